# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Scenarios for the findings of mora doctor that do not depend on timing. board/doctor.sh checks its
# measurements.
# shellcheck source=tests/vm/guest/doctor.sh
source /test/doctor.sh

as_nobody() {
	setpriv --reuid 65534 --regid 65534 --clear-groups "$@"
}

scenario_doctor_times_switches_and_leaves_no_trace() {
	load_driver latency_us=2000
	configure
	doctor 0
	expect json_is .scheduling deadline .domains.length 2 .domains.0.governor ondemand \
		.domains.1.frequencies_khz.length 5 .wakeup.real_time true
	expect test "${json[.switch.usual_ns]}" -ge 2000000
	expect test "${json[.switch.max_ns]}" -ge "${json[.switch.usual_ns]}"
	expect test "${json[.suggested_overhead_ns]}" -gt $((2 * json[.switch.usual_ns]))
	expect found ok rivals
	expect found_nothing_on cap floor cpuset governor hwp rttime sysctl
	expect machine_is_back

	echo 1 >$driver/fail
	exits_with 3 mora doctor
	expect holds /tmp/out '*problem  switch *does not set the frequency*'
	echo 0 >$driver/fail
}

scenario_doctor_works_beside_a_daemon_and_as_a_user() {
	load_driver
	start_work
	cp /bin/sleep /tmp/thermald
	/tmp/thermald 600 &
	doctor 0
	expect found warning rivals 'thermald is running*'
	expect found warning switch '*not measured: another morad*' '*whether the clocks follow*'
	expect json_is .switch null .wakeup.real_time true
	expect machine_is_taken
	expect_progress

	doctor 3 as_nobody
	expect found problem privileges
	expect found warning switch '*not measured: *Permission denied'
	expect found warning overhead 'no overhead or margin is suggested*'
	expect json_is .wakeup.real_time false .suggested_overhead_ns null .suggested_margin_ns null
}

scenario_doctor_records_nothing_that_it_cannot_change() {
	load_driver
	configure
	remove_governor userspace
	local read_only="mount --bind -o ro $cpu_dir $cpu_dir"
	doctor 0 with_mounts "$read_only"
	expect found warning switch '*not measured: *Read-only file system'
	expect found warning governor '*not loaded*'
	expect machine_is_back
	exits_with 0 with_mounts "$read_only" morad --restore

	doctor 3
	expect found problem governor '*no userspace governor*modprobe cpufreq_userspace*'
	expect machine_is_back
}

# in_doctor_cpuset COMMAND...: runs COMMAND in a cpuset that has only CPU 1, with a short
# RLIMIT_RTTIME.
in_doctor_cpuset() (
	echo $BASHPID >/sys/fs/cgroup/doctor/cgroup.procs
	ulimit -R 10000
	exec "$@"
)

scenario_doctor_names_its_cpuset_and_its_rttime() {
	# A kernel without the cpusets of cgroup v1 has no file that gives the name.
	local name=/doctor
	[[ -e /proc/self/cpuset ]] || name='@(/doctor|in /proc/*/cgroup)'
	load_driver
	echo +cpuset >/sys/fs/cgroup/cgroup.subtree_control
	mkdir -p /sys/fs/cgroup/doctor
	echo 1 >/sys/fs/cgroup/doctor/cpuset.cpus
	configure
	doctor 0 in_doctor_cpuset
	expect json_is .scheduling deadline .domains.length 1 .domains.0.cpus 1
	expect found warning cpuset "the current cpuset $name lacks CPU 0, which * does not manage"
	expect found warning rttime '*RLIMIT_RTTIME of 10 ms*'

	configure '[platform]' 'cpus = 0'
	doctor 0 in_doctor_cpuset
	expect found warning cpuset "the current cpuset $name lacks the managed CPU 0*"
	expect found warning clock '*no loop was timed: cannot run on CPU 0*'
	expect found warning wake-up 'not measured*'
	rmdir /sys/fs/cgroup/doctor
	echo -cpuset >/sys/fs/cgroup/cgroup.subtree_control
}

# Imitates the files of intel_pstate in passive mode with HWP, on Linux 6.16. That is the last kernel
# to take a requested frequency only as a minimum.
pretend_hwp="
	mkdir -p /tmp/cpus
	mount --bind $cpu_dir /tmp/cpus
	mount -t tmpfs none $cpu_dir
	cp /tmp/cpus/online $cpu_dir
	for name in cpu0 cpu1 cpufreq; do
		mkdir $cpu_dir/\$name
		mount --bind /tmp/cpus/\$name $cpu_dir/\$name
	done
	mkdir $cpu_dir/intel_pstate
	echo 0 >$cpu_dir/intel_pstate/hwp_dynamic_boost
	echo intel_cpufreq >/tmp/driver
	mount --bind /tmp/driver $cpu_dir/cpu0/cpufreq/scaling_driver
	echo 6.16.0 >/tmp/release
	mount --bind /tmp/release /proc/sys/kernel/osrelease"

# shellcheck disable=SC2016 # for the shell of with_mounts
write_sysctl_files='
	mkdir -p /etc/sysctl.d /etc/tuned /run/sysctl.d
	for folder in /etc/sysctl.d /etc/tuned /run/sysctl.d; do mount -t tmpfs none $folder; done
	echo "kernel.sched_rt_runtime_us = 900000" >/etc/sysctl.d/limit.conf
	echo "# kernel.sched_rt_runtime_us = 1" >/etc/sysctl.d/comment.conf
	echo "kernel.sched_rt_runtime_us = -1" >/etc/sysctl.d/hidden.conf
	echo "kernel.sched_rt_runtime_us = 2" >/run/sysctl.d/hidden.conf
	mkdir /etc/tuned/mine
	echo absent mine >/etc/tuned/active_profile
	echo "kernel.sched_rt_runtime_us=800000" >/etc/tuned/mine/tuned.conf'

scenario_doctor_reads_hwp_and_the_files_that_set_the_sysctl() {
	load_driver
	configure '[platform]' 'cpus = 0'
	doctor 0 with_mounts "$pretend_hwp; $write_sysctl_files"
	expect found warning hwp '*as a minimum*' '*intel_pstate=no_hwp*'
	expect found warning sysctl '/etc/sysctl.d/limit.conf sets * to 900000*'
	expect found warning sysctl '/etc/tuned/mine/tuned.conf sets * to 800000*'
	expect not found '*' sysctl '*/@(comment|hidden).conf*'
}

# No cpufreq driver is loaded. Doctor must not advise loading one, as this firmware describes none.
scenario_doctor_tells_what_becomes_of_the_fair_server() {
	configure
	doctor 3
	expect found_nothing_on driver
	if ! has_fair_server; then
		expect found_nothing_on fair-server
		return
	fi
	expect found ok fair-server '*morad turns it off*'
	doctor 3 setpriv --bounding-set=-sys_admin
	expect found warning fair-server '*50 ms in every 1 s*admission counts that*debugfs is not mounted'
	doctor 3 with_mounts 'mount -t debugfs none /sys/kernel/debug'
	expect found ok fair-server '*morad turns it off*'
	doctor 3 with_mounts 'mount -t tmpfs none /sys/kernel/security
		echo "none [integrity] confidentiality" >/sys/kernel/security/lockdown' \
		setpriv --bounding-set=-sys_admin
	expect found warning fair-server '*admission counts that*locked down'
}
