# SPDX-License-Identifier: GPL-2.0-only
# Each folder lists its own files in its local.mk.

ACLOCAL_AMFLAGS = -I m4

AM_CPPFLAGS = -include config.h -I$(top_srcdir)/src -I$(top_srcdir)/src/client \
	-I$(top_srcdir)/tests $(DEPS_CFLAGS) $(CURSES_CFLAGS) -DSYSCONFDIR='"$(sysconfdir)"'
AM_CFLAGS = -std=gnu11 -pthread $(WARNINGS)
AM_LDFLAGS = -Wl,--as-needed

# All that the two programs and the tests share. It is not installed.
libinternal_a_SOURCES =
nodist_libinternal_a_SOURCES =
INTERNAL_LIBS = libinternal.a $(DEPS_LIBS) -lm

bin_PROGRAMS =
sbin_PROGRAMS =
noinst_PROGRAMS =
noinst_LIBRARIES =
EXTRA_PROGRAMS =
check_PROGRAMS = $(UNIT_TESTS)
check_LIBRARIES =
mora_SOURCES =
dist_man_MANS =
CLEANFILES =
EXTRA_DIST = COPYING.MIT README.md bootstrap docs

# Check programs and scripts that take no privilege and measure no time.
UNIT_TESTS =
SCRIPT_TESTS =
# Programs and scripts that start a daemon. They run one at a time.
LIVE_TESTS =
TEST_EXTENSIONS = .sh

include src/protocol/local.mk
include src/client/local.mk
include examples/local.mk
include man/local.mk
include debian/local.mk

if DAEMON
noinst_LIBRARIES += libinternal.a
include src/base/local.mk
include src/core/local.mk
include src/analysis/local.mk
include src/config/local.mk
include src/platform/local.mk
include src/daemon/local.mk
include src/sim/local.mk
include src/report/local.mk
include src/adopt/local.mk
include src/cli/local.mk
include etc/local.mk
include systemd/local.mk
include bench/local.mk
include tests/local.mk
else
check-local dist-hook:
	@echo 'The tests and the tarball need a tree configured without --disable-daemon.' >&2; exit 1
endif
