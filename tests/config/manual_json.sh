#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# mora(1) names each JSON key that a command prints. The daemon here takes no privilege.
# shellcheck source=tests/support/lib.sh
source "${top_srcdir:?}/tests/support/lib.sh"

shopt -s extglob

# documented COMMAND ARGUMENT...
documented() {
	local command=$1 status=0 key
	mora "$command" --json "${@:2}" >out 2>err || status=$?
	((status <= 1)) || fail "mora $* exited with $status: $(cat err)"
	jq -er '[paths | .[] | strings] | unique - ["max", "off", "mote", "mora", "moraote", "pace"] | .[]' \
		out >keys
	# The keys that profile and exec share with simulate stand once, with those of simulate.
	awk -v heading="^.Ss Keys of .*(${command/@(profile|exec)/$command|simulate})" \
		'/^\.S[hs] / { inside = $0 ~ heading } inside && /^\.(It )?Va /' \
		"$top_srcdir/man/mora.1" >named
	while read -r key; do
		grep -qw -- "$key" named || fail "mora(1) lacks the key $key of $command"
	done <keys
}

printf '%s\n' '[platform]' 'backend = emulated' '[scheduler]' 'scheduling = none' >daemon.ini
printf '%s\n' '[task a]' 'wcet = 10ms' 'period = 100ms' | cat daemon.ini - >set.ini

documented check "$top_srcdir/etc/sets/paper.ini"
documented boards
documented simulate set.ini
documented run set.ini --duration 300ms
documented compare set.ini --duration 100ms --rounds 1
documented profile daemon.ini -- "${top_builddir:?}/examples/periodic" 1
printf '%s\n' 'thread = sh' | cat set.ini - >thread.ini
documented exec thread.ini -- sh -c 'sleep 0.1'
documented import "$top_srcdir/tests/fuzz/seeds/import/rtapp.json"
documented experiment --dmax 0.5 --sets 2 --duration 200ms
