#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# The daemon's latency, CPU time, wake-ups and memory. It needs root and a quiet machine.
# Usage: run.sh [latency|load|kernel-periodic|kernel-sporadic|kernel-cpu|kernel-misses|programs]...

# The stall meter's interrupts would keep idle CPUs from sleeping.
unmetered=yes
LIVE_LIMIT_SEC=${LIVE_LIMIT_SEC:-700}
# shellcheck source=tests/live/lib.sh
source "${top_srcdir:?}/tests/live/lib.sh"

# shellcheck source=tests/live/workloads.sh
source "$top_srcdir/tests/live/workloads.sh"

need_root
need_two_cpus
taskset -cp 0 $$ >/dev/null

declare -A calls=([jobs]='mora_job_complete() and mora_job_wait()' [chain]='mora_job_next()')

# configure CPUS POLICY DISPATCH [PLATFORM_LINE]
configure() {
	printf '%s\n' '[platform]' "cpus = $1" 'backend = emulated' "${4-}" \
		'[scheduler]' "policy = $2" "dispatch = $3" 'scheduling = deadline' >mora.ini
}

add_loops() {
	sed -n '/^\[task/,$p' "$top_srcdir/etc/sets/loops.ini" >>mora.ini
}

# Over the daemon's threads and its guard: nanoseconds on a CPU, and times put on one.
scheduled() {
	local guard
	read -r guard <"/proc/$daemon/task/$daemon/children" || true
	cat "/proc/$daemon/task/"*/schedstat "/proc/$guard/schedstat" |
		awk '{ ns += $1; runs += $3 } END { printf "%.0f %d\n", ns, runs }'
}

dispatcher_faults() {
	awk '$2 == "(morad-dispatch)" { print $10 + $12 }' "/proc/$daemon/task/"*/stat
}

# compare_program WORKLOAD: its late cycles in five runs of 4 s each, alone and under mora exec in turn.
compare_program() {
	local alone=0 adopted=0 unpinned=(taskset -c "$all_cpus")
	"prepare_$1" 4
	"${unpinned[@]}" mora profile -- "${command[@]}" >program.ini 2>program.log
	for _ in 1 2 3 4 5; do
		"${unpinned[@]}" "${command[@]}" >program.log 2>&1
		alone=$((alone + $("count_$1" program.log)))
		"${unpinned[@]}" mora exec program.ini -- "${command[@]}" >program.log 2>&1
		expect_text program.log ' as task '
		adopted=$((adopted + $("count_$1" program.log)))
	done
	echo "$1: $alone late cycles alone, $adopted under mora exec"
}

# measure NAME DISPATCH: runs the benchmark NAME of the program, with a daemon on ./mora.ini.
measure() {
	start_daemon
	expect_daemon "all(.cpus[]; .dispatch == \"$2\")"
	"$top_builddir/bench/live/latency" "$1"
	stop_daemon
}

# print_cpu_share SECONDS: of the daemon, while its clients run.
print_cpu_share() {
	local ns0 ns1 runs0 runs1 jobs0 jobs1 start
	jobs0=$(mora status --json | jq .jobs) start=$EPOCHREALTIME
	read -r ns0 runs0 < <(scheduled)
	sleep "$1"
	read -r ns1 runs1 < <(scheduled)
	jobs1=$(mora status --json | jq .jobs)
	awk -v jobs=$((jobs1 - jobs0)) -v ns=$((ns1 - ns0)) -v runs=$((runs1 - runs0)) \
		-v from="$start" -v to="$EPOCHREALTIME" -v seconds="$1" 'BEGIN {
		printf "  at %.0f jobs a second: %.2f%% of a core, %.2f wake-ups a job\n",
			jobs / (to - from), ns / seconds / 1e7, runs / jobs }'
}

# loops_load DISPATCH [PLATFORM_LINE]
loops_load() {
	local i pids=()
	configure 1 mora "$@"
	add_loops
	start_daemon
	echo "Three 1 kHz loops, dispatch = $1${2+, $2}"
	for i in 1 2 3; do
		actor life 30 quiet attach loop$i periodic chain 0 50us &
		pids+=($!)
	done
	eventually status_is '[.tasks[].tid | values] | length == 3'
	sleep 1
	print_cpu_share 10
	echo
	kill "${pids[@]}"
	wait "${pids[@]}"
	stop_daemon
}

# load POLICY STEP: 100 tasks of 100 ms, spread over the period by their starts.
load() {
	local i pids=() runs0 runs1 faults
	configure 0-1 "$1" daemon
	for ((i = 0; i < 100; i++)); do
		printf '[task %d]\nwcet = 1ms\nperiod = 100ms\narrival = periodic\n' $i
	done >>mora.ini
	start_daemon

	sleep 1.5
	read -r _ runs0 < <(scheduled)
	sleep 3
	read -r _ runs1 < <(scheduled)
	echo "dispatch = daemon, policy = $1, 100 tasks on 2 CPUs, ${calls[$2]}"
	echo "  with no client: $((runs1 - runs0)) wake-ups in 3 s"

	for ((i = 0; i < 100; i++)); do
		actor life 30 quiet attach $i "$2" 0 200us &
		pids+=($!)
	done
	eventually status_is '[.tasks[].tid | values] | length == 100'
	sleep 1
	faults=$(dispatcher_faults)
	print_cpu_share 5
	echo "  page faults of the dispatcher: $(($(dispatcher_faults) - faults))"
	awk '/^VmRSS/ { printf "  resident: %.1f MB\n\n", $2 / 1000 }' "/proc/$daemon/status"
	kill "${pids[@]}"
	wait "${pids[@]}"
	stop_daemon
}

(($#)) || set -- latency load kernel-{periodic,sporadic,cpu,misses} programs
for name; do
	case $name in
	latency)
		configure 1 max daemon
		measure latency daemon
		;;
	load)
		for policy in mora pace; do
			load $policy jobs
			load $policy chain
		done
		;;
	kernel-periodic | kernel-sporadic)
		configure 1 max kernel
		measure "$name" kernel
		;;
	kernel-cpu)
		loops_load kernel
		# For comparison. Only a smaller overhead lets the daemon admit them.
		loops_load daemon 'overhead = 80us'
		;;
	kernel-misses)
		configure 1 mora auto
		add_loops
		# Like a plain loop, a late one is to run every job that it owes.
		printf '[limits]\nbacklog = 1000\n' >>mora.ini
		measure "$name" kernel
		;;
	programs)
		for workload in "${workloads[@]}"; do
			compare_program "$workload"
		done
		;;
	*) fail "there is no benchmark $name" ;;
	esac
done
