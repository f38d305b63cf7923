# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# The trace and the page, and names that must stay plain text in every format.
# shellcheck source=tests/support/lib.sh
source "$top_srcdir/tests/support/lib.sh"

# page_data FILE: what a browser takes for the page's data, which ends at the first "</script".
page_data() {
	sed -n '/^<script id="data"/,/<\/script/p' "$1" | sed '1s/^[^>]*>//; s/<\/script.*//'
}

expect_status 0 mora simulate "$top_srcdir/etc/sets/paper.ini" --duration 20ms \
	--trace paper.json --report paper.html
expect_json paper.json '[.traceEvents[] | select(.ph == "X")] |
	map(select(.pid == 1) | [.name, .ts, .dur * .args.speed]) ==
		[["t1", 0, 6000], ["t2", 0, 6000], ["t3", 6000, 8000], ["t4", 6000, 2000],
		 ["t5", 8000, 6000]]
	and map(select(.pid == 2 and .args.reason == "Rule 2") | [.name, .ts, .args.speed]) ==
		[["t5", 2000, 0.6], ["t3", 3000, 0.8], ["t5", 6750, 0.6]]
	and map(select(.pid == 3) | .args.work_ns / 1e6) == [2, 3, 3, 2, 6]'
page_data paper.html >data.json
expect_json data.json '.from_ns == 0 and .until_ns == 20000000
	and (.items | group_by(.[0]) | map([.[0][0], length])) == [["a", 7], ["o", 5], ["r", 5]]
	and (.summary.policies | length == 6 and .[0].energy_mj == 26.56 and .[3].energy_mj == 19.345)'
if grep -Eq '(src|href)=|https?:|^@include' paper.html; then
	fail "the page is not self-contained"
fi

# A long run keeps its end; with a miss, what surrounds the first.
cat >long.ini <<'EOF'
[platform]
cpus = 0
overhead = 0
[task quick]
wcet = 100us
period = 1ms
EOF
expect_status 0 mora simulate long.ini --duration 40s --report long.html
page_data long.html | jq '.items |= map(select(.[0] == "r") | .[3])' >data.json
expect_json data.json '.from_ns > 0 and .until_ns == 4e10 and .items[0] <= .from_ns + 1e6
	and (.items | length < 32768 and . == [range(.[0]; 4e10; 1e6)])'

printf '[task late]\nwcet = 1ms\nperiod = 10ms\nactual = 50ms, 1ms\noffset = 20s\n' >>long.ini
expect_status 1 mora simulate long.ini --duration 40s --report long.html
page_data long.html | jq '.items |= map(select(.[0] == "m"))[:1]' >data.json
expect_json data.json '.from_ns > 0 and .from_ns < 19e9 and .until_ns > 20.1e9 and .until_ns < 4e10
	and .items == .misses[:1] and .misses[0][4:] == [20010000000, "overrun"]
	and (.misses | length) == 100'

# A miss tells its cause, and the slices of a thread never overlap, even where jobs do,
# when their times are rounded as Perfetto does it.
sed -i '/offset/d' long.ini
expect_status 1 mora simulate long.ini --duration 1s --trace late.json
# shellcheck disable=SC2016
expect_json late.json 'def ns: . * 1000 | floor; .traceEvents |
	any(.name == "miss: overrun" and .args.cause == "overrun" and .args.deadline_ns == 1e7)
	and any(.name == "overrun")
	and (map(select(.ph == "X")) | group_by(.tid) | all(sort_by(.ts) | . as $s |
		all(range(1; length); ($s[. - 1] | (.ts | ns) + (.dur | ns)) <= ($s[.].ts | ns))))'

# Jobs that wait behind an unfinished one have their marks too, and the slack shows the miss.
printf '[platform]\ncpus = 0\noverhead = 0\n' >stuck.ini
printf '[task %s]\nwcet = 10ms\nperiod = 100ms\nactual = %s\n' a '5ms, 600s' b 600s >>stuck.ini
expect_status 1 mora simulate stuck.ini --duration 1s --json --trace stuck.json --report stuck.html
expect_json out '[.tasks[].deadline_misses] == [9, 10] and .misses_by_cause.overrun == 19
	and all(.tasks[]; .least_slack_ns < -7e8)'
expect_json stuck.json '[.traceEvents[] | select(.name == "miss: overrun")] | group_by(.tid) |
	map(map(.args | [.job, .deadline_ns])) == [[range(1; 10) | [., (. + 1) * 1e8]],
		[range(10) | [., (. + 1) * 1e8]]]'
page_data stuck.html >data.json
expect_json data.json '(.misses | length == 19 and map(.[4]) == (map(.[4]) | sort))
	and (.items | map(select(.[0] == "m")) | length) == 19'

# More of them than the picture holds do not push the first out of it.
sed -i 's/10ms/10us/; s/100ms/1ms/; s/5ms, //' stuck.ini
expect_status 1 mora simulate stuck.ini --duration 20s --report stuck.html
page_data stuck.html >data.json
expect_json data.json '.from_ns == 0 and .until_ns > 1e9 and .misses[-1][4] == 50e6'

names=('a,b' 'say "hi"' '</script><b>&amp;' '<!--<script>' 'back\slash' '=1+1' '+a' '-a' '@DATA@'
	"'a" 'a;=b' 'vidéo 映像 🎥' '%s%n')
printf '[platform]\ncpus = 0\n' >'<i>.ini'
printf '[task "%s"]\nwcet = 1ms\nperiod = 100ms\n' "${names[@]//\"/\"\"}" >>'<i>.ini'
want=$(printf '%s\n' "${names[@]}" | jq -Rsc 'split("\n")[:-1]')
expect_status 0 mora simulate '<i>.ini' --duration 100ms --policy max --json \
	--segments names.csv --trace names.json --report names.html
expect_json out "[.tasks[].name] == $want"
expect_json names.json "[.traceEvents[] | select(.ph == \"X\" and .pid == 2) | .name] == $want"
page_data names.html >data.json
expect_json data.json "[.summary.tasks[].name] == $want and .summary.title == \"<i>.ini\""
if grep -q '<' data.json; then
	fail "markup in the page's data"
fi
sed -E '1d; s/^0,//; s/(,[0-9]+){4}$//' names.csv >column
diff - column <<'EOF' || fail "the names in CSV"
"a,b"
"say ""hi"""
"</script><b>&amp;"
<!--<script>
back\slash
"'=1+1"
"'+a"
"'-a"
"'@DATA@"
"''a"
"a;=b"
vidéo 映像 🎥
%s%n
EOF

# The name of a file need not be UTF-8.
cp long.ini $'caf\xe9.ini'
expect_status 0 mora simulate $'caf\xe9.ini' --duration 1ms --report latin.html
page_data latin.html >data.json
expect_json data.json '.summary.title == "caf?.ini"'
