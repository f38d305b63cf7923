# SPDX-License-Identifier: GPL-2.0-only
libinternal_a_SOURCES += \
	src/config/actual.c src/config/actual.h \
	src/config/board.c src/config/board.h \
	src/config/config.c src/config/config.h \
	src/config/cpu_groups.c src/config/cpu_groups.h \
	src/config/cpulist.c src/config/cpulist.h \
	src/config/decode.c src/config/decode.h \
	src/config/faults.c src/config/faults.h \
	src/config/keys.c src/config/keys.h \
	src/config/lax_json.c src/config/lax_json.h \
	src/config/locks.c src/config/locks.h \
	src/config/power.c src/config/power.h \
	src/config/power_file.c src/config/power_file.h \
	src/config/power_idle.c src/config/power_idle.h \
	src/config/power_level.c src/config/power_level.h \
	src/config/power_write.c src/config/power_write.h \
	src/config/reader.c src/config/reader.h \
	src/config/rtapp.c src/config/rtapp.h \
	src/config/rtapp_keys.c src/config/rtapp_keys.h \
	src/config/rtapp_thread.c src/config/rtapp_thread.h \
	src/config/settings.c src/config/settings.h \
	src/config/task.c src/config/task.h \
	src/config/text.c src/config/text.h \
	src/config/thread_glob.c src/config/thread_glob.h \
	src/config/topology.c src/config/topology.h \
	src/config/value.c src/config/value.h \
	src/config/workload.h \
	src/config/write.c src/config/write.h

# The boards are installed for users to copy, and compiled in so that their names work anywhere.
boardsdir = $(pkgdatadir)/boards
dist_boards_DATA = \
	$(srcdir)/etc/boards/imx8mp.ini \
	$(srcdir)/etc/boards/raspberry-pi-5.ini \
	$(srcdir)/etc/boards/rk3399.ini \
	$(srcdir)/etc/boards/rk3588.ini \
	$(srcdir)/etc/boards/s922x.ini \
	$(srcdir)/etc/boards/sd865.ini
EXTRA_DIST += src/config/embed_boards.sh
nodist_libinternal_a_SOURCES += src/config/board_texts.c
CLEANFILES += src/config/board_texts.c

src/config/board_texts.c: src/config/embed_boards.sh $(dist_boards_DATA)
	$(AM_V_GEN)$(MKDIR_P) src/config && \
	$(SHELL) $(srcdir)/src/config/embed_boards.sh $(dist_boards_DATA) >$@.tmp && mv $@.tmp $@
