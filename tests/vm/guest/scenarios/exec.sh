# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# An unchanged program as a service under mora exec, as docs/exec.md sets it up.
# shellcheck source=tests/vm/guest/lib.sh
source /test/lib.sh

robot_said() {
	cp /tmp/robot.out /tmp/out && holds /tmp/out "*$1*"
}

# Once it is adopted, the program asks for CPU 1. It tells when it has its own class back, and when it is
# adopted again.
write_robot_service() {
	cat >/run/systemd/system/robot.service <<-EOF
		[Unit]
		Wants=morad.service
		After=morad.service

		[Service]
		ExecStart=/test/bin/mora exec -- plain period 50000 name robot fifo 42 adopted pin 1 \\
			realtime jobs 1 show free adopted show again until /tmp/never
		KillMode=mixed
		User=1000
		SupplementaryGroups=mora
		LimitRTPRIO=50
		Environment=PATH=/usr/bin
		StandardOutput=truncate:/tmp/robot.out
	EOF
	systemctl daemon-reload
}

scenario_exec_serves_a_service_and_frees_it_when_the_daemon_is_killed() {
	local paranoid=/proc/sys/kernel/perf_event_paranoid
	load_driver
	service_setting Restart=no
	configure "$(task robot 5ms 50ms)" 'thread = robot' 'thread_class = realtime' 'user = 1000'
	echo robot:x:1000:1000::/:/bin/sh >>/etc/passwd
	write_robot_service

	# Debian's default keeps perf from all users but root.
	echo 3 >$paranoid
	systemctl start robot
	await robot_said 'kernel.perf_event_paranoid is 3'
	systemctl stop robot

	echo 2 >$paranoid
	systemctl start robot
	await jobs_reach 25
	await status_is .backend cpufreq .tasks.0.dispatch kernel
	expect not is "${json[.foreign_threads_note]}" '*robot*'
	expect holds $cpu_dir/cpu0/cpufreq/scaling_governor userspace
	await holds $cpu_dir/cpu0/cpufreq/scaling_cur_freq 150000

	kill -KILL "$(daemon_pid)"
	await robot_said 'free policy=1 priority=42 cpus=1'
	await robot_said 'without a guarantee: the daemon has died'

	await robot_said 'again policy=6'
	systemctl stop robot
	expect is "$(systemctl show -P Result robot)" success
	expect robot_said "as task 'robot'"
}
