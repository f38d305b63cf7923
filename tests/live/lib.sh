# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# For tests that start a daemon. Whatever happens, it is stopped and the machine left as it was.
this_test=$(realpath "$0")
# shellcheck source=tests/support/lib.sh
source "${top_srcdir:?}/tests/support/lib.sh"
# shellcheck source=tests/live/timely.sh
source "$top_srcdir/tests/live/timely.sh"

rt_limit=/proc/sys/kernel/sched_rt_runtime_us
export MORA_SOCKET=$scratch/socket
all_cpus=$(awk '/^Cpus_allowed_list/ { print $2 }' /proc/self/status)
daemon='' witness='' started=''

# Other users run these too, and may not be able to reach the build.
chmod 755 "$scratch"
mkdir bin
cp "$top_builddir"/{mora,morad,tests/live/actor} bin
PATH=$scratch/bin:$PATH

# Real-time daemons cannot share the machine's CPUs, so these tests take turns, across builds too.
exec 9<"$rt_limit"
flock 9
rt_limit_before=$(cat "$rt_limit")

# Prints nothing where debugfs is not mounted.
features=/sys/kernel/debug/sched/features
hrtick() {
	grep -sow '\(NO_\)\?HRTICK_DL' "$features" || true
}
hrtick_before=$(hrtick)

finish() {
	local status=$? pid
	for pid in $(jobs -p); do
		[[ $pid == "$daemon" ]] || kill -KILL "$pid" 2>/dev/null || true
	done
	[[ -z $daemon ]] || { kill -CONT "$daemon" && kill "$daemon"; } 2>/dev/null || true
	wait 2>/dev/null
	if [[ $(cat "$rt_limit") != "$rt_limit_before" ]]; then
		echo "FAIL: $rt_limit was left changed" >&2
		echo "$rt_limit_before" >"$rt_limit"
		status=1
	fi
	if [[ $(hrtick) != "$hrtick_before" ]]; then
		echo "FAIL: $features was left changed" >&2
		echo "$hrtick_before" >"$features"
		status=1
	fi
	if is_strict && ((status == 77)); then
		echo "FAIL: with LIVE_STRICT=1 nothing may be skipped" >&2
		status=1
	fi
	((status == 0 || status == 77)) || tail -n 30 ./*.log >&2
	if [[ $status == 0 && -e $scratch/unjudged ]]; then
		echo "skipped: the machine stalled in each attempt, so timing was not judged; all else has held"
		status=77
	fi
	cd / && rm -rf "$scratch"
	((status == void_status)) || exit "$status"
	await_next_attempt
	LIVE_ATTEMPT=$attempt exec bash "$this_test"
}
trap finish EXIT
trap 'exit 1' INT TERM

# Ends the test, and so its daemon, if it is still there after the limit.
(
	exec 9<&-
	for ((left = ${LIVE_LIMIT_SEC:-180}; left > 0; left--)); do sleep 1; done
	echo "FAIL: out of time" >&2
	kill $$
) &
watch_stalls

is_privileged() {
	((EUID == 0)) && [[ -w $rt_limit ]] && chrt --fifo 1 true 2>/dev/null
}

need_root() {
	is_privileged || skip "${0##*/} needs root, and the right to real-time scheduling"
}

need_two_cpus() {
	taskset -c 1 true 2>/dev/null || skip "${0##*/} needs CPUs 0 and 1"
}

need_perf() {
	[[ -e /proc/sys/kernel/perf_event_paranoid ]] || skip "${0##*/} needs perf_event_open()"
}

# skip_part WHAT
skip_part() {
	! is_strict || fail "with LIVE_STRICT=1 nothing may be skipped, but $1 is missing"
	echo "skipped: the part of ${0##*/} that needs $1"
}

# Without these, the tests leave out their checks of timing.
if is_strict; then
	need_root
	need_two_cpus
fi

