#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# Clients come, go and are killed for SOAK_SECONDS; memory and descriptors stay flat.
# shellcheck source=tests/live/lib.sh
source "${top_srcdir:?}/tests/live/lib.sh"

cat >mora.ini <<-EOF
	[platform]
	cpus = 0
	backend = emulated
	[scheduler]
	policy = pace
	$witness_task
EOF
start_daemon
start_witness

misdeeds=("jobs 0 1ms" "jobs 5 2ms" "jobs 0 30ms" "wait spin 5s" "wait sleep 5s" "wait garbage 1 sleep 5s"
	"jobs 1 1ms flood 50ms" "desert sleep 5s" "wait fork 100ms complete" "close churn visitor 500")

one_round() {
	local pids=() i
	for i in 1 2 3 4 5 6; do
		# shellcheck disable=SC2086 # several words
		actor create "task $i" 5ms $((50 + RANDOM % 100))ms periodic \
			${misdeeds[RANDOM % ${#misdeeds[@]}]} >/dev/null &
		pids+=($!)
	done
	mora status >/dev/null
	for i in "${pids[@]}"; do
		sleep "0.0$((RANDOM % 10))"
		kill -KILL "$i" 2>/dev/null || true
	done
	wait "${pids[@]}" 2>/dev/null || true
}

# Resident kB and descriptors, once only the witness is left.
usage() {
	eventually status_is '.clients == 1'
	sleep 0.2
	echo "$(awk '/^RssAnon/ { print $2 }' "/proc/$daemon/status")" \
		"$(find "/proc/$daemon/fd" -mindepth 1 | wc -l)"
}

RANDOM=1
for ((tenth = 1, rounds = 0; tenth <= 10; tenth++)); do
	for ((until = SECONDS + ${SOAK_SECONDS:?} / 10; SECONDS < until; rounds++)); do
		one_round 2>/dev/null
	done
	read -r kb fds < <(usage)
	echo "after $SECONDS s and $((rounds * 6)) clients: $kb kB, $fds descriptors"
	: "${first_kb:=$kb}" "${first_fds:=$fds}"
	((fds == first_fds)) || fail "descriptors have leaked"
	((kb <= first_kb + 256)) || fail "memory has grown"
done

stop_witness
tail -n 1 witness.log
stop_daemon
