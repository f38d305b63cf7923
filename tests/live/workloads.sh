# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Four of Debian's programs, as workloads for mora exec, on this machine and in a guest.
#
# prepare_NAME SECONDS writes the program's files into the current folder, and sets the array command.
# count_NAME OUTPUT prints how many of its cycles were late, by the program's own count.

# shellcheck disable=SC2034 # for the callers
workloads=(cyclictest rt_app jackd python)

# A cycle is late if it wakes more than a period after its time.
prepare_cyclictest() {
	command=(cyclictest --quiet --default-system --priority 80 --interval 1000 --histogram 1000
		--loops $((1000 * $1)))
}

count_cyclictest() {
	[[ $(<"$1") =~ Histogram\ Overflows:\ ([0-9]+) ]] && echo $((10#${BASH_REMATCH[1]}))
}

# One thread has 0.5 ms of work in every 5 ms, and two have 3 ms in every 40 ms, if a turn of rt-app's
# inner loop takes rt_app_turn_ns. A cycle is late if it ends with a negative slack.
prepare_rt_app() {
	cat >rt-app.json <<-EOF
		{
			"global": { "duration": $1, "calibration": ${rt_app_turn_ns:-20}, "logdir": ".",
				"log_size": 1, "lock_pages": false },
			"tasks": {
				"control": { "policy": "SCHED_FIFO", "priority": 60, "run": 500,
					"timer": { "ref": "unique", "period": 5000 } },
				"vision": { "instance": 2, "policy": "SCHED_FIFO", "priority": 50, "run": 3000,
					"timer": { "ref": "unique", "period": 40000 } }
			}
		}
	EOF
	command=(rt-app rt-app.json)
}

count_rt_app() {
	local fields late=0
	while read -ra fields; do
		[[ ${fields[0]} == '#'* ]] || late=$((late + (fields[7] < 0)))
	done < <(cat rt-app-*.log)
	echo $late
}

# The server and a client are two processes under one shell. A cycle is 256 frames at 48 kHz.
prepare_jackd() {
	cat >jack.sh <<-EOF
		export JACK_NO_AUDIO_RESERVATION=1 JACK_NO_START_SERVER=1 JACK_DEFAULT_SERVER=mora\$\$
		jackd --name mora\$\$ --realtime -d dummy --rate 48000 --period 256 &
		server=\$!
		until jack_lsp >/dev/null 2>&1; do sleep 0.05; done
		timeout --foreground --kill-after 1 $1 jack_simple_client
		kill \$server
		wait \$server
	EOF
	command=(sh jack.sh)
}

count_jackd() {
	grep -c XRun "$1" || true
}

# An ordinary thread that works and sleeps 50 times in a second. A cycle is late if it ends after the
# next one was due.
prepare_python() {
	cat >loop.py <<-EOF
		import time

		PERIOD: float = 0.02
		late: int = 0
		due: float = time.monotonic()
		for _ in range($((50 * $1))):
		    due += PERIOD
		    time.sleep(max(0, due - time.monotonic()))
		    sum(range(20000))
		    late += time.monotonic() > due + PERIOD
		print("late:", late)
	EOF
	command=(/usr/bin/python3 -I -S loop.py)
}

count_python() {
	[[ $(<"$1") =~ late:\ ([0-9]+) ]] && echo "${BASH_REMATCH[1]}"
}
