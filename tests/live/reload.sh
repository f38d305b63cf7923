#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# A reload applies a good file under running tasks, and keeps the old one for a bad.
# shellcheck source=tests/live/lib.sh
source "${top_srcdir:?}/tests/live/lib.sh"

# write_config POLICY [TEXT]
write_config() {
	cat >mora.ini <<-EOF
		[scheduler]
		policy = $1
		$witness_task
		[platform]
		cpus = 0
		backend = emulated
		${2-}
	EOF
}

# expect_reload TEXT: the daemon's answer to SIGHUP.
expect_reload() {
	: >daemon.log
	kill -HUP "$daemon"
	eventually grep -q reloaded daemon.log
	expect_text daemon.log "$1"
}

extra=$'[task extra]\nwcet = 10ms\nperiod = 100ms'
write_config mora
start_daemon
start_witness

write_config pace "$extra"
expect_reload 'reloaded mora.ini'
start_actor extra attach extra periodic jobs 0 1ms
await_report extra "done"
expect_daemon '.policy == "pace" and [.tasks[].name] == ["witness", "extra"]'

write_config max $'[task bad]\nwcet = 1\nperiod = 1s'
expect_reload 'mora.ini:13: '
write_config max $'[task heavy]\nwcet = 900ms\nperiod = 1s'
expect_reload 'not admitted'
write_config max 'processor = raspberry-pi'
expect_reload 'changing processor takes a restart'
rm mora.ini
expect_reload 'the old settings stay'
expect_daemon '.policy == "pace" and [.tasks[].name] == ["witness", "extra"]'

echo "A running task gets its new period, and outlives its section."
write_config moraote "${extra/100ms/250ms}"
expect_reload 'reloaded mora.ini'
eventually reports extra.log 'of("job") | .[-1].release_ns - .[-2].release_ns == 250e6'
write_config off
expect_reload 'reloaded mora.ini'
eventually status_is '.policy == "off" and (.tasks[1] | .declared == false and .pid != null)'
kill "$started"
wait "$started" || fail "a reload has disturbed a client"
eventually status_is '[.tasks[].name] == ["witness"]'

stop_witness
stop_daemon

echo "A file that ends an overload takes effect, though no job is on time."
printf '[platform]\ncpus = 0\nbackend = emulated\n[scheduler]\nadmission = off\n' >mora.ini
printf '[task %s]\nwcet = 80ms\nperiod = 100ms\narrival = periodic\n' a b >>mora.ini
start_daemon
start_actor a attach a jobs 0 70ms
start_actor b attach b jobs 0 70ms
eventually status_is '.admitted == false and .deadline_misses > 4'
sed -i 's/100ms/400ms/' mora.ini
expect_reload 'reloaded mora.ini'
eventually status_is '.admitted'
stop_daemon
