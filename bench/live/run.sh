#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# The daemon's latency, CPU time, wake-ups and memory. It needs root and a quiet machine.

# The stall meter's interrupts would keep idle CPUs from sleeping.
unmetered=yes
# shellcheck source=tests/live/lib.sh
source "${top_srcdir:?}/tests/live/lib.sh"

need_root
need_two_cpus
taskset -cp 0 $$ >/dev/null

declare -A calls=([jobs]='mora_job_complete() and mora_job_wait()' [chain]='mora_job_next()')

# configure CPUS POLICY
configure() {
	printf '[platform]\ncpus = %s\nbackend = emulated\n[scheduler]\npolicy = %s\n' "$@" >mora.ini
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

latency() {
	configure 1 max
	start_daemon
	"$top_builddir/bench/live/latency"
	stop_daemon
}

# load POLICY STEP: 100 tasks of 100 ms, spread over the period by their starts.
load() {
	local i pids=() ns0 ns1 runs0 runs1 jobs0 jobs1 faults start
	configure 0-1 "$1"
	for ((i = 0; i < 100; i++)); do
		printf '[task %d]\nwcet = 1ms\nperiod = 100ms\narrival = periodic\n' $i
	done >>mora.ini
	start_daemon

	sleep 1.5
	read -r ns0 runs0 < <(scheduled)
	sleep 3
	read -r ns1 runs1 < <(scheduled)
	echo "policy = $1, 100 tasks on 2 CPUs, ${calls[$2]}"
	echo "  with no client: $((runs1 - runs0)) wake-ups in 3 s"

	for ((i = 0; i < 100; i++)); do
		actor life 30 quiet attach $i "$2" 0 200us &
		pids+=($!)
	done
	eventually status_is '[.tasks[].tid | values] | length == 100'
	sleep 1
	jobs0=$(mora status --json | jq .jobs) faults=$(dispatcher_faults) start=$EPOCHREALTIME
	read -r ns0 runs0 < <(scheduled)
	sleep 5
	read -r ns1 runs1 < <(scheduled)
	jobs1=$(mora status --json | jq .jobs)
	awk -v jobs=$((jobs1 - jobs0)) -v ns=$((ns1 - ns0)) -v runs=$((runs1 - runs0)) \
		-v from="$start" -v to="$EPOCHREALTIME" 'BEGIN {
		printf "  at %.0f jobs a second: %.1f%% of a core, %.1f wake-ups a job\n",
			jobs / (to - from), ns / 5e7, runs / jobs }'
	echo "  page faults of the dispatcher: $(($(dispatcher_faults) - faults))"
	awk '/^VmRSS/ { printf "  resident: %.1f MB\n\n", $2 / 1000 }' "/proc/$daemon/status"
	kill "${pids[@]}"
	wait "${pids[@]}"
	stop_daemon
}

[[ ${1-} == load ]] || latency
if [[ ${1-} != latency ]]; then
	for policy in mora pace; do
		load $policy jobs
		load $policy chain
	done
fi
