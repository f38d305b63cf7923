# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# For "tests/vm/run --compare": runs "mora compare" on several task sets. Its meter is the test driver's
# power monitor, which is given the XScale's model on x86, and the kernel's energy model on the board.
# shellcheck source=tests/vm/guest/monitor.sh
source /test/monitor.sh

# A reserve covers the CPU time that a thread is charged while the guest's other CPUs take their turns.
# shellcheck disable=SC2034 # sets is for main.sh
if on_board; then
	sets=(avionics rosace arducopter) options=(--duration 2s --rounds 2 --reserve 150us)
else
	sets=(avionics rosace even full) options=(--duration 4s --rounds 2 --reserve 1ms)
fi

# tasks_of FILE FACTOR: the tasks of a shipped set, with all their times that many times as long.
tasks_of() {
	local line
	while read -r line; do
		if [[ $2 != 1 && $line =~ ^(wcet|period)\ =\ ([0-9]+)([mu]s)$ ]]; then
			echo "${BASH_REMATCH[1]} = $((BASH_REMATCH[2] * $2))${BASH_REMATCH[3]}"
		elif [[ $line == '[task '* || $line =~ ^(wcet|period|deadline|actual)\  ]]; then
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

# settings_and_tasks SET: the board has the default settings, and x86 the overhead of its dispatches.
settings_and_tasks() {
	if on_board; then
		tasks_of "$1.ini" 1
		return
	fi
	printf '%s\n' '[platform]' 'processor = xscale' 'overhead = 1ms'
	case $1 in
	avionics) tasks_of avionics.ini 4 ;;
	rosace) tasks_of rosace.ini 20 ;;
	even) even_tasks ;;
	full) even_tasks full ;;
	esac
}

address_of() {
	local address
	read -r address _ < <(grep -m 1 " $1\$" /proc/kallsyms) || fail "the kernel hides $1"
	echo "0x$address"
}

# mora compare keeps the tunables of the governor that it finds. schedutil's own rate limit here would
# be 10 ms, which is too slow for these tasks.
tune_schedutil() {
	local policy file
	for policy in "$cpu_dir"/cpufreq/policy*; do
		echo schedutil >"$policy/scaling_governor"
	done
	for file in "$cpu_dir"/cpufreq/{,policy*/}schedutil/rate_limit_us; do
		[[ ! -e $file ]] || echo 500 >"$file"
	done
	remember_machine
}

# compare_set SET: a missed deadline is a figure of the table, and no failure.
compare_set() {
	local line
	if on_board; then
		load_driver
	else
		load_driver scale_key="$(address_of arch_scale_freq_key)" \
			scale_variable="$(address_of arch_freq_scale)"
	fi
	tune_schedutil
	configure "$(settings_and_tasks "$1")"
	read_model /test/mora.ini
	start_monitor energy
	mora compare "${options[@]}" /test/mora.ini >/tmp/table 2>/tmp/out || (($? == 1))
	expect holds /tmp/table '*The energy is measured: hwmon*'
	while IFS='' read -r line; do
		echo "# $line"
	done < <(cat /tmp/table && grep 'warning: ' /tmp/out | grep -v 'other real-time threads')
}
