# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# The guest's main script. It runs each selected scenario in a subshell, cleans up after it, and prints
# the results.
set -u
[[ $(</proc/cmdline) == *systemd.unit=mora-test.service* ]] || {
	echo "This script is for the guest of tests/vm/run alone." >&2
	exit 2
}

# shellcheck source=tests/vm/guest/lib.sh
source /test/lib.sh
mapfile -t arguments </test/arguments
names=("${arguments[@]:1}") # The first is "compare", or a folder of scenarios.
passed=0 failed=0

selected() {
	local name
	for name in "${names[@]}"; do
		[[ $1 != *"$name"* ]] || return 0
	done
	((${#names[@]} == 0))
}

run_scenario() {
	local start=$SECONDS status
	echo "$*" >&"$overseer"
	begin_scenario
	(
		trap 'status=$?; set +e; clear_up $status' EXIT
		set -e
		"$@"
		end_scenario
	) >/tmp/scenario.log 2>&1
	status=$?
	if ((status == 0)); then
		passed=$((passed + 1))
		echo "PASS ${*#scenario_} ($((SECONDS - start)) s)"
		grep '^# ' /tmp/scenario.log
	elif ((status == skipped)); then
		echo "SKIP ${*#scenario_}: $(</tmp/scenario.log)"
	else
		failed=$((failed + 1))
		echo "FAIL ${*#scenario_}"
		tail -n 70 /tmp/scenario.log
		tail -n 15 /tmp/out /tmp/load.out
		journal -u morad -o short-monotonic -n 25
	fi
}

prepare_guest
mkfifo /tmp/overseer
exec {overseer}<>/tmp/overseer
chrt --fifo 99 bash /test/overseer.sh <&"$overseer" &
if [[ ${arguments[0]} == compare ]]; then
	# shellcheck source=tests/vm/guest/compare.sh
	source /test/compare.sh
	for set in "${sets[@]}"; do
		! selected "$set" || run_scenario compare_set "$set"
	done
else
	for file in /test/"${arguments[0]}"/*.sh; do
		# shellcheck source=/dev/null
		source "$file"
	done
	for scenario in $(compgen -A function scenario_); do
		! selected "$scenario" || run_scenario "$scenario"
	done
fi
((passed + failed)) || echo "Nothing has such a name."
echo "$passed passed, $((passed + failed ? failed : 1)) failed"
