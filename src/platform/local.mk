# SPDX-License-Identifier: GPL-2.0-only
libinternal_a_SOURCES += \
	src/platform/backend.h \
	src/platform/machine.h \
	src/platform/thread.c src/platform/thread.h
