# SPDX-License-Identifier: GPL-2.0-only
libinternal_a_SOURCES += \
	src/base/clock.h \
	src/base/error.c src/base/error.h \
	src/base/format.c src/base/format.h \
	src/base/log.c src/base/log.h
