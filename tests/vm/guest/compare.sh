# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# morad beside the kernel's governors: the same jobs, the same driver and the same meter.
# shellcheck source=tests/vm/guest/lib.sh
source /test/lib.sh

duration=10s

# morad charges each job two overheads, and SCHED_DEADLINE reserves as much beyond the WCET.
overhead=500us
margin=1ms

# A larger reservation rides out most of the emulator's stalls. At top speed it costs no energy.
wide_overhead=3ms
wide_margin=6ms

# stretched FILE FACTOR: the tasks of a shipped set, slow enough for emulation.
stretched() {
	local line
	while read -r line; do
		if [[ $line =~ ^(wcet|period)\ =\ ([0-9]+)([mu]s)$ ]]; then
			echo "${BASH_REMATCH[1]} = $((BASH_REMATCH[2] * $2))${BASH_REMATCH[3]}"
		elif [[ $line == '[task '* ]]; then
			echo "$line"
		fi
	done <"/test/sets/$1"
}

# even_tasks [full]: six tasks of density 0.15 each; with "full" every job takes its WCET.
even_tasks() {
	local period wcet
	for period in 100 200 250 400 500 1000; do
		wcet=$((period * 150))us
		task "t$period" $wcet ${period}ms "${1:+$wcet}"
	done
}

# Its longest period must stay within SCHED_DEADLINE's 4.19 s.
set_avionics() {
	stretched avionics.ini 4
}

set_rosace() {
	stretched rosace.ini 20
}

set_even() {
	even_tasks
}

set_full() {
	even_tasks full
}

# set_governor NAME [TUNABLE VALUE]
set_governor() {
	local policy
	for policy in "$cpu_dir"/cpufreq/policy*; do
		echo "$1" >"$policy/scaling_governor"
		(($# == 1)) || echo "$3" >"$policy/$1/$2"
	done
}

# measure SET LABEL LOAD_OPTION...: prints a row. The first of a set is its baseline.
measure() {
	exits_with 0 load --duration $duration "${@:3}" /test/mora.ini
	expect not holds /tmp/out '*lost *'
	[[ $(</tmp/out) =~ done\ jobs=([0-9]+)\ misses=([0-9]+)\ energy_mj=([0-9]+) ]]
	local jobs=${BASH_REMATCH[1]} misses=${BASH_REMATCH[2]} energy_mj=${BASH_REMATCH[3]}
	: "${baseline_mj:=$energy_mj}"
	echo "# | $1 | $2 | $energy_mj mJ | $(((200 * energy_mj / baseline_mj + 1) / 2))% | $misses of $jobs |"
}

address_of() {
	local address
	read -r address _ < <(grep -m 1 " $1\$" /proc/kallsyms) || fail "the kernel hides $1"
	echo "0x$address"
}

# QEMU translates code as it first runs, which would stall the first jobs of a measurement.
warm_up() {
	configure '[scheduler]' 'policy = pace' "$(light_tasks)"
	systemctl start morad
	exits_with 0 load --duration 1s /test/mora.ini
	systemctl stop morad
}

# measure_morad SET POLICY OVERHEAD
measure_morad() {
	configure '[platform]' 'processor = xscale' "overhead = $3" '[scheduler]' "policy = $2" "$("set_$1")"
	systemctl restart morad
	measure "$1" "morad, $2, overhead $3"
}

compare() {
	local name=${1#set_} baseline_mj=''
	load_driver scale_key="$(address_of arch_scale_freq_key)" \
		scale_variable="$(address_of arch_freq_scale)"
	warm_up
	configure "$($1)"

	set_governor performance
	measure "$name" 'SCHED_DEADLINE, performance' --class deadline --margin $wide_margin
	set_governor schedutil rate_limit_us 500
	measure "$name" 'SCHED_DEADLINE, schedutil' --class deadline --margin $margin
	set_governor ondemand sampling_rate 10000
	measure "$name" 'SCHED_FIFO, ondemand' --class fifo

	set_governor performance
	remember_machine
	measure_morad "$name" mora $overhead
	measure_morad "$name" pace $overhead
	measure_morad "$name" pace $wide_overhead
}
