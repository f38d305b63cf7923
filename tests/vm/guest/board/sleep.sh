# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
# Idle states under "sleep = on", with a deep state that really takes 5 ms to leave.

# deep_entries CPU...: how often those CPUs have entered the deep state.
deep_entries() {
	local cpu sum=0
	for cpu; do
		sum=$((sum + $(<"$cpu_dir/cpu$cpu/cpuidle/state1/usage")))
	done
	echo $sum
}

# idle_limits_are PATTERN: the PM QoS limits of all CPUs in microseconds, where 0 is no limit.
idle_limits_are() {
	local file limits=()
	for file in "$cpu_dir"/cpu[0-3]/power/pm_qos_resume_latency_us; do
		limits+=("$(<"$file")")
	done
	# shellcheck disable=SC2034 # lib.sh shows it after a failure.
	mismatch="they are ${limits[*]}"
	is "${limits[*]}" "$1"
}

# configure_sleeper WCET ACTUAL DEADLINE: one task, on a board whose big cores draw much power unless
# they sleep.
configure_sleeper() {
	printf '%s\n' '[model]' 'version = 2' \
		'[core little]' 'cpus = 0-1' 'capacity = 398' '1008MHz = 125mW, 20mW' '1800MHz = 390mW, 20mW' \
		'[core big]' 'cpus = 2-3' '1200MHz = 330mW, 100mW' '2400MHz = 1100mW, 100mW' \
		'[idle deep]' 'exit_latency = 5ms' 'min_residency = 10ms' 'power = 2mW' >/test/sleepy.ini
	configure '[platform]' 'processor = /test/sleepy.ini' 'overhead = 2ms' \
		"$(task a "$1" 150ms "$2")" "deadline = $3"
}

# run_sleeper LIMITS: runs jobs under these limits, and counts the deep sleeps of each kind of core.
run_sleeper() {
	start_load
	await load_said 1 'started *'
	await idle_limits_are "$1"
	little=$(deep_entries 0 1) big=$(deep_entries 2 3)
	nap 0.8
	little=$(($(deep_entries 0 1) - little)) big=$(($(deep_entries 2 3) - big))
	end_load
	expect status_is .degraded null .dispatches_over_overhead 0
	expect_no_miss '[1-9]*'
	echo "# limits $1: ${result[jobs]} jobs, least slack ${result[least_slack_us]} us," \
		"deep sleeps $little on little and $big on big cores"
}

scenario_sleep_is_as_deep_as_the_slack_allows() {
	local little big
	load_driver
	load_idle_driver 5000

	# No exit fits this deadline, and only a big core meets it.
	configure_sleeper 10ms 9900us 18ms
	systemctl start morad
	run_sleeper '480 480 480 480'
	expect test "$little" -eq 0 -a "$big" -eq 0

	# A little core can take this task, so that the big ones are free to sleep.
	configure_sleeper 4ms 3900us 18ms
	systemctl reload morad
	run_sleeper '480 480 0 0'
	expect test "$little" -eq 0 -a "$big" -gt 0
	expect json_is .cpus.2.idle_latency_limit_ns null .sleep_saving_mj 0.0 .assumed_sleep_saving_mj '[1-9]*'

	# This one needs a big core again, which has the slack to sleep between the jobs.
	configure_sleeper 30ms 29900us 70ms
	systemctl reload morad
	run_sleeper '480 480 5000 5000'
	expect test "$little" -eq 0 -a "$big" -gt 0

	# The kernel keeps these limits when their writer dies.
	start_load
	await load_said 1 'started *'
	expect idle_limits_are '480 480 5000 5000'
	kill -KILL "$(daemon_pid)"
	await idle_limits_are '0 0 0 0'
}