# as_user UID[:GROUP] COMMAND...
as_user() {
	local groups=--clear-groups
	[[ $1 != *:* ]] || groups=--groups=${1#*:}
	setpriv --reuid="${1%:*}" --regid="${1%:*}" "$groups" "${@:2}"
}

# eventually COMMAND...: it succeeds within 20 s.
eventually() {
	local until=$((SECONDS + 20))
	until "$@" >/dev/null 2>&1; do
		((SECONDS < until)) || fail "never: $*"
		sleep 0.05
	done
}

# A wrapper that leaves a command only the capabilities of the systemd unit.
# shellcheck disable=SC2034 # for the tests
service_rights=(setpriv '--bounding-set=-all,+sys_nice,+kill,+ipc_lock' --inh-caps=-all)

# start_daemon [WRAPPER]...: on ./mora.ini.
# shellcheck disable=SC2120 # the wrapper is optional
start_daemon() {
	taskset -c "$all_cpus" "$@" morad --config mora.ini --socket "$MORA_SOCKET" 2>>daemon.log 9<&- &
	daemon=$!
	eventually mora status
	chmod 666 "$MORA_SOCKET"
}

stop_daemon() {
	kill "$daemon"
	wait "$daemon" || fail "morad exited with $?"
	daemon=''
	[[ $(cat "$rt_limit") == "$rt_limit_before" ]] || fail "$rt_limit was not restored"
}

# Stops the daemon with SIGSTOP. kill returns at once, so this waits until every thread has stopped.
pause_daemon() {
	kill -STOP "$daemon"
	eventually daemon_is_paused
}

daemon_is_paused() {
	awk '/^State:/ && !/stopped/ { exit 1 }' "/proc/$daemon/task/"*/status
}

# affinity_is TID CPUS
affinity_is() {
	grep -qsx "Cpus_allowed_list:.$2" "/proc/$1/status"
}

status_is() {
	mora status --json | jq -e "$1"
}

expect_daemon() {
	mora status --json >status.json
	expect_json status.json "$1"
}

# start_actor NAME STEP...: in the background as $started, reporting to NAME.log.
start_actor() {
	local steps=("${@:2}")
	# The caller must never read the reports of an earlier actor of this name, which may still run.
	rm -f "$1.log"
	actor "${steps[@]}" >"$1.log" 9<&- &
	started=$!
}

# Filters see the actor's reports as an array; of(EVENT) picks some, and reports.jq has more.
reports() {
	jq -es -L "$top_srcdir/tests/live" "include \"reports\"; $2" "$1"
}

expect_reports() {
	reports "$@" >/dev/null || fail "not $2: $(tail -n 40 "$1")"
}

await_report() {
	eventually reports "$1.log" "of(\"$2\") | length >= ${3:-1}"
}

# expect_refusal ERRNO TEXT COMMAND...: an actor's call fails so.
expect_refusal() {
	expect_status 1 "${@:3}"
	expect_reports out "of(\"error\")[0] | .errno == \"$1\" and (.reason | contains(\"$2\"))"
}

# A well-behaved task, to run beside those that are not. Its worker needs the CPU for 20 ms in every
# 200, so it misses if another real-time thread keeps the CPU from it.
# shellcheck disable=SC2034 # for the tests
witness_task='
[task witness]
wcet = 60ms
period = 200ms
arrival = periodic
'

start_witness() {
	start_actor witness life "${LIVE_LIMIT_SEC:-180}" attach witness jobs 0 20ms stats
	witness=$started
	await_report witness "done"
}

# Deadlines are promised only to real-time workers; without privilege it must just have been served.
stop_witness() {
	local seen
	seen=$(grep -c '"done"' witness.log)
	await_report witness "done" $((seen + 2))
	kill "$witness"
	wait "$witness" || fail "the witness failed: $(tail -n 3 witness.log)"
	expect_reports witness.log 'of("stats") | length == 1'
	! is_privileged || timely 20000 witness.log missed
}
