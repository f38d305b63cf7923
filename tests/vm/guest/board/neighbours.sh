# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Scenarios in which the daemon shares the machine with other programs, with cpusets, and with drivers
# that load late.
# shellcheck source=tests/vm/guest/lib.sh
source /test/lib.sh

rt_runtime=/proc/sys/kernel/sched_rt_runtime_us
cgroups=/sys/fs/cgroup

# governors_are LITTLE BIG
governors_are() {
	holds "$cpu_dir/cpufreq/policy0/scaling_governor" "$1" &&
		holds "$cpu_dir/cpufreq/policy2/scaling_governor" "$2"
}

# A task that only a big core can serve.
big_task_file() {
	configure '[platform]' 'overhead = 3ms' "$@" '[scheduler]' 'margin = 30ms' \
		"$(task c 300ms 500ms 50ms)"
}

scenario_neighbours_keep_their_governor_where_no_task_is_attached() {
	load_driver
	big_task_file
	systemctl start morad

	# This loop does not use morad, and needs 60% of a big core at its top frequency. It must get that
	# both before and after the daemon has given the unused governors back.
	taskset -cp 3 $BASHPID >/dev/null
	configure "$(task loop 60ms 100ms 60ms)"
	run_load --class fifo --duration 800ms
	expect_no_miss 8
	await governors_are ondemand performance
	run_load --class fifo --duration 800ms
	expect_no_miss 8
	taskset -cp 0-3 $BASHPID >/dev/null
	expect status_is .degraded null .cpus.3.governor_held false .cpus.3.freq_khz 2400000

	big_task_file
	start_load
	await jobs_reach 3
	expect governors_are ondemand userspace
	expect json_is .deadline_misses 0 .cpus.3.governor_held true
	kill "$load_pid"
	await governors_are ondemand performance

	# A governor that the user sets while no task is attached is the one to restore from then on.
	echo schedutil >$cpu_dir/cpufreq/policy2/scaling_governor
	run_load --duration 1s
	expect_no_miss 2
	systemctl stop morad
	expect governors_are ondemand schedutil
	remember_machine
}

scenario_neighbours_keep_their_tunables_also_after_a_crash() {
	local signal
	load_driver
	echo schedutil >$cpu_dir/cpufreq/policy2/scaling_governor
	echo 12345 >"$(compgen -G "$cpu_dir/cpufreq/policy2/schedutil/rate_limit_us" ||
		echo $cpu_dir/cpufreq/schedutil/rate_limit_us)"
	echo 61 >"$(compgen -G "$cpu_dir/cpufreq/policy0/ondemand/up_threshold" ||
		echo $cpu_dir/cpufreq/ondemand/up_threshold)"
	remember_machine
	expect is "$settings_before" '*up_threshold 61*'
	expect is "$settings_before" '*rate_limit_us 12345*'
	configure
	for signal in TERM KILL; do
		start_by_hand
		expect governors_are userspace userspace
		kill -$signal "$pid"
		await machine_is_back
		await test ! -e $state_dir/attributes
		wait "$pid" || [[ $signal == KILL ]]
	done
}

scenario_neighbours_rewrite_the_real_time_limit() {
	load_driver
	# The kernel refuses a limit below the SCHED_DEADLINE bandwidth in use. On two emulated CPUs the
	# daemon has few enough threads for the limit to be accepted.
	configure '[platform]' 'cpus = 2-3' 'overhead = 3ms' 'backend = emulated' \
		'[scheduler]' 'margin = 30ms' "$(light_tasks)"
	systemctl start morad
	start_load
	await jobs_reach 4
	await set_rt_limit
	nap 1
	expect holds $rt_runtime -1
	expect status_is .scheduling deadline .scheduling_note '*another program set*950000*set it back*'
	expect_progress
	expect json_is .deadline_misses 0 .clients 2
	expect not load_said 1 'lost *'
}

