#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# The live tests' own rule: only a check of timing is ever void, and only after a stall.
# shellcheck source=tests/support/lib.sh
source "${top_srcdir:?}/tests/support/lib.sh"

export LIVE_ATTEMPTS=2 tally=$scratch/tally

# expect_attempts STATUS COUNT CHECK: for a test, and for a step on its own. Its stalls are made up.
expect_attempts() {
	local how
	for how in '' on_its_own; do
		cat >test.sh <<-EOF
			unmetered=yes
			source "\$top_srcdir/tests/live/lib.sh"
			stall() { echo "cpu 0 stalled \$1 lately \$1" >>stalls.log; }
			is_second() { (("\$(wc -l <"\$tally")" == 2)); }
			step() { echo >>"\$tally"; $3; }
			$how step
		EOF
		rm -f "$tally"
		expect_status "$1" bash test.sh
		(($(wc -l <"$tally") == $2)) || fail "$(wc -l <"$tally") attempts of '$how $3'"
	done
}

expect_attempts 0 1 'stall 50001; timely 50000 true'
expect_attempts 0 2 'stall 50001; timely 50000 is_second'
expect_attempts 1 1 'stall 50000; timely 50000 is_second'
expect_text err 'no stall explains that'
expect_attempts 1 1 'stall 50001; is_second; true'

# A machine that keeps stalling passes nothing, and the checks that follow still count.
expect_attempts 77 2 'stall 50001; timely 50000 false'
expect_text out 'timing was not judged'
expect_attempts 1 2 'stall 50001; timely 50000 false; false'

# A loss that the meter could have mistaken is worth another attempt, and no more.
expect_attempts 1 2 'stall 20000; timely 500 false'
expect_attempts 77 2 'stall 20001; timely 500 false'

# The first attempt's stall does not explain the second's failure.
expect_attempts 1 2 'is_second || stall 50001; timely 50000 false'
expect_text err 'no stall explains that'
