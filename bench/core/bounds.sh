#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Compares the modelled power of `pace` with the lower bounds of docs/bounds.md. It needs glpsol, of
# GLPK. Run it in the build folder, after "make bench/core/bounds_data".
set -euo pipefail

if (($# < 2)); then
	echo "Usage: ${0##*/} FILE BOARD..." >&2
	exit 2
fi
here=$(dirname "$0")
build=${top_builddir:-.}
file=$1
shift

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

seconds=20

# bound_mw KIND: for set.ini.
bound_mw() {
	{
		echo "data; param bound := '$1';"
		"$build/bench/core/bounds_data" "$scratch/set.ini"
		echo 'end;'
	} >"$scratch/data" || return
	glpsol --model "$here/bounds.mod" --data "$scratch/data" >"$scratch/log" || return
	if ! grep -q 'OPTIMAL.* SOLUTION FOUND' "$scratch/log"; then
		cat "$scratch/log" >&2
		return 1
	fi
	awk '$1 == "bound" { print $2 }' "$scratch/log"
}

echo "${file##*/}: mW above idle, and pace divided by each bound; overhead 50 us"
printf '%-16s %8s' board pace
for kind in ${BOUNDS:=fluid safe safe-one-type}; do
	printf ' %15s' "$kind"
done
echo
for board; do
	{
		printf '%s\n' '[platform]' "processor = $board" 'overhead = 50us' '[scheduler]' 'policy = pace'
		sed -n '/^\[task/,$p' "$file"
	} >"$scratch/set.ini"

	# A missed deadline makes mora fail, and so this script.
	pace=$("$build/mora" simulate "$scratch/set.ini" --duration "${seconds}s" --json |
		jq ".energy_mj / $seconds")
	LC_ALL=C printf '%-16s %8.1f' "$board" "$pace"
	for kind in $BOUNDS; do
		bound=$(bound_mw "$kind")
		LC_ALL=C printf ' %8.1f %6.3f' "$bound" "$(jq -n "$pace / $bound")"
	done
	echo
done
