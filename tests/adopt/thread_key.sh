#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# A task with a thread is always left to the kernel, and a file that rules that out is refused.
# shellcheck source=tests/support/lib.sh
source "${top_srcdir:?}/tests/support/lib.sh"

# write_file CPUS SETTING LINE...: the lines go to a task "a", which stands beside a task "b".
write_file() {
	printf '%s\n' '[platform]' "cpus = $1" 'backend = emulated' "$2" '[task b]' 'wcet = 20ms' \
		'period = 100ms' '[task a]' 'wcet = 20ms' 'period = 100ms' "${@:3}" >set.ini
}

expect_dispatch() {
	expect_status 0 mora simulate set.ini --duration 1s --json "${@:2}"
	expect_json out "[.tasks[].dispatch] == $1 and .deadline_misses == 0"
}

for policy in max mora pace; do
	write_file 0-1 '' 'thread = a*'
	expect_dispatch '["daemon", "kernel"]' --policy $policy
	write_file 0 '' 'thread = a*'
	expect_dispatch '["kernel", "kernel"]' --policy $policy
done
write_file 0-1 'overhead = 0' 'thread = a*'
expect_dispatch '["daemon", "kernel"]'
write_file 0-1 ''
expect_dispatch '["daemon", "daemon"]'

for setting in 'dispatch = daemon' 'priority = dm' 'placement = global' 'scheduling = fifo'; do
	write_file 0-1 $'[scheduler]\n'"$setting" 'thread = a*'
	expect_status 2 mora check set.ini
	expect_text err "task 'a' has a thread, and so needs kernel dispatch"
done

expect_fault() {
	write_file 0-1 '' "${@:2}"
	expect_status 2 mora check set.ini
	expect_text err "$1"
}

expect_fault 'thread_class needs a thread' 'thread_class = realtime'
expect_fault 'late = skip cannot be combined with thread' 'thread = a' 'late = skip'
expect_fault 'only the first 15 bytes' 'thread = jack_simple_client*'
expect_fault 'longer than 47 bytes' "thread = [$(printf 'a%.0s' {1..50})]"
for glob in 'jack_simple_cli*' '[a-z][]0-9]2345678901[[:digit:]]\?4' '"a;b"'; do
	write_file 0-1 '' "thread = $glob"
	expect_status 0 mora check set.ini
done
