#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only
# The examples work against a daemon, and the library exports its header and no more.
# shellcheck source=tests/live/lib.sh
source "${top_srcdir:?}/tests/live/lib.sh"

cp "$top_srcdir/examples/sporadic.ini" mora.ini
printf '[platform]\ncpus = 0\nbackend = emulated\n' >>mora.ini
start_daemon

expect_status 0 "$top_builddir/examples/periodic" 5
expect_text out 'the last found 5133 primes'

"$top_builddir/examples/sporadic" >sporadic.log &
sporadic=$!
eventually grep -q port sporadic.log
exec 3<>"/dev/udp/127.0.0.1/$(awk '{ print $NF }' sporadic.log)"
printf foobar >&3
[[ $(timeout 20 head -n 1 <&3) == bf9cf968 ]] || fail "no checksum came back"
expect_daemon '.tasks[] | select(.name == "checksum") | .jobs == 1'
printf . >&3
wait "$sporadic" || fail "the example ended with $?"
stop_daemon

library=$top_builddir/.libs/libmora-client.so
nm -D --defined-only "$library" | awk '$2 != "A" { print $3 }' | LC_ALL=C sort >exported
grep -v '^#' "$top_srcdir/tests/live/symbols.txt" | diff - exported || fail "the ABI has changed"
grep -oE '^[a-z].*\bmora_[a-z_]+\(' "$top_srcdir/src/client/mora/client.h" |
	sed -E 's/.*\b(mora_[a-z_]+)\(/\1/' | LC_ALL=C sort | diff - <(sed 's/@.*//' exported) ||
	fail "the header and the library differ"
if readelf -d "$library" | grep NEEDED | grep -vE 'lib(c|asan|ubsan|tsan)\.so|ld-linux'; then
	fail "the library needs more than libc"
fi
