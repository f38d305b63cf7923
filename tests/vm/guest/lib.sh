# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# What the guest's scenarios share. Emulation is slow and stalls, so they wait for a state rather
# than for a time, and do not count on short deadlines being met.

cpu_dir=/sys/devices/system/cpu
driver=/sys/module/mora_test/parameters
state_dir=/run/mora/state
patience_s=60
kernel_complaint='WARNING:|BUG:|Oops|detected stall'
skipped=77
declare -A json

fail() {
	echo "${FUNCNAME[*]:1:2}, line ${BASH_LINENO[1]}: $*" >&2
	exit 1
}

skip() {
	echo "$*"
	exit $skipped
}

# Starts no process.
nap() {
	read -rt "$1" <>/tmp/nap || true
}

# await COMMAND...: until it succeeds.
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

# is VALUE PATTERN
is() {
	# shellcheck disable=SC2053
	[[ $1 == $2 ]]
}

# holds FILE PATTERN
holds() {
	[[ -e $1 ]] && is "$(<"$1")" "$2"
}

# exits_with STATUS COMMAND...: leaves its output in /tmp/out.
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

# json_is [KEY PATTERN]...
json_is() {
	while (($#)); do
		mismatch="$1 is ${json[$1]-missing}"
		is "${json[$1]-}" "$2" || return
		shift 2
	done
	mismatch=''
}

# status_is [KEY PATTERN]...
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

# shellcheck disable=SC2120 # The driver's options may be left out.
load_driver() {
	insmod /test/mora_test.ko "$@"
	echo ondemand >$cpu_dir/cpu0/cpufreq/scaling_governor
	[[ $* == *shared* ]] || echo performance >$cpu_dir/cpu1/cpufreq/scaling_governor
	remember_machine
}

machine_settings() {
	local file
	for file in "$cpu_dir"/cpu[01]/cpufreq/scaling_{governor,min_freq,max_freq} \
		/proc/sys/kernel/sched_rt_runtime_us; do
		[[ ! -e $file ]] || printf '%s ' "$(<"$file")"
	done
}

remember_machine() {
	settings_before=$(machine_settings)
}

machine_is_back() {
	[[ $(machine_settings) == "$settings_before" && ! -e $state_dir/settings ]] &&
		! compgen -G "$state_dir/workers.*" >/dev/null
}

machine_is_taken() {
	holds $cpu_dir/cpu0/cpufreq/scaling_governor userspace &&
		holds /proc/sys/kernel/sched_rt_runtime_us -1
}

# From 6.12 on, the kernel reserves 5% of each CPU for ordinary threads.
has_fair_server() {
	[[ -d /run/debug/sched/fair_server ]]
}

# kernel_time CPU KHZ: in nanoseconds, from the kernel's own statistics.
kernel_time() {
	local khz ticks
	while read -r khz ticks; do
		((khz != $2)) || echo $((ticks * 10000000))
	done <"$cpu_dir/cpu$1/cpufreq/stats/time_in_state"
}

# The daemon

# configure LINE...
configure() {
	printf '%s\n' "$@" >/test/mora.ini
}

# task NAME WCET PERIOD [ACTUAL]
task() {
	printf '[task %s]\nwcet = %s\nperiod = %s\n%s\n' "$1" "$2" "$3" "${4:+actual = $4}"
}

# Two light tasks, whose jobs run at several speeds.
light_tasks() {
	task a 60ms 200ms 10ms..40ms
	task b 90ms 300ms 10ms..60ms
}

# A daemon outside systemd. It sets pid.
start_by_hand() {
	morad --config /test/mora.ini --socket /tmp/second &
	pid=$!
	MORA_SOCKET=/tmp/second await status_is .scheduling deadline
}

daemon_pid() {
	systemctl show -P MainPID morad
}

daemon_is() {
	is "$(systemctl show -P ActiveState morad)" "$1"
}

# service_setting LINE...: for this scenario.
service_setting() {
	mkdir -p /run/systemd/system/morad.service.d
	printf '%s\n' '[Service]' "$@" >/run/systemd/system/morad.service.d/test.conf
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

start_load() {
	load "$@" /test/mora.ini >/tmp/load.out &
	load_pid=$!
}

# load_said COUNT PATTERN
load_said() {
	local line count=0
	while read -r line; do
		! is "$line" "$2" || count=$((count + 1))
	done </tmp/load.out
	((count >= $1))
}

# The service with the light tasks running under it. Arguments are lines of its file.
# shellcheck disable=SC2120
start_work() {
	configure "$@" "$(light_tasks)"
	systemctl start morad
	start_load --reattach
	await load_said 2 'started *'
}

# Both workers are ordinary threads, free to run on both CPUs.
workers_are_free() {
	local thread fields count=0
	for thread in /proc/"$load_pid"/task/*; do
		read -ra fields <"$thread/stat"
		((fields[40] == 0)) && holds "$thread/status" $'*Cpus_allowed_list:\t0-1\n*' || return
		count=$((count + 1))
	done
	((count == 3))
}

# Around each scenario

prepare_guest() {
	mkfifo /tmp/nap
	mkdir /run/debug
	mount -t debugfs none /run/debug
	systemd-sysusers 2>/dev/null
	cp /test/mora.ini /tmp/shipped.ini
}

begin_scenario() {
	: >/tmp/out
	: >/tmp/load.out
	scenario_began=$EPOCHREALTIME
	settings_before=$(machine_settings)
}

# Each scenario also shows that a stop gives the machine back, and that the kernel saw no wrong.
end_scenario() {
	systemctl stop morad.service morad.socket
	machine_is_back || fail "the machine had '$settings_before', and has '$(machine_settings)'"
	! dmesg | grep -qE "$kernel_complaint" || fail "the kernel complained"
}

clear_up() {
	local pid file
	for pid in $(jobs -p); do
		kill -KILL "$pid" && wait "$pid"
	done 2>/dev/null
	for file in "$driver"/{hang,fail}; do
		[[ ! -e $file ]] || echo 0 >"$file"
	done
	echo 1 >$cpu_dir/cpu1/online
	if (($1 != 0)); then
		systemctl stop morad.service morad.socket
		rm -rf $state_dir
		dmesg -c | grep -E -A20 "$kernel_complaint"
		echo 950000 >/proc/sys/kernel/sched_rt_runtime_us
	fi
	[[ ! -d /sys/kernel/debug/sched ]] || umount /sys/kernel/debug
	systemctl reset-failed
	if [[ -d /run/systemd/system/morad.service.d ]]; then
		rm -r /run/systemd/system/morad.service.d
		systemctl daemon-reload
	fi
	[[ ! -d $driver ]] || rmmod mora_test
}
