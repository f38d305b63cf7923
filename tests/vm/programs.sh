# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Adds the programs of tests/live/workloads.sh to the board, for "tests/vm/run --programs".

# Unpacks the board's userland with those programs into the current folder.
fetch_board_programs() {
	fetch_board_userland
	download_with_dependencies jackd2 python3-minimal rt-app rt-tests
	unpack_downloads .
}

# add_workloads ROOT USERLAND SOURCES TRIPLET
add_workloads() {
	add_programs "$1" "$2" cyclictest jackd jack_lsp jack_simple_client python3 rt-app
	add_found "$1" "$2" jack_dummy.so "usr/lib/$4/jack"
	(cd "$2" && cp -r --parents usr/lib/python3.*/{os.py,encodings} "$1")
	install -Dm644 -t "$1/test" "$3/tests/live/workloads.sh"
}
