# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# mora doctor on whatever machine this is. The guest shows it on a known one.
# shellcheck source=tests/support/lib.sh
source "${top_srcdir:?}/tests/support/lib.sh"

# It cannot take governors without a state directory that is its own.
mkdir -m 777 unusable
status=0
mora doctor --json --state-dir unusable >report.json || status=$?
expect_json report.json "(.verdict == \"problem\") == ($status == 3) and ($status == 0 or $status == 3)"
expect_json report.json '[.findings[].topic] | contains(["cpufreq", "privileges", "kernel", "rivals", "wake-up"])'
expect_json report.json '(.verdict == "problem") == any(.findings[]; .verdict == "problem")'
expect_json report.json '.switch == null and (.wakeup == null or (.wakeup | .p50_ns <= .p99_ns and .p99_ns <= .max_ns))'
expect_json report.json '.suggested_overhead_ns == null or .suggested_overhead_ns > .wakeup.max_ns'
if [[ ! -e /sys/devices/system/cpu/cpu0/cpufreq ]]; then
	expect_json report.json '.verdict == "problem" and (.findings[0].text | contains("no cpufreq driver"))'
fi

printf '[platform]\ncpus = 1023\n' >absent.ini
expect_status 2 mora doctor absent.ini
expect_text err "CPU 1023 is missing or offline"
expect_status 2 mora doctor missing.ini
expect_status 2 mora doctor --frobnicate
