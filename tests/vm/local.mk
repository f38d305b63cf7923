# SPDX-License-Identifier: GPL-2.0-only
check_PROGRAMS += tests/vm/flatten tests/vm/load
tests_vm_flatten_LDADD = $(DEPS_LIBS)
tests_vm_load_SOURCES = tests/vm/load.c tests/vm/meter.c tests/vm/meter.h
tests_vm_load_LDADD = $(INTERNAL_LIBS)

EXTRA_DIST += tests/vm/archive.sh tests/vm/board.dtsi tests/vm/board.sh tests/vm/boot \
	tests/vm/driver tests/vm/guest tests/vm/image.sh tests/vm/kernel.sh tests/vm/live.sh tests/vm/packages \
	tests/vm/programs.sh tests/vm/qemu.sh tests/vm/run
