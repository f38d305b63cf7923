# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# mora compare where no governor can run. The board's guest runs it on cpufreq, and with a meter.
# shellcheck source=tests/support/lib.sh
source "${top_srcdir:?}/tests/support/lib.sh"

# tasks FILE WCET ACTUAL: one task, whose jobs are due within 100 ms, and one whose job is not.
tasks() {
	printf '%s\n' '[platform]' 'cpus = 0' 'backend = emulated' '[scheduler]' 'scheduling = none' \
		'[task a]' "wcet = $2" "actual = $3" 'period = 100ms' \
		'[task slow]' 'wcet = 1ms' 'period = 10s' >"$1"
}

# The jobs are far too long, so every one misses and stays unfinished, however this machine is timed.
tasks 'a<b.ini' 10ms 100s
expect_status 1 mora compare 'a<b.ini' --duration 100ms --rounds 2 --json --report page.html
expect_json out '[.rows[].name] == ["max", "mora", "pace"] and .baseline == "max" and .rounds == 2'
expect_json out '[.not_run[].name] == ["performance", "schedutil", "ondemand"] and
	all(.not_run[]; .reason | contains("backend = emulated"))'
expect_json out 'all(.rows[]; .jobs == 2 and .deadline_misses == 2 and .deadline_misses_range == [1, 1] and
	(.energy_source | startswith("modelled: xscale")))'
# shellcheck disable=SC2016 # for jq
expect_json out 'all(.rows[]; [.runs[].energy_mj] as $all | .energy_range_mj == [($all | min, max)] and
	(.energy_mj - ($all | add / 2) | fabs) < 1e-6 and .energy_mj >= 4)'
expect_json out '(.rows[2].energy_vs_baseline - .rows[2].energy_mj / .rows[0].energy_mj | fabs) < 1e-6'
expect_json out 'any(.notes[]; contains("1 had no job")) and any(.notes[]; contains("emulated"))'
expect_json out 'all(.rows[]; .unfinished_jobs == 2)'
expect_text err 'Run 4 of 6: mora'
expect_text page.html '<h1>a&lt;b.ini</h1>'
expect_text page.html '<td>pace</td>'
expect_text page.html 'Not run: performance, schedutil, ondemand.'

# A signal ends the second round, and the first is reported.
: >err # The loop must not find the line of the run above.
mora compare 'a<b.ini' --duration 100ms --rounds 100 >out 2>err &
until grep -q 'Run 4 of' err || ! kill -0 $!; do sleep 0.05; done
kill -TERM $!
status=0
wait $! || status=$?
((status == 143)) || fail "it exited with $status: $(cat err)"
expect_text out 'of 100 rounds were completed'
grep -qE '^pace +SCHED_OTHER +[0-9.]+ mJ' out || fail "no row for pace in: $(cat out)"

tasks full.ini 100ms 1ms
expect_status 1 mora compare full.ini --json
expect_json out '.admitted == false and (.reason | length > 0)'
tasks set.ini 10ms 1ms
expect_status 2 mora compare set.ini --report set.ini
expect_status 2 mora compare set.ini --meter nonesuch
expect_text err "no readable meter 'nonesuch'"
expect_status 2 mora compare set.ini --rounds 0
sed -i 's/100ms/200ms/' set.ini
expect_status 2 mora compare set.ini --duration 100ms
expect_text err 'no job has its deadline within 100 ms'
expect_status 2 mora calibrate --meter nonesuch --output model.ini
[[ ! -e model.ini ]] || fail "a failed calibration has left a file"
