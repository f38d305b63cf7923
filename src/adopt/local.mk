# SPDX-License-Identifier: GPL-2.0-only
libinternal_a_SOURCES += \
	src/adopt/adoption.c src/adopt/adoption.h \
	src/adopt/job_finder.c src/adopt/job_finder.h \
	src/adopt/program.c src/adopt/program.h \
	src/adopt/rhythm.c src/adopt/rhythm.h \
	src/adopt/thread_watch.c src/adopt/thread_watch.h
