#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Boards by name: mora boards, the key processor, and the option --processor.
# shellcheck source=tests/support/lib.sh
source "${top_srcdir:?}/tests/support/lib.sh"

# platform LINE...: writes set.ini, with one light task.
platform() {
	printf '%s\n' '[platform]' "$@" '[task a]' 'wcet = 2ms' 'period = 20ms' >set.ini
}

expect_status 0 mora boards --json
expect_json out '[.boards[].name] == ["imx8mp", "raspberry-pi-5", "rk3399", "rk3588", "s922x", "sd865"]'
expect_json out 'all(.boards[]; .source != "" and .compatible != "" and .switch_latency_ns > 0 and
	(.basis | has("frequencies") and has("power") and has("switch_latency") and has("idle_states")))'
expect_status 2 mora boards rk3589
expect_text err "did you mean 'rk3588'?"

# A board's name, and a copy of its file, give the same run.
for file in "$top_srcdir"/etc/boards/*.ini; do
	board=$(basename "$file" .ini)
	mora boards "$board" >copy.ini
	cmp copy.ini "$file"
	platform "processor = $board"
	mora simulate set.ini --json >by-name
	platform 'processor = copy.ini'
	mora simulate set.ini --json | cmp - by-name
	platform
	mora simulate set.ini --json --processor "$board" | cmp - by-name
	expect_status 0 mora check set.ini --processor "$board"
done

# The board gives defaults, and the file's own keys come first.
platform 'processor = RK3588'
expect_status 0 mora simulate set.ini --json
expect_json out '[.cpus[].domain] == [0, 0, 0, 0, 1, 1, 2, 2] and .switch_latency_ns == 40000 and .overhead_ns == 280000'
expect_json out '[.cpus[].capacity] == [398, 398, 398, 398, 1024, 1024, 1024, 1024]'
expect_json out '[.cpus[4].frequencies[0, -1].run_mw | round] == [227, 998]'
platform 'processor = rk3588' 'cpus = 3-6' 'overhead = 50us'
expect_status 0 mora simulate set.ini --json
expect_json out '[.cpus[] | [.id, .domain]] == [[3, 0], [4, 1], [5, 1], [6, 2]] and .overhead_ns == 50000'
platform 'processor = rk3588' 'cpus = 0-3' 'domains = 0-1' 'switch_latency = 1us'
expect_status 0 mora simulate set.ini --json
expect_json out '[.cpus[].domain] == [0, 0, 1, 2] and .switch_latency_ns == 1000'

# A WCET counts on the board's fastest core, as it would on the board itself.
expect_json out '.cpus[0].capacity == 398 and .energy_source == "modelled: rk3588-a55"'

# The file's CPUs stay on its own board, and give way to those of another.
expect_status 0 mora simulate set.ini --json --processor rk3588
expect_json out '.cpus | length == 4'
expect_status 0 mora simulate set.ini --json --processor s922x
expect_json out '[.cpus[].domain] == [0, 0, 1, 1, 1, 1]'
expect_text err 'set.ini:3: note: the cpus of the board s922x are used'
expect_status 0 mora simulate set.ini --json --processor sd865-gold
expect_json out '[.cpus[].capacity] == [1024, 1024, 1024, 1024]'

expect_status 2 mora check set.ini --processor rk3589
expect_text err "--processor: 'rk3589' is no built-in power model"
platform 'processor = imx8mp' 'cpus = 2-4'
expect_status 2 mora check set.ini
expect_text err 'set.ini:3: cpus: the board imx8mp has no CPU 4, only 0-3'
platform 'processor = rk3588:0-1' 'cpus = 0-1'
expect_status 2 mora check set.ini
expect_text err 'the board rk3588 has 2 types of core'

# A user's model of version 1 that has a board's name keeps its meaning.
printf '%s\n' '[model]' 'version = 1' 'name = mine' '[levels]' '1GHz = 1W, 0' >rk3588
platform 'processor = rk3588' 'cpus = 0'
expect_status 0 mora simulate set.ini --json
expect_json out '.energy_source == "modelled: mine"'
