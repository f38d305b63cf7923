#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# mora exec on a running daemon: which threads it adopts, what it gives back, and what it tells.
# shellcheck source=tests/live/lib.sh
source "${top_srcdir:?}/tests/live/lib.sh"
need_root
need_two_cpus
need_perf
cp "$top_builddir/tests/live/plain" bin
ncpus=$(nproc)

cat >mora.ini <<'INI'
[platform]
cpus = 0-1
backend = emulated

[task loop]
thread = loop*
wcet = 1ms
period = 10ms

[task audio]
thread = audio
thread_class = realtime
wcet = 1ms
period = 10ms
group = 4000
INI
start_daemon "${service_rights[@]}"

echo "A job is found however the thread waits, and each thread that matches gets a task."
steps=()
for how in sleep poll cond futex; do
	steps+=(thread wait "$how" name "loop-$how" adopted jobs 25 end)
done
expect_status 7 mora exec --json -- plain "${steps[@]}" show main until "$scratch/done" exit 7 &
eventually status_is '.jobs >= 76 and all(.tasks[]; .tid == null) and (.tasks | length == 2)'
touch "done"
wait $!
expect_text err "main policy=0 priority=0 cpus=$ncpus"
expect_json out '(.threads | map(.name) | sort == ["loop-cond", "loop-futex", "loop-poll", "loop-sleep"])
	and all(.threads[]; .jobs >= 19 and .problem == null) and .jobs == (.threads | map(.jobs) | add)
	and (.threads | map(.task) | unique | length == 4) and ([.tasks[] | select(.jobs >= 19)] | length == 4)
	and .method == "perf" and .shim == false and .slowed == false and .scheduling == "deadline"
	and all(.tasks[]; .dispatch == "kernel") and .energy_vs_max < 1'
expect_text err "task 'audio': thread = audio has matched nothing; the names seen: "
grep -q 'the names seen: .*plain' err || fail "the program's own name is not among those seen"

echo "A thread is found in a child process, and when it is renamed; renamed again, it is let go."
expect_status 0 mora exec -- plain child jobs 2 name loop adopted name other free cpus "$ncpus" show renamed end
expect_text out "renamed policy=0 priority=0 cpus=$ncpus"
expect_text err "as task 'loop'"
expect_text err 'emulation cannot slow an unchanged program'
expect_text err 'no shim is preloaded'

echo "A static program in its own PID namespace is adopted too."
if cc -static -pthread -D_GNU_SOURCE -I"$top_srcdir/src" -o static "$top_srcdir/tests/live/plain.c" 2>/dev/null &&
	unshare --pid --fork --mount-proc true 2>/dev/null; then
	expect_status 0 unshare --pid --fork --mount-proc mora exec --json -- ./static name loop adopted jobs 8
	expect_json out '.threads[0].jobs >= 2'
else
	skip_part "a static C library and PID namespaces"
fi

echo "With thread_class = realtime, only a thread that asks for that class is adopted."
expect_status 0 mora exec -- plain name audio jobs 5 show before fifo 42 adopted \
	child cpus "$ncpus" show child end name other free cpus "$ncpus" show after
expect_text out "before policy=0 "
expect_text out "child policy=0 priority=0 cpus=$ncpus"
expect_text out "after policy=1 priority=42 cpus=$ncpus"
expect_text err 'does not inherit a real-time class'
expect_status 0 mora exec -- plain name audio jobs 30 name loop spin 300000
expect_text err 'has asked for SCHED_FIFO or SCHED_RR'
expect_text err 'no thread that matches loop* has waited'

echo "The program may set its class and affinity, and gets the last ones back."
expect_status 0 mora exec -- plain name loop adopted fifo 42 pin 0 adopted fifo 43 pin 1 adopted \
	fifo 44 pin 0 adopted fifo 45 pin 1 adopted fifo 46 name other jobs 40 realtime show after
expect_text out "after policy=1 priority=46 cpus=1"
expect_status 0 mora exec -- plain name loop adopted deadline cpus "$ncpus" show after
expect_text out "after policy=6 priority=0 cpus=$ncpus"
expect_text err 'a SCHED_DEADLINE reservation of its own'

