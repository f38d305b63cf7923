# SPDX-License-Identifier: GPL-2.0-only
check_LIBRARIES += tests/libsupport.a
tests_libsupport_a_SOURCES = tests/support/main.c tests/support/suite.h
TEST_LIBS = tests/libsupport.a $(INTERNAL_LIBS) $(CHECK_LIBS)

TESTS = $(UNIT_TESTS) $(SCRIPT_TESTS) $(LIVE_TESTS)
SH_LOG_COMPILER = bash
AM_TESTS_ENVIRONMENT = export top_srcdir='$(abs_top_srcdir)' top_builddir='$(abs_top_builddir)';
EXTRA_DIST += $(SCRIPT_TESTS) tests/support/lib.sh tests/support/steps.sh \
	tests/compat tests/package tests/portable

include tests/core/local.mk
include tests/analysis/local.mk
include tests/config/local.mk
include tests/platform/local.mk
include tests/control/local.mk
include tests/report/local.mk
include tests/daemon/local.mk
include tests/adopt/local.mk
include tests/live/local.mk
include tests/vm/local.mk
include tests/fuzz/local.mk
include tests/imports/local.mk

.PHONY: test-programs
test-programs: $(check_PROGRAMS)
