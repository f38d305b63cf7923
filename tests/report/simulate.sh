# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# mora simulate: the paper's example, its figures, its exit statuses and its files.
# shellcheck source=tests/support/lib.sh
source "$top_srcdir/tests/support/lib.sh"

paper=$top_srcdir/etc/sets/paper.ini
avionics=$top_srcdir/etc/sets/avionics.ini

# The paper's example, worked through by its rules.
expect_status 0 mora simulate "$paper" --duration 20ms --segments paper.csv --json
diff - paper.csv <<'EOF' || fail "not the worked trace"
cpu,task,job,start_ns,end_ns,speed
0,t1,0,0,3000000,1
1,t2,0,0,2000000,1
1,t5,0,2000000,6000000,0.6
0,t3,0,3000000,6750000,0.8
1,t4,0,6000000,8000000,1
0,t5,0,6750000,8000000,0.6
1,t5,0,8000000,12750000,0.6
EOF
expect_text err "no test admits"
expect_json out '.jobs == 5 and .deadline_misses == 0 and .energy_mj == 19.345
	and .energy_max_mj == 26.56 and (.energy_vs_max - 19.345 / 26.56 | fabs) < 1e-9
	and .energy_source == "modelled: xscale" and .duration_ns == 20000000 and .seed == 1
	and .admitted == false and .frequency_switches >= 5
	and [.tasks[].least_slack_ns] == [11000000, 13000000, 9250000, 9000000, 5250000]
	and [.tasks[].energy_mj] == [4.8, 3.2, 3.375, 3.2, 4]
	and all(.cpus[]; [.frequencies[] | .busy_ns + .idle_ns] | add == 20000000)'

expect_status 0 mora simulate "$paper" --duration 20ms
expect_text out "19.345 mJ, 72.8% of the 26.560 mJ at full speed (modelled: xscale)"
grep -Eq '^ +600 MHz +25\.0%' out || fail "no time at 600 MHz in: $(cat out)"

# The end of the run cuts a segment short.
expect_status 0 mora simulate "$paper" --duration 10ms --segments paper.csv
[[ $(tail -n 1 paper.csv) == 1,t5,0,8000000,10000000,0.6 ]] || fail "$(cat paper.csv)"

# The baseline is `max` on the same jobs, and the seed alone chooses those.
mora simulate "$avionics" --seed 7 --json >mora.json
mora simulate "$avionics" --seed 7 --json --policy max >max.json
expect_json max.json ".policy == \"max\" and .energy_vs_max == 1
	and .energy_mj == $(jq .energy_max_mj mora.json)"
mora simulate "$avionics" --seed 7 --json --segments /dev/null | cmp - mora.json
mora simulate "$avionics" --seed 8 --json >other.json
expect_json other.json ".energy_mj != $(jq .energy_mj mora.json)"

# With overhead too, a job's segments hold its work, and those of a CPU never overlap.
cat >work.ini <<'EOF'
[platform]
cpus = 4,6
overhead = 100us
[task a]
wcet = 3ms
period = 10ms
actual = 1ms
[task b]
wcet = 6ms
period = 20ms
actual = 5ms
[task c]
wcet = 20ms
period = 50ms
actual = 12ms
EOF
for policy in max off mote mora moraote pace; do
	expect_status 0 mora simulate work.ini --duration 1s --policy $policy --segments work.csv
	awk -F, 'BEGIN { want["a"] = 1e6; want["b"] = 5e6; want["c"] = 12e6 }
		NR > 1 {
			if (($1 != 4 && $1 != 6) || $4 < end[$1] || $5 <= $4) bad = 1
			end[$1] = $5
			work[$2 " " $3] += ($5 - $4) * $6
		}
		END {
			for (job in work) {
				jobs++
				if ((work[job] - want[substr(job, 1, 1)]) ^ 2 > 100) bad = 1
			}
			exit bad || jobs != 170
		}' work.csv || fail "the segments of $policy are not the jobs' work"