echo "A job that is too long is an overrun and a miss, and one that comes too often is named."
expect_status 0 mora exec --json -- plain name loop adopted jobs 2 work 30000 jobs 1 work 10 period 1000 jobs 150
expect_json out '.misses_by_cause.overrun >= 1 and .threads[0].overruns >= 1
	and .deadline_misses == .threads[0].deadline_misses and .jobs == .threads[0].jobs and .jobs >= 100'
expect_text err "does not keep to the rhythm of task 'loop'"

echo "A thread that is not admitted goes on as it is."
printf '%s\n' '[task heavy]' 'thread = heavy' 'wcet = 9.9ms' 'period = 10ms' >heavy.ini
expect_status 0 mora exec heavy.ini --socket "$MORA_SOCKET" --json -- plain fifo 42 name heavy jobs 50 show heavy
expect_text err "heavy policy=1 priority=42 cpus=$ncpus"
expect_text err 'goes on with its own class, and without a guarantee: not admitted'
expect_json out '.jobs == 0 and (.threads[0].problem | contains("not admitted"))'

echo "The rules on who may take a task hold."
if (($(</proc/sys/kernel/perf_event_paranoid) <= 2)); then
	expect_status 0 as_user 1000 mora exec --json -- plain name loop adopted jobs 8
	expect_json out '.threads[0].jobs >= 2'
	expect_status 0 chrt --fifo 42 setpriv --reuid 1000 --regid 1000 --clear-groups \
		mora exec -- plain name audio jobs 50 show audio
	expect_text out 'audio policy=1 priority=42'
	expect_text err "task 'audio' may not be used by user 1000"
else
	expect_status 0 as_user 1000 mora exec -- plain name loop jobs 3
	expect_text err 'kernel.perf_event_paranoid is'
fi

echo "Without perf, or without a daemon, the program runs all the same."
expect_status 5 plain no-perf mora exec -- plain name loop jobs 3 show loop exit 5
expect_text out 'loop policy=0'
expect_text err 'CONFIG_PERF_EVENTS'
expect_status 5 mora exec --socket nowhere --json -- plain exit 5
expect_text err 'without a guarantee: cannot reach morad at nowhere'
expect_json out '.jobs == 0 and .energy_mj == null and (.problem | contains("nowhere"))'

echo "Bad input runs nothing."
printf '%s\n' '[task a]' 'thread = a-name-of-16-byte' 'wcet = 1ms' 'period = 10ms' >bad.ini
expect_status 2 mora exec bad.ini -- touch ran
expect_text err 'only the first 15 bytes'
[[ ! -e ran ]] || fail "the command has run"
expect_status 2 mora exec -- ./missing
expect_text err 'cannot run ./missing'
expect_status 2 mora exec

echo "Standard input, signals and the cause of death pass through."
expect_status 0 mora exec -- cat <<<hello
expect_text out hello
# shellcheck disable=SC2016 # for the inner shell
mora exec -- sh -c 'trap "echo USR1" USR1; echo ready; while :; do sleep 0.02; done' >signals.log 2>&1 9<&- &
program=$!
eventually grep -q ready signals.log
kill -USR1 $program
eventually grep -q USR1 signals.log
kill -TERM $program
wait $program || (($? == 128 + 15)) || fail "mora exec has not died of SIGTERM"

echo "A thread has its own class while the daemon is away, and is adopted again by the next one."
mora exec -- plain name loop fifo 42 adopted show first free until "$scratch/stopped" show away adopted \
	show second jobs 15 >restart.log 2>&1 9<&- &
program=$!
eventually grep -q first restart.log
stop_daemon
touch stopped
eventually grep -q "away policy=1 priority=42 cpus=$ncpus" restart.log
start_daemon "${service_rights[@]}"
wait $program || fail "mora exec exited with $?"
expect_text restart.log 'without a guarantee: the daemon has stopped'
expect_text restart.log 'is adopted now'
stop_daemon
