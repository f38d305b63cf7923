#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# pace stays as close to the lower bounds as docs/bounds.md says, and never below them.
# shellcheck source=tests/support/lib.sh
source "${top_srcdir:?}/tests/support/lib.sh"

command -v glpsol >/dev/null || skip "the bounds need glpsol, of glpk-utils"

# compare BOUNDS FILE BOARD: leaves each bound, and pace's ratio to it, in ./row as a JSON array.
compare() {
	BOUNDS=$1 expect_status 0 "$top_srcdir/bench/core/bounds.sh" "$2" "$3"
	cat out
	tail -n 1 out | jq -R '[splits(" +")][2:] | map(tonumber)' >row
}

echo "One task that always takes 7 of its 10 ms, on an RK3588. Its bounds need no solver."
printf '%s\n' '[task t]' 'wcet = 7ms' 'period = 10ms' 'actual = 7ms..7ms' >one.ini
compare 'fluid safe-one-type' one.ini rk3588
# Fluid: 0.7 of work at 1200 MHz, where it costs 454.8 mW. Safe: 9.95 ms suffice with 8.94 ms at
# 1608 MHz (388.9 mW) and 1.01 ms at 2400 MHz (998.4 mW), and the dispatch takes 0.05 ms at 227.4 mW.
expect_json row '(.[0] - 318.4 | fabs) < 0.2 and (.[2] - 449.6 | fabs) < 0.2 and .[3] >= 1'

sets=$top_srcdir/etc/sets

echo "WATERS 2019. On the RK3588 no safe policy reaches 1.25 times the fluid bound."
compare 'fluid safe safe-one-type' "$sets/waters2019.ini" rk3588
expect_json row '.[2] > 1.25 * .[0] and .[4] >= .[2] and .[5] >= 1 and .[5] <= 1.065'
compare safe-one-type "$sets/waters2019.ini" sd865
expect_json row '.[1] >= 1 and .[1] <= 1.05'

for set in avionics rosace loops; do
	for board in rk3588 sd865; do
		compare fluid "$sets/$set.ini" $board
		expect_json row '.[1] >= 1 and .[1] <= 1.15'
	done
done
