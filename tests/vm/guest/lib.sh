# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Helpers for the guests' scenarios. A guest on the host's clock stalls whenever the host is busy, so a
# scenario there must wait for a state (await) rather than for a time. On an instruction-counted clock
# a scenario may assert any deadline.

cpu_dir=/sys/devices/system/cpu
driver=/sys/module/mora_test/parameters
state_dir=/run/mora/state
patience_s=60
kernel_complaint='WARNING:|BUG:|Oops|detected stall'
skipped=77
declare -A json result

fail() {
	echo "${FUNCNAME[*]:1:2}, line ${BASH_LINENO[1]}: $*" >&2
	exit 1
}

skip() {
	echo "$*"
	exit $skipped
}

# nap SECONDS: like sleep, but starts no process.
nap() {
	read -rt "$1" <>/tmp/nap || true
}

# run_on_time CPU: moves this shell to CPU and makes it real-time, so that nothing delays its next steps.
# The programs that it starts afterwards are ordinary ones, on that CPU.
run_on_time() {
	taskset -cp "$1" $BASHPID >/dev/null
	chrt --reset-on-fork --fifo --pid 1 $BASHPID
}

# await COMMAND...: repeats COMMAND until it succeeds, and fails after patience_s.
await() {
	local give_up=$((SECONDS + patience_s))
	until "$@"; do
		((SECONDS < give_up)) || fail "never came true: $*${mismatch:+ ($mismatch)}"
		nap 0.1
	done
}

expect() {
	"$@" || fail "not true: $*${mismatch:+ ($mismatch)}"
}

not() {
	! "$@"
}

# is VALUE PATTERN: whether VALUE matches the shell pattern.
is() {
	# shellcheck disable=SC2053
	[[ $1 == $2 ]]
}

# holds FILE PATTERN: whether the whole content of FILE matches the shell pattern.
holds() {
	[[ -e $1 ]] && is "$(<"$1")" "$2"
}

# exits_with STATUS COMMAND...: fails unless COMMAND exits so. Leaves the output in /tmp/out.
exits_with() {
	local status=0
	"${@:2}" >/tmp/out 2>&1 || status=$?
	((status == $1)) || fail "${*:2} exited with $status, not $1: $(</tmp/out)"
}

# Fills the array json from standard input, with keys such as .cpus.0.id.
read_json() {
	local key value
	json=()
	while read -r key value; do
		json[$key]=$value
	done < <(flatten)
}

