# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# A deadline is promised only on a machine that runs. So a check of timing that fails where a stall
# explains it is void, and is made again; any other failure is final. A test passes only by a run in
# which every check has held. On a machine that keeps stalling it ends as skipped.

void_status=75
attempts=${LIVE_ATTEMPTS:-3}
attempt=${LIVE_ATTEMPT:-1}

# Only a loss of more leaves a check unjudged. It is far above what the meter reads on a quiet machine.
beyond_doubt_us=20000

# Where it cannot be measured, no stall explains anything.
watch_stalls() {
	: >"${scratch:?}/stalls.log"
	[[ -z ${unmetered-} ]] || return 0
	"${top_builddir:?}/tests/live/stalls" >>"$scratch/stalls.log" 9<&- &
}

# timely MICROSECONDS CHECK...: CHECK must hold, unless a CPU lost more in 0.2 s of running.
timely() {
	local spare_us=$1 lost_us
	("${@:2}") && return
	sleep 0.2
	lost_us=$(awk '$NF > most { most = $NF } END { print most + 0 }' "$scratch/stalls.log")
	((attempt < attempts || spare_us > beyond_doubt_us)) || spare_us=$beyond_doubt_us
	((lost_us > spare_us)) || fail "no stall explains that: a CPU lost $lost_us us at most"
	echo "That is void: a CPU lost $lost_us us, of $spare_us allowed." >&2
	((attempt >= attempts)) || exit "$void_status"
	touch "$scratch/unjudged"
}

# Stalls come in bursts.
await_next_attempt() {
	sleep "$attempt"
	attempt=$((attempt + 1))
}

# on_its_own STEP...: only STEP is made again, and not the whole test. It must leave nothing running.
on_its_own() {
	local attempt=1 status
	while true; do
		: >"$scratch/stalls.log"
		set +e
		(
			set -e
			"$@"
		)
		status=$?
		set -e
		((status == void_status)) || return "$status"
		await_next_attempt
	done
}
