#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# A job that pauses for a neighbour's high clock waits behind that neighbour, and then returns.
# shellcheck source=tests/live/lib.sh
source "${top_srcdir:?}/tests/live/lib.sh"

need_root
need_two_cpus

cat >mora.ini <<-EOF
	[platform]
	cpus = 0-1
	domains = 0-1
	backend = emulated
	[scheduler]
	policy = pace
	dispatch = daemon
	[task dense]
	wcet = 180s
	period = 200s
	[task light]
	wcet = 30s
	period = 400s
EOF

is_ordinary() {
	chrt -p "$1" | grep -q 'policy: SCHED_OTHER'
}

is_realtime() {
	chrt -p "$1" | grep -q 'policy: SCHED_\(DEADLINE\|FIFO\)'
}

# The jobs block, which leaves the test a CPU.
start_daemon
start_actor light attach light release 1 wait await end-light complete
light=$started
await_report light job
affinity_is "$light" 1 || fail "the light job is not on the second CPU"
is_realtime "$light" || fail "the light job is not real-time"

start_actor dense attach dense release 1 wait await end-dense complete
await_report dense job
eventually is_ordinary "$light"
eventually affinity_is "$light" 0

touch end-dense
eventually is_realtime "$light"
affinity_is "$light" 1 || fail "the light job has not returned to its CPU"
touch end-light
wait "$light"
expect_daemon '.deadline_misses == 0'
stop_daemon
