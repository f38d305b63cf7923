# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Debian's own programs under mora exec, beside the same programs under the governors performance and
# schedutil. Only one big core is online, so the meter also counts all that MORA does.
# shellcheck source=tests/vm/guest/lib.sh
source /test/lib.sh
# shellcheck source=tests/live/workloads.sh
source /test/workloads.sh

cpu=2
rt_app_turn_ns=150

# Prints the modelled energy of the CPU so far: its busy time at each frequency, times the power that
# the kernel's energy model gives for it.
energy_uj() {
	local id khz busy_us sum=0
	while read -r id khz busy_us _; do
		((id != cpu)) ||
			sum=$((sum + busy_us * $(<"/sys/kernel/debug/energy_model/cpu$cpu/ps:$khz/power")))
	done <<<"$(<$driver/meter)"
	echo $((sum / 1000000))
}

# measure NAME [WRAPPER]...: runs the workload, and sets late. It sets used_uj to the energy of two
# seconds in its midst.
measure() {
	local program before_uj
	"${@:2}" "${command[@]}" >/tmp/out 2>&1 &
	program=$!
	nap 1.5
	before_uj=$(energy_uj)
	nap 2
	used_uj=$(($(energy_uj) - before_uj))
	wait $program
	late=$("count_$1" /tmp/out)
}

# The driver slows code by a timer, which costs energy too. So it is off where jobs run at top speed:
# under performance, and under schedutil if they are real-time.
compare_workload() {
	local late used_uj top_late top_uj row
	load_driver slow_period_us=230
	set_online 0 0 1 3
	echo performance >$cpu_dir/cpu$cpu/cpufreq/scaling_governor
	cd /tmp || return
	"prepare_$1" 4
	mora profile -- "${command[@]}" >/tmp/program.ini 2>/tmp/out
	grep -E '^(thread|wcet|period) ' /tmp/program.ini | while read -r row; do echo "# $row"; done

	measure "$1"
	top_late=$late top_uj=$used_uj row="$late late, $used_uj uJ"
	grep -q '^thread_class = realtime' /tmp/program.ini || echo 1 >$driver/slow_code
	echo schedutil >$cpu_dir/cpu$cpu/cpufreq/scaling_governor
	remember_machine
	measure "$1"
	row+=" | $late late, $((100 * used_uj / top_uj))%"
	echo 1 >$driver/slow_code
	measure "$1" mora exec /tmp/program.ini --
	echo "# performance | schedutil | mora exec: $row | $late late, $((100 * used_uj / top_uj))%"
	grep -E '^(thread|dispatch) ' /tmp/out | while read -r row; do echo "# $row"; done
	expect grep -q '^backend *cpufreq' /tmp/out
	expect not grep -q '^mora: warning' /tmp/out
	expect test "$late" -le "$top_late"
	expect test "$used_uj" -lt "$top_uj"
}

for workload in "${workloads[@]}"; do
	eval "scenario_programs_$workload() { compare_workload $workload; }"
done
