# SPDX-License-Identifier: GPL-2.0-only
bin_PROGRAMS += mora
mora_SOURCES += \
	src/cli/cli.c src/cli/cli.h \
	src/cli/main.c \
	src/cli/remote.h
mora_LDADD = $(INTERNAL_LIBS)
