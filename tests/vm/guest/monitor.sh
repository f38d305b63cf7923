# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Helpers for the test driver's power monitor, a hwmon device whose true model the scenario gives.
# shellcheck source=tests/vm/guest/lib.sh
source /test/lib.sh

# thousandths NUMBER: prints a decimal number times 1000, as an integer.
thousandths() {
	printf '%.0f\n' "${1}e3"
}

# read_model FILE: fills the array model with the power model that the daemon would use for the ini
# file FILE. A key is a CPU and a frequency in kHz, and its value the running and idle microwatts.
read_model() {
	local cpu level key
	declare -gA model=()
	mora simulate --json --duration 1ms "$1" >/tmp/model.json
	read_json </tmp/model.json
	for ((cpu = 0; ; cpu++)); do
		for ((level = 0; ; level++)); do
			key=.cpus.$cpu.frequencies.$level
			[[ -v json[$key.freq_khz] ]] || break
			printf -v "model[${json[.cpus.$cpu.id]} ${json[$key.freq_khz]}]" '%.0f %.0f' \
				"${json[$key.run_mw]}e3" "${json[$key.idle_mw]}e3"
		done
		[[ -v json[.cpus.$((cpu + 1)).id] ]] || break
	done
}

# start_monitor energy|power: adds the monitor, with such a channel and the model of the array model.
start_monitor() {
	local key
	for key in "${!model[@]}"; do
		echo "$key ${model[$key]}" >$driver/monitor_point
	done
	echo "$1" >$driver/monitor
}

# is_within PERCENT VALUE TRUE_VALUE
is_within() {
	((100 * $2 >= (100 - $1) * $3 && 100 * $2 <= (100 + $1) * $3))
}
