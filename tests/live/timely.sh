# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# A deadline is promised only on a machine that runs. So a check of timing that fails where a stall
# explains it is void, and is made again. Any other failure is final, and so is the last attempt's:
# a test passes only by a run in which every check has held.

void_status=75
attempts=${LIVE_ATTEMPTS:-6}

# Where it cannot be measured, no stall explains anything.
watch_stalls() {
	: >"${scratch:?}/stalls.log"
	"${top_builddir:?}/tests/live/stalls" >>"$scratch/stalls.log" 9<&- &
}

# timely MICROSECONDS CHECK...: CHECK must hold, unless a CPU has lost more than that within 0.2 s.
timely() {
	local lost_us
	("${@:2}") && return
	sleep 0.2
	lost_us=$(awk '$NF > most { most = $NF } END { print most + 0 }' "$scratch/stalls.log")
	((lost_us > $1)) || fail "no stall explains that: a CPU lost $lost_us us at most, of $1 allowed"
	echo "That is void: a CPU lost $lost_us us, of $1 allowed." >&2
	exit "$void_status"
}

# is_to_repeat STATUS ATTEMPT. Stalls come in bursts, so it first waits, and longer each time.
is_to_repeat() {
	(($1 == void_status)) || return 1
	if (($2 >= attempts)); then
		echo "FAIL: the machine stalled in each of $attempts attempts" >&2
		return 1
	fi
	sleep $((2 * $2))
}

# on_its_own STEP...: only STEP is made again, and not the whole test. It must leave nothing running.
on_its_own() {
	local attempt status
	for ((attempt = 1; ; attempt++)); do
		: >"$scratch/stalls.log"
		set +e
		(
			set -e
			"$@"
		)
		status=$?
		set -e
		is_to_repeat "$status" "$attempt" || break
	done
	((status == 0)) || exit 1
}