# json_is [KEY PATTERN]...: whether each KEY of the JSON that was read last matches its PATTERN.
json_is() {
	while (($#)); do
		mismatch="$1 is ${json[$1]-missing}"
		is "${json[$1]-}" "$2" || return
		shift 2
	done
	mismatch=''
}

# status_is [KEY PATTERN]...: reads the daemon's status into json, and then applies json_is.
status_is() {
	mora status --json >/tmp/status.json && read_json </tmp/status.json && json_is "$@"
}

jobs_reach() {
	status_is .jobs '[0-9]*' && ((json[.jobs] >= $1))
}

expect_progress() {
	expect status_is
	await jobs_reach $((json[.jobs] + 4))
}

# The machine

on_board() {
	[[ $HOSTTYPE == aarch64 ]]
}

# Whether the guest's time is counted in instructions, so that the host cannot stall it.
clock_is_counted() {
	[[ $(</proc/cmdline) == *test_clock=instructions* ]]
}

kernel_is_rt() {
	[[ $(</proc/sys/kernel/version) == *PREEMPT_RT* ]]
}

# load_clocks [OPTION]...: loads the test module. On the board that gives clocks, but no cpufreq yet.
# shellcheck disable=SC2120 # The module's options may be left out.
load_clocks() {
	insmod /test/mora_test.ko "$@"
}

# load_driver [OPTION]...: loads the test module and cpufreq. The first cpufreq policy gets the governor
# ondemand, and any other gets performance.
# shellcheck disable=SC2120
load_driver() {
	local policy governor=ondemand
	[[ -d $driver ]] || load_clocks "$@"
	! on_board || modprobe cpufreq-dt
	for policy in "$cpu_dir"/cpufreq/policy*; do
		echo $governor >"$policy/scaling_governor"
		governor=performance
	done
	remember_machine
}

# load_idle_driver EXIT_LATENCY_US
load_idle_driver() {
	insmod /test/mora_idle.ko exit_latency_us="$1"
}

# remove_governor NAME: until the scenario ends, the kernel behaves as if it were built without it.
remove_governor() {
	[[ ! -d /sys/module/cpufreq_$1 ]] || rmmod "cpufreq_$1"
	mv /lib/modules/*/"cpufreq_$1.ko" /tmp
}

# set_online 0|1 CPU...
set_online() {
	local cpu
	for cpu in "${@:2}"; do
		echo "$1" >"$cpu_dir/cpu$cpu/online"
	done
}

# Prints "NAME VALUE" for each setting that the daemon must give back. Those of an offline CPU cannot be
# read, and are left out.
machine_settings() {
	local file value
	for file in "$cpu_dir"/cpufreq/policy*/scaling_{governor,min_freq,max_freq} \
		"$cpu_dir"/cpufreq/{,policy*/}{conservative,ondemand,schedutil}/* \
		"$cpu_dir"/cpu*/power/pm_qos_resume_latency_us \
		/run/debug/sched/features /run/debug/sched/{fair,ext}_server/cpu*/{period,runtime} \
		/proc/sys/kernel/sched_rt_{period,runtime}_us /proc/irq/*/smp_affinity_list; do
		! read -r value <"$file" || echo "$file $value"
	done 2>/dev/null
	real_time_kernel_threads
}

# Prints the class and priority of the real-time kernel threads. Ordinary ones come and go.
real_time_kernel_threads() {
	local pid pids fields
	read -ra pids </proc/2/task/2/children || true
	for pid in "${pids[@]}"; do
		read -ra fields 2>/dev/null <"/proc/$pid/stat" || continue
		((fields[40] == 0)) || echo "${fields[1]} policy ${fields[40]} priority ${fields[39]}"
	done | sort
}

# Prints the settings that are not as they were remembered.
changed_settings() {
	local now
	now=$(machine_settings)
	grep -vxF -- "$now" <<<"$settings_before" | while read -r line; do echo "was: $line"; done
	grep -vxF -- "$settings_before" <<<"$now" | while read -r line; do echo "is: $line"; done
}

remember_machine() {
	settings_before=$(machine_settings)
}

machine_is_back() {
	[[ $(machine_settings) == "$settings_before" && ! -e $state_dir/settings ]] &&
		! compgen -G "$state_dir/workers.*" >/dev/null
}

# Whether a daemon has lifted the real-time limit and made its file of workers. The governors would not
# tell, since a daemon holds a governor only while a task needs it.
machine_is_taken() {
	holds /proc/sys/kernel/sched_rt_runtime_us -1 && compgen -G "$state_dir/workers.*" >/dev/null
}

# From 6.12 on, the kernel reserves 5% of each CPU for ordinary threads.
has_fair_server() {
	[[ -d /run/debug/sched/fair_server ]]
}

# What the kernel counts as reserved for SCHED_DEADLINE, where 1048576 is one CPU.
reserved_bandwidth() {
	[[ $(grep -m 1 total_bw /run/debug/sched/debug) =~ -?[0-9]+$ ]]
	echo "${BASH_REMATCH[0]}"
}

bandwidth_is_at_most() {
	mismatch="it is $(reserved_bandwidth)"
	((${mismatch##* } <= $1))
}

# kernel_time CPU KHZ: prints the nanoseconds that CPU has spent at KHZ, by the kernel's statistics.
kernel_time() {
	local khz ticks
	while read -r khz ticks; do
		((khz != $2)) || echo $((ticks * 10000000))
	done <"$cpu_dir/cpu$1/cpufreq/stats/time_in_state"
}

# The daemon

# configure LINE...: writes the daemon's file, which the load reads too.
configure() {
	printf '%s\n' "$@" >/test/mora.ini
}

# task NAME WCET PERIOD [ACTUAL]: prints a section for configure.
task() {
	printf '[task %s]\nwcet = %s\nperiod = %s\n%s\n' "$1" "$2" "$3" "${4:+actual = $4}"
}

# Two light tasks, whose jobs run at several speeds.
light_tasks() {
	task a 60ms 200ms 10ms..40ms
	task b 90ms 300ms 10ms..60ms
}

# start_by_hand [WRAPPER]...: starts a daemon outside systemd, on the socket /tmp/second, and sets pid.
# shellcheck disable=SC2120
start_by_hand() {
	"$@" morad --config /test/mora.ini --socket /tmp/second &
	pid=$!
	MORA_SOCKET=/tmp/second await status_is .scheduling deadline
}

daemon_pid() {
	systemctl show -P MainPID morad
}

daemon_is() {
	is "$(systemctl show -P ActiveState morad)" "$1"
}

# service_setting LINE...: overrides settings of morad.service until the scenario ends.
service_setting() {
	mkdir -p /run/systemd/system/morad.service.d
	printf '%s\n' '[Service]' "$@" >/run/systemd/system/morad.service.d/test.conf
	systemctl daemon-reload
}

# Under emulation systemd takes seconds of the host's time to set up the service's sandbox, once for the
# start and once more after the stop. So on the board the commands after the stop run without it. The
# daemon itself keeps its sandbox.
shorten_the_sandbox() {
	local folder=/usr/lib/systemd/system/morad.service.d line
	mkdir -p $folder
	{
		printf '%s\n' '[Service]' 'ExecStopPost='
		grep '^ExecStopPost=' /etc/systemd/system/morad.service | while read -r line; do
			echo "ExecStopPost=+/${line#*/}"
		done
	} >$folder/short-sandbox.conf
	systemctl daemon-reload
}

# Undoes shorten_the_sandbox until the scenario ends. A file in /run hides its namesake in /usr.
use_the_whole_sandbox() {
	mkdir -p /run/systemd/system/morad.service.d
	: >/run/systemd/system/morad.service.d/short-sandbox.conf
	systemctl daemon-reload
}