done

# A set that is not admitted is refused, and leaves no file.
printf '[platform]\ncpus = 0\noverhead = 0\n' >heavy.ini
printf '[task %s]\nwcet = 6ms\nperiod = 10ms\nactual = 6ms\n' a b >>heavy.ini
expect_status 1 mora simulate heavy.ini --segments heavy.csv
expect_text err "not admitted"
[[ ! -s out && ! -e heavy.csv ]] || fail "a refused set ran"
for command in simulate run; do
	expect_status 1 mora $command heavy.ini --json
	expect_json out '. == {admitted: false, reason: "the tasks need 1.2 CPUs, and there is only 1"}'
done

printf '[scheduler]\nadmission = off\n' >>heavy.ini
expect_status 1 mora simulate heavy.ini --json
expect_json out '.deadline_misses > 0 and .misses_by_cause.not_admitted == .deadline_misses'
expect_status 1 mora simulate heavy.ini
expect_text out "(not admitted: "

for usage in "--duration 5" "--duration 0" "--policy best" "--seed -1" "--seed" "--fast" extra; do
	read -ra words <<<"$usage"
	expect_status 2 mora simulate work.ini "${words[@]}"
	expect_text err "${words[0]}"
done
expect_status 2 mora simulate absent.ini

# A bad output changes no file.
echo precious >kept.csv
expect_status 2 mora simulate work.ini --segments kept.csv --trace new.json --report no/such.html
expect_text err "no/such.html: No such file"
expect_status 2 mora simulate work.ini --segments kept.csv --trace ./kept.csv
expect_text err "two outputs"
expect_status 2 mora simulate work.ini --segments new.json --trace ./new.json
expect_text err "two outputs"
expect_status 2 mora simulate work.ini --report work.ini
expect_text err "it is the input"
[[ $(cat kept.csv) == precious && ! -e new.json && -s work.ini ]] || fail "a file was changed"

# A longer file is replaced, not overwritten in part.
expect_status 0 mora simulate "$paper" --duration 10ms --segments work.csv
cmp work.csv paper.csv

# A file keeps its mode, and a link stays one, also where its file is yet to be.
chmod 640 work.csv
mkdir links
ln -s ../work.csv links/old
ln -s new.json links/new
(umask 022 && mora simulate work.ini --segments links/old --trace links/new >out)
[[ -L links/old && -L links/new && $(stat -c %a work.csv links/new.json | xargs) == "640 644" ]] ||
	fail "$(ls -l work.csv links)"
expect_text work.csv "4,a,0,"

# A signal leaves the old files, and no other.
mkdir cut
mkfifo pipe
echo precious >cut/kept.csv
for signal in INT TERM HUP; do
	env --default-signal mora simulate work.ini --duration 3600s --policy pace \
		--segments cut/kept.csv --trace pipe --report cut/new.html >out 2>err &
	pid=$! status=0
	# It is under way once it writes, and cannot end while the pipe is not read.
	exec 3<pipe
	read -ru 3
	kill -$signal $pid
	wait $pid || status=$?
	exec 3<&-
	[[ $status == $((128 + $(kill -l $signal))) && $(ls -A cut) == kept.csv &&
		$(cat cut/kept.csv) == precious ]] || fail "after SIG$signal, $status: $(ls -lA cut)"
done

# Standard output holds one thing only.
for name in - /dev/stdout; do
	expect_status 0 mora simulate "$paper" --duration 10ms --segments $name
	cmp out paper.csv
	expect_text err "at full speed"
	expect_status 2 mora simulate work.ini --trace $name --json
	expect_text err "standard output is taken by --json"
	expect_status 2 mora simulate work.ini --segments - --report $name
	[[ ! -s out && ! -e - ]] || fail "output after a refusal"
done
mora simulate work.ini --segments /dev/null --json >/dev/null

for output in --segments --trace --report; do
	expect_status 3 mora simulate work.ini $output /dev/full
	expect_text err "/dev/full"
done
