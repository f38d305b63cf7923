#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# A job that outlasts its budget stays real-time for the margin, and no longer.
# shellcheck source=tests/live/lib.sh
source "${top_srcdir:?}/tests/live/lib.sh"

need_root

# outlast NAME: reports its class 0.3 s and 1.5 s into a job with a budget of 20 ms.
outlast() {
	expect_status 0 actor life 20 create "$1" 20ms 60s release 1 wait spin 300ms say soon spin 1200ms say late
}

printf '[platform]\ncpus = 0\nbackend = emulated\n[scheduler]\npolicy = max\n' >mora.ini
start_daemon
outlast without
expect_reports out 'of("soon")[0].class == "other"'

echo 'margin = 1s' >>mora.ini
kill -HUP "$daemon"
eventually status_is '.margin_ns == 1e9'
outlast with
expect_reports out 'of("soon")[0].class == "deadline" and of("late")[0].class == "other"'
stop_daemon
