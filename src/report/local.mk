# SPDX-License-Identifier: GPL-2.0-only
libinternal_a_SOURCES += \
	src/report/field.h \
	src/report/residency.c src/report/residency.h \
	src/report/summary.c src/report/summary.h src/report/summary_print.c \
	src/report/text.c src/report/text.h

mora_SOURCES += \
	src/cli/trial.h
libinternal_a_SOURCES += src/report/ledger.c
