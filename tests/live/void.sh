#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# The live tests' own rule: only a check of timing is made again, and only after a stall.
# shellcheck source=tests/support/lib.sh
source "${top_srcdir:?}/tests/support/lib.sh"

export LIVE_ATTEMPTS=2 tally=$scratch/tally

# expect_attempts STATUS COUNT CHECK: for a test, and for a step on its own. Its stalls are made up,
# and far longer than real ones.
expect_attempts() {
	local how
	for how in '' on_its_own; do
		cat >test.sh <<-EOF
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

expect_attempts 0 1 'stall 900000001; timely 900000000 true'
expect_attempts 0 2 'stall 900000001; timely 900000000 is_second'
expect_attempts 1 1 'stall 900000000; timely 900000000 is_second'
expect_text err 'no stall explains that'
expect_attempts 1 1 'stall 900000001; is_second; true'
expect_attempts 1 2 'stall 900000001; timely 900000000 false'
expect_text err 'stalled in each of 2 attempts'

# The first attempt's stall does not explain the second's failure.
expect_attempts 1 2 'is_second || stall 900000001; timely 900000000 false'
expect_text err 'no stall explains that'
