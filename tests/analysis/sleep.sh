#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# What the plans allow of idle states, and what the simulator counts for them.
# shellcheck source=tests/support/lib.sh
source "${top_srcdir:?}/tests/support/lib.sh"

# simulate PROCESSOR LINE...: a second of one task, which the LINEs complete. The result is in "out".
simulate() {
	printf '%s\n' '[platform]' "processor = $1" '[task a]' "${@:2}" >set.ini
	expect_status 0 mora simulate set.ini --duration 1s --json
}

# near FILTER VALUE: a figure of the last result, to a thousandth.
near() {
	expect_json out "($1) - ($2) | fabs <= 0.001 * ($2)"
}

# The RK3399's states take 370 and 900 us to leave. Under max a job needs its WCET and two overheads
# of 280 us, each with two exits: 3040 us with the first state, and 5160 us with the second.
for case in 3039:0 3040:370 5159:370 5160:900; do
	simulate rk3399 'wcet = 1ms' 'period = 20ms' "deadline = ${case%:*}us" \
		'[platform]' 'cpus = 4' 'overhead = 280us' '[scheduler]' 'policy = max'
	expect_json out ".idle_exit_ns == ${case#*:} * 1000 and .overhead_ns == 280000 and
		.sleep[0].limit_ns == ([.idle_exit_ns, 70000] | max)"
done

# A margin is no slack, and a job that waits would wake again.
tight=('wcet = 1ms' 'period = 20ms' 'deadline = 5160us')
machine=('[platform]' 'cpus = 4' 'overhead = 280us' '[scheduler]' 'policy = max')
simulate rk3399 "${tight[@]}" "${machine[@]}" 'margin = 1ms'
expect_json out '.idle_exit_ns == 370000'
simulate rk3399 "${tight[@]}" 'suspension = 1us' "${machine[@]}"
expect_json out '.idle_exit_ns == 0'

# A state of unknown power gets no slack that a lower speed can use, and changes no energy.
simulate rk3399 'wcet = 2ms' 'period = 10ms' '[platform]' 'cpus = 4'
expect_json out '.idle_exit_ns == 0'
light=('wcet = 2ms' 'period = 100ms' '[platform]' 'cpus = 4')
simulate rk3399 "${light[@]}" '[scheduler]' 'sleep = off'
expect_json out '.sleep == null and .idle_exit_ns == 0 and .cpus[0].sleep_ns == 0'
awake_mj=$(jq .energy_mj out)
simulate rk3399 "${light[@]}"
expect_json out '.sleep[0].deepest_state == "cluster-sleep" and .cpus[0].sleep_ns > 9e8'
expect_json out '.sleep_saving_mj == 0 and .assumed_sleep_saving_mj == 0'
near .energy_mj "$awake_mj"

# The CPUs of a clock without tasks have no limit, except those that have the daemon's threads.
simulate rk3588 'wcet = 1ms' 'period = 10ms' 'deadline = 1600us' '[scheduler]' 'policy = pace'
expect_json out '[.sleep[] | [.cpus, .limit_ns]] == [[[0, 1], 50000], [[2, 3], null], [[4, 5], 50000], [[6, 7], null]]'
expect_status 0 mora check set.ini
expect_text out 'CPUs 6-7: down to cpu-sleep (no task needs this clock)'

simulate rk3588 'wcet = 1ms' 'period = 10ms' '[scheduler]' 'policy = pace'
expect_json out '[.sleep[].limit_ns] == [50000, null, 220000, null]'

# On the Snapdragon's little cores work is cheapest at 1613 MHz, whatever sleep may save.
simulate sd865 'wcet = 1ms' 'period = 100ms' '[platform]' 'cpus = 0'
expect_json out '.sleep[0].critical_freq_khz == 1613000'

# model BASIS IDLE_LINE...: two clocks of two CPUs. Above idle, work costs 100 pJ a cycle at 500 MHz
# and 150 pJ at 1 GHz. Above a sleep at 10 mW, it costs 280 and 240 pJ.
model() {
	printf '%s\n' '[model]' 'version = 2' '[basis]' "sleep_power = $1" '[core c]' 'cpus = 0-3' \
		'domains = 0-1 2-3' '500MHz = 150mW, 100mW' '1GHz = 250mW, 100mW' \
		'[idle off]' 'exit_latency = 0' 'power = 10mW' "${@:2}" >model.ini
}
one_cpu=('wcet = 10ms' 'period = 100ms' 'actual = 10ms' '[platform]' 'cpus = 1' 'overhead = 0' '[scheduler]')

# Ten jobs either run for 20 ms and idle for 80, or run for 10 ms and idle for 90. Of each pause, all
# but the residency saves 90 mW.
model measured 'min_residency = 5ms'
for policy in mora pace; do
	simulate model.ini "${one_cpu[@]}" "policy = $policy" 'sleep = off'
	near .energy_mj '0.2 * 150 + 0.8 * 100 - 0.75 * 90'
	simulate model.ini "${one_cpu[@]}" "policy = $policy" 'sleep = on'
	expect_json out '.sleep[0].critical_freq_khz == 1000000 and .assumed_sleep_saving_mj == 0'
	near .sleep_saving_mj '0.85 * 90'
	near .energy_mj '0.1 * 250 + 0.9 * 100 - 0.85 * 90'
done

# An assumed saving is shown apart, and is in neither the energy nor its ratio.
model assumed 'min_residency = 5ms'
simulate model.ini "${one_cpu[@]}" 'sleep = on'
expect_json out '.sleep_saving_mj == 0 and .energy_vs_max == 1'
near .assumed_sleep_saving_mj '0.85 * 90'
near .energy_mj '0.1 * 250 + 0.9 * 100'
expect_status 0 mora simulate set.ini --duration 1s
expect_text out 'not counted: 76.5'

# Where no pause is long enough to sleep in, running slowly is best.
model measured 'min_residency = 200ms'
simulate model.ini "${one_cpu[@]}" 'sleep = on'
expect_json out '.sleep[0].critical_freq_khz == null and .sleep_saving_mj == 0'
near .energy_mj '0.2 * 150 + 0.8 * 100'

# A state of a whole clock saves only while both of its CPUs idle. So four tasks share one clock, and
# the other sleeps throughout.
model measured 'min_residency = 500ms' 'scope = domain'
four=()
for name in b c d; do
	four+=('wcet = 10ms' 'period = 100ms' 'actual = 10ms' "[task $name]")
done
four+=('wcet = 10ms' 'period = 100ms' 'actual = 10ms' '[platform]' 'overhead = 0' '[scheduler]' 'policy = pace')
simulate model.ini "${four[@]}" 'sleep = off'
near .energy_mj '0.8 * 150 + 3.2 * 100'
simulate model.ini "${four[@]}" 'sleep = on'
expect_json out '[.cpus[] | [.frequencies[].busy_ns] | add > 0] == [true, true, false, false]'
near .energy_mj '0.8 * 150 + 3.2 * 100 - 2 * 0.5 * 90'
