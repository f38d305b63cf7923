# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# mora calibrate and mora compare, on a power monitor whose true model is known.
# shellcheck source=tests/vm/guest/monitor.sh
source /test/monitor.sh

# A model that is unlike the kernel's own. Idle power grows with the frequency, from 30 mW.
invent_model() {
	local cpu khz mhz above idle_uw
	declare -gA model=()
	for cpu in 0 1 2 3; do
		for khz in $(<$cpu_dir/cpu$cpu/cpufreq/scaling_available_frequencies); do
			mhz=$((khz / 1000)) above=$((mhz - (cpu < 2 ? 1008 : 1200)))
			idle_uw=$((30000 + above * (cpu < 2 ? 20 : 70)))
			model[$cpu $khz]="$((idle_uw + mhz * mhz * (cpu < 2 ? 90 : 230) / 1000)) $idle_uw"
		done
	done
}

# expect_calibration BASE_UW: /tmp/board.ini has the model, and each CPU a quarter of BASE_UW on top.
expect_calibration() {
	local -A truth
	local key run_uw idle_uw true_run_uw true_idle_uw pair worst=0 error
	for key in "${!model[@]}"; do
		truth[$key]=${model[$key]}
	done
	configure '[platform]' 'processor = /tmp/board.ini' "$(task a 1ms 1s)"
	read_model /test/mora.ini
	expect is "${#model[@]}" 24
	expect json_is .cpus.1.domain 0 .cpus.2.domain 1 .cpus.3.domain 1 .cpus.0.capacity '39[78]'
	for key in "${!truth[@]}"; do
		read -r run_uw idle_uw <<<"${model[$key]}"
		read -r true_run_uw true_idle_uw <<<"${truth[$key]}"
		for pair in "$((run_uw - $1 / 4)) $true_run_uw" "$((idle_uw - $1 / 4)) $true_idle_uw"; do
			is_within 5 "${pair% *}" "${pair#* }" ||
				fail "CPU and kHz $key: found ${model[$key]}, and not ${truth[$key]}"
			error=$((10000 * ${pair% *} / ${pair#* } - 10000))
			worst=$((${error#-} > worst ? ${error#-} : worst))
		done
	done
	printf '# the worst of 48 figures is off by %d.%02d%%\n' $((worst / 100)) $((worst % 100))
}

scenario_meter_calibration_finds_the_true_model() {
	load_driver
	exits_with 3 mora calibrate
	expect holds /tmp/out '*found no meter*'

	# A monitor without a model shows only the rest of the board.
	echo 400000 >$driver/monitor_base_uw
	echo energy >$driver/monitor
	exits_with 3 mora calibrate --duration 20ms --output /tmp/board.ini
	expect holds /tmp/out '*does not respond to load on CPUs 0-1*'
	expect test ! -e /tmp/board.ini

	invent_model
	start_monitor energy
	exits_with 0 mora calibrate --duration 70ms --output /tmp/board.ini
	expect holds /tmp/board.ini '*power = measured: *hwmon*/energy1 (mora_test)*'
	expect_calibration 400000
	rm /tmp/board.ini
}

scenario_meter_calibration_refuses_a_busy_or_capped_machine() {
	local limit=$cpu_dir/cpu2/cpufreq/scaling_max_freq
	load_driver
	echo 400000 >$driver/monitor_base_uw
	echo energy >$driver/monitor
	echo 1800000 >$limit
	await holds $limit 1800000
	exits_with 3 mora calibrate
	expect holds /tmp/out '*CPU 2 is capped at 1800 MHz*'
	echo 2400000 >$limit

	configure "$(task hog 1s 1s 100s)"
	start_load --class fifo
	nap 0.5
	exits_with 3 mora calibrate --duration 30ms
	expect holds /tmp/out '*other programs keep*busy*'
}

# compare OPTION...: runs one round of 600 ms, and reads its results.
compare() {
	mora compare --json --rounds 1 --duration 600ms "$@" /test/mora.ini >/tmp/compare.json 2>/tmp/out
	read_json </tmp/compare.json
}

# The monitor has the kernel's energy model here, so the modelled energy must agree with it. The kernel
# counts idle time in steps of 10 ms, which is 5% of these jobs.
scenario_meter_comparison_is_measured_or_modelled() {
	local row name names=(performance schedutil ondemand mora pace) modelled_uj
	local -A measured_uj
	load_clocks
	modprobe cpufreq-dt
	echo 20000 >$cpu_dir/cpufreq/schedutil/rate_limit_us
	remember_machine
	configure '[platform]' 'cpus = 2' 'overhead = 3ms' \
		"$(task a 40ms 150ms 30ms)" "$(task b 40ms 200ms 25ms)"
	read_model /test/mora.ini
	start_monitor power

	compare
	for row in "${!names[@]}"; do
		expect json_is ".rows.$row.name" "${names[row]}" ".rows.$row.jobs" 7 \
			".rows.$row.energy_source" 'measured: hwmon*/power1 (mora_test)'
		measured_uj[${names[row]}]=$(thousandths "${json[.rows.$row.energy_mj]}")
	done
	expect json_is .rows.0.scheduling deadline .rows.2.scheduling fifo .rows.0.deadline_misses 0
	expect test $((100 * measured_uj[pace])) -lt $((80 * measured_uj[performance]))

	remove_governor ondemand
	compare --meter none
	expect json_is .rows.length 4 .not_run.0.name ondemand \
		.not_run.0.reason '*modprobe cpufreq_ondemand*'
	for row in 0 1 2 3; do
		name=${json[.rows.$row.name]} modelled_uj=$(thousandths "${json[.rows.$row.energy_mj]}")
		echo "# $name: ${measured_uj[$name]} uJ by the monitor, $modelled_uj uJ modelled"
		expect json_is ".rows.$row.energy_source" 'modelled: kernel energy model, *time_in_state*'
		expect is_within 15 "$modelled_uj" "${measured_uj[$name]}"
	done
}

# stop_in_row NAME SIGNAL: starts a comparison, and signals its process group during the row NAME.
stop_in_row() {
	local pid status=0
	: >/tmp/out
	set -m
	mora compare --rounds 1 --duration 600ms /test/mora.ini >/tmp/out 2>&1 &
	pid=$!
	set +m
	await holds /tmp/out "*: $1 (*"
	nap 0.3
	expect holds $cpu_dir/cpu0/cpufreq/scaling_governor "$1"
	kill "-$2" -- -$pid
	wait $pid || status=$?
	expect is $status $((128 + $(kill -l "$2")))
}

scenario_meter_comparison_restores_the_machine_however_it_ends() {
	load_driver
	configure "$(task a 2ms 100ms)"
	echo 400000 >$driver/monitor_base_uw
	echo power >$driver/monitor
	stop_in_row performance INT
	expect machine_is_back
	stop_in_row schedutil KILL
	await test ! -e $state_dir/settings
	await machine_is_back
	expect is "$(reserved_bandwidth)" 0
}