# journal [MATCH]...: the messages since the scenario began.
journal() {
	journalctl -q -o cat --since "@$scenario_began" "$@"
}

logged() {
	journal -u morad >/tmp/journal && holds /tmp/journal "*$1*"
}

logged_once() {
	await logged "$1"
	[[ $(grep -cF -- "$1" /tmp/journal) == 1 ]] || fail "'$1' was logged more than once"
}

# The load

# start_load OPTION...: starts the load in the background, and sets load_pid. The output is emptied here
# and not in the child, so that load_said never sees the lines of an earlier load.
start_load() {
	: >/tmp/load.out
	load "$@" /test/mora.ini >/tmp/load.out &
	load_pid=$!
}

# read_result FILE: fills the array result from the load's last line in FILE, with the keys jobs, misses,
# energy_mj, energy_uj, cpu_ms, least_slack_us, blocked and head_starts.
read_result() {
	local field fields
	expect not holds "$1" '*lost *'
	result=()
	read -ra fields < <(grep -o 'jobs=.*' "$1")
	for field in "${fields[@]}"; do
		result[${field%=*}]=${field#*=}
	done
}

# run_load OPTION...: runs the load to its end, and reads its result.
run_load() {
	exits_with 0 load "$@" /test/mora.ini
	read_result /tmp/out
}

# Ends the background load after its running jobs, and reads its result.
end_load() {
	kill -USR2 "$load_pid"
	wait "$load_pid"
	read_result /tmp/load.out
}

# expect_no_miss JOBS: the last result has JOBS jobs, which may be a pattern, and none missed or blocked.
expect_no_miss() {
	expect is "jobs=${result[jobs]} misses=${result[misses]} blocked=${result[blocked]}" \
		"jobs=$1 misses=0 blocked=0"
}

# load_said COUNT PATTERN: whether the background load has printed at least COUNT such lines.
load_said() {
	local line count=0
	while read -r line; do
		! is "$line" "$2" || count=$((count + 1))
	done </tmp/load.out
	((count >= $1))
}

# start_work [LINE]...: starts the service, and the light tasks under it. The LINEs begin its file.
# shellcheck disable=SC2120
start_work() {
	configure "$@" "$(light_tasks)"
	systemctl start morad
	start_load --reattach
	await load_said 2 'started *'
}

# workers_are_free COUNT: the background load has COUNT workers, which are ordinary threads and free to
# run on all CPUs.
workers_are_free() {
	local thread fields count=0
	for thread in /proc/"$load_pid"/task/*; do
		read -ra fields <"$thread/stat"
		((fields[40] == 0)) && holds "$thread/status" \
			$'*Cpus_allowed_list:\t'"$(<$cpu_dir/online)"$'\n*' || return
		count=$((count + 1))
	done
	((count == $1 + 1))
}

# Around each scenario

prepare_guest() {
	# The newest kernels start with 1000000, against which leaked bandwidth would not show.
	holds /proc/sys/kernel/sched_rt_runtime_us 950000 ||
		echo 950000 >/proc/sys/kernel/sched_rt_runtime_us
	mkfifo /tmp/nap
	mkdir /run/debug
	mount -t debugfs none /run/debug
	! on_board || mount -t debugfs none /sys/kernel/debug
	! on_board || shorten_the_sandbox
	systemd-sysusers 2>/dev/null
	cp /test/mora.ini /tmp/shipped.ini
}

begin_scenario() {
	: >/tmp/out
	: >/tmp/load.out
	scenario_began=$EPOCHREALTIME
	settings_before=$(machine_settings)
}

# Each scenario also shows that a stop gives the machine back, and that the kernel logged no warning.
end_scenario() {
	systemctl stop morad.service morad.socket
	machine_is_back || fail "the machine was not given back: $(changed_settings)"
	! dmesg | grep -qE "$kernel_complaint" || fail "the kernel complained"
}

clear_up() {
	local pid file module
	for pid in $(jobs -p); do
		kill -KILL "$pid" && wait "$pid"
	done 2>/dev/null
	for file in "$driver"/{hang,fail}; do
		[[ ! -e $file ]] || echo 0 >"$file"
	done
	for file in "$cpu_dir"/cpu*/online; do
		echo 1 >"$file"
	done
	if (($1 != 0)); then
		systemctl stop morad.service morad.socket
		rm -rf $state_dir
		dmesg -c | grep -E -A20 "$kernel_complaint"
		holds /proc/sys/kernel/sched_rt_runtime_us 950000 ||
			echo 950000 >/proc/sys/kernel/sched_rt_runtime_us
	fi
	on_board || [[ ! -d /sys/kernel/debug/sched ]] || umount /sys/kernel/debug
	systemctl reset-failed
	if [[ -d /run/systemd/system/morad.service.d ]]; then
		rm -r /run/systemd/system/morad.service.d
		systemctl daemon-reload
	fi
	for module in cpufreq_dt mora_test mora_idle; do
		[[ ! -e /sys/module/$module/initstate ]] || rmmod $module
	done
	for file in /tmp/cpufreq_*.ko; do
		[[ ! -e $file ]] || mv "$file" /lib/modules/*/
	done
}
