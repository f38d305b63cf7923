#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# mora experiment: the paper's findings, repeatability, the options and the files.
# shellcheck source=tests/support/lib.sh
source "${top_srcdir:?}/tests/support/lib.sh"

experiment() {
	expect_status 0 mora experiment --duration 200ms --json "$@"
}

# MORA saves about 32% at Dmax 0.1, and fades as m/n nears 1, where MOTE gains.
experiment --dmax 0.1 --sets 60 --policies mote,mora
expect_json out '.deadline_misses == 0 and .sets == 60 and .cpus_per_task < 0.15'
expect_json out '.energy_vs_max | keys == ["max", "mora", "mote"] and .max == 1'
expect_json out '.energy_vs_max | .mora > 0.64 and .mora < 0.72 and .mote > .mora + 0.1'
experiment --dmax 1 --sets 60
expect_json out '.cpus_per_task > 0.7 and .bound_vs_max < ([.energy_vs_max[]] | min)'
expect_json out '.energy_vs_max | .mora > .off - 0.03 and .mote < .mora - 0.1 and .pace < .moraote'

# A row depends on the seed, and neither on the threads nor on the other rows.
experiment --dmax 0.7,0.3 --sets 12 --threads 1
mv out alone
experiment --dmax 0.3,0.7 --sets 12 --threads 5
cmp alone out || fail "the threads change the result"
expect_json out '[.rows[].dmax] == [0.3, 0.7] and (has("energy_vs_max") | not)'
experiment --dmax 0.7 --sets 12
expect_json alone ".rows[1] == $(jq '.rows[0]' out)"

# Each option changes the result, and costs no deadline.
mv out plain
while read -ra options; do
	experiment --dmax 0.7 --sets 12 "${options[@]}"
	expect_json out ".energy_vs_max != $(jq .energy_vs_max plain) and .deadline_misses == 0"
	expect_json out '.bound_vs_max < ([.energy_vs_max[]] | min)'
done <<-EOF
	--seed 2
	--priority dm
	--placement partitioned
	--sizing all
	--offline-tests density
	--work wcet
	--work bimodal
	--processor exynos5422-a7
	--overhead 1ms
	--shared-clock
	--duration 300ms
EOF

experiment --dmax 0.5 --sets 3 --overhead 100ms
expect_json out '.sets == 0 and .skipped_sets == 3 and .energy_vs_max.mora == null'
experiment --full --dmax 1 --sets 1
expect_json out '.settings | .sets == 1 and .duration_ns == 200000000'

expect_status 0 mora experiment --sets 2 --duration 200ms --policies mora,pace --output results
expect_text out 'Modelled energy in % of max'
expect_text out 'm/n     mora     pace    bound  misses'
[[ ! -s err ]] || fail "progress without a terminal: $(cat err)"
expect_json results/results.json '.rows | length == 10'
[[ $(wc -l <results/results.csv) == 31 ]] || fail "not a line for each row and policy"
expect_text results/results.csv 'dmax,policy,sets,'
[[ $(grep -c '<circle' results/ratio.svg) == 10 ]] || fail "not a point for each row"
[[ $(grep -c '<circle' results/energy.svg) == 30 ]] || fail "not a point for each row and line"

while read -r option value; do
	expect_status 2 mora experiment "$option" "$value"
	expect_text err "$option"
done <<-EOF
	--dmax 0
	--dmax 1.1
	--dmax nan
	--dmax 0.1,,0.2
	--dmax 0.1,0.1
	--sets 0
	--duration 1ms
	--overhead 5
	--policies mora,best
	--processor absent
	--threads 0
	--output plain
	--output absent/results
EOF
expect_status 2 mora experiment extra

# The baseline has a column where it is asked for.
expect_status 0 mora experiment --dmax 1 --sets 1 --policies max
grep -Eq 'm/n +max +bound' out || fail "no column for max: $(cat out)"
expect_text out ' 100.0 '