set_rt_limit() {
	echo 950000 2>/dev/null >$rt_runtime
}

# make_cpuset CPUS: makes the cgroup /test with these CPUs. The caller removes it.
make_cpuset() {
	echo +cpuset >$cgroups/cgroup.subtree_control
	mkdir -p $cgroups/test
	echo "$1" >$cgroups/test/cpuset.cpus
}

in_cpuset() {
	echo $BASHPID >$cgroups/test/cgroup.procs
	exec "$@"
}

scenario_neighbours_confine_the_daemon_to_a_cpuset() {
	load_driver
	service_setting AllowedCPUs=0-1
	configure
	systemctl start morad
	expect status_is .scheduling deadline .cpus.length 2 .cpus.1.id 1
	logged_once 'not managing CPUs 2-3, which the current cpuset /system.slice/morad.service lacks'

	# The usual shielding: the services on some CPUs, and the application on the others.
	big_task_file 'cpus = 2-3'
	systemctl restart morad
	logged_once 'the current cpuset /system.slice/morad.service lacks the managed CPUs 2-3'
	run_load --duration 1s
	expect_no_miss 2
	expect status_is .scheduling deadline .degraded null
}

scenario_neighbours_shrink_the_cpuset_of_a_client() {
	load_driver
	big_task_file
	systemctl start morad
	make_cpuset 0-3
	in_cpuset load /test/mora.ini >/tmp/load.out &
	load_pid=$!
	await jobs_reach 2
	echo 0-1 >$cgroups/test/cpuset.cpus
	nap 1
	expect status_is .degraded "task 'c' runs as an ordinary thread, since its cpuset /test lacks CPU ?"
	echo 0-3 >$cgroups/test/cpuset.cpus
	await status_is .degraded null
	expect json_is .overruns 0 .clients 1
	kill "$load_pid"
	await rmdir $cgroups/test 2>/dev/null
}

scenario_neighbours_load_the_driver_while_the_unit_waits() {
	load_clocks
	configure
	systemctl start --no-block morad
	nap 2
	expect daemon_is activating
	modprobe cpufreq-dt
	await daemon_is active
	expect status_is .backend cpufreq
	systemctl stop morad
	remember_machine
}

scenario_neighbours_load_the_driver_after_the_start() {
	load_clocks
	big_task_file
	systemctl start morad
	start_load
	await jobs_reach 2
	modprobe cpufreq-dt
	expect status_is .backend emulated .backend_note '*switches to it once no task is attached*'
	kill "$load_pid"
	await status_is .backend cpufreq .backend_note null .cpus.2.max_freq_khz 2400000
	run_load --duration 1s
	expect_no_miss 2
	expect status_is .cpus.2.governor_held true .overhead_ns 3000000
	systemctl stop morad
	expect not holds $cpu_dir/cpufreq/policy2/scaling_governor userspace
	remember_machine
}

scenario_neighbours_lack_the_userspace_governor() {
	load_driver
	remove_governor userspace
	big_task_file 'backend = cpufreq'
	exits_with 3 morad --config /test/mora.ini --socket /tmp/second
	expect machine_is_back
	big_task_file
	systemctl start morad
	expect status_is .backend emulated .backend_note '*no userspace governor*'
	run_load --duration 1s
	expect_no_miss 2
	expect governors_are ondemand performance
	insmod /tmp/cpufreq_userspace.ko
	await status_is .backend cpufreq
}

scenario_neighbours_take_a_cpu_offline_before_a_reload() {
	load_driver
	configure '[platform]' 'backend = emulated' 'processor = xscale'
	systemctl start morad
	set_online 0 3
	configure '[platform]' 'backend = emulated' 'processor = xscale' '[scheduler]' 'policy = pace'
	systemctl reload morad
	await status_is .policy pace
	configure '[platform]' 'backend = emulated' 'processor = raspberry-pi'
	systemctl reload morad
	await logged 'changing processor takes a restart'
	set_online 1 3
}
