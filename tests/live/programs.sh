#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# mora profile finds the threads of Debian's own programs, and mora exec adopts them.
# shellcheck source=tests/live/lib.sh
source "${top_srcdir:?}/tests/live/lib.sh"
# shellcheck source=tests/live/workloads.sh
source "$top_srcdir/tests/live/workloads.sh"
need_root
need_two_cpus
need_perf
cp "$top_builddir/tests/live/plain" bin

# One profile and one run take all the programs together, since each daemon takes time to stop. The
# real-time threads then hide Python's, which is ordinary, so it is given a class here.
for workload in "${workloads[@]}"; do
	"prepare_$workload" 1
	command -v "${command[0]}" jackd >/dev/null || skip "${0##*/} needs ${command[0]} and jackd"
	[[ $workload != python ]] || command=(chrt --fifo 10 "${command[@]}")
	echo "${command[*]} >$workload.log 2>&1 &"
done >all.sh
printf '%s\n' 'plain name restless fifo 5 wait random jobs 200 &' wait >>all.sh

# A stall of the machine makes some jobs look long.
mora profile --percentile 75 -- sh all.sh >found.ini 2>profile.log
expect_text profile.log 'restless has no steady rhythm'
mora simulate found.ini --duration 1ms --json >found.json
expect_json found.json '[.tasks[] | [.thread, .thread_class, .period_ns]] | sort |
	[., [["control", 5e6], ["cyclictest", 1e6], ["jack_simple_cli", 5.333e6], ["jackd", 5.333e6],
		["python3", 20e6], ["vision", 40e6]]] | transpose |
	all(.[0][0] == .[1][0] and .[0][1] == "realtime" and (.[0][2] / .[1][1] | . > 0.95 and . < 1.05))'

# Lateness is judged in a guest that cannot stall. Here a stall may also join some jobs into one.
expect_status 0 mora exec found.ini --json -- sh all.sh
expect_json out '.scheduling == "deadline" and .backend == "emulated" and .energy_mj > 0 and
	([.threads[] | select(.problem == null) | [.name, .jobs]] | sort |
	[., [["control", 200], ["cyclictest", 1000], ["jack_simple_cli", 187], ["jackd", 187],
		["python3", 50], ["vision", 25], ["vision", 25]]] | transpose |
	all(.[0][0] == .[1][0] and .[0][1] >= .[1][1] / 2))'
for workload in "${workloads[@]}"; do
	[[ $("count_$workload" "$workload.log") == [0-9]* ]] || fail "$workload has not run to its end"
done
