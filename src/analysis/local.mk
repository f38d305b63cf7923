# SPDX-License-Identifier: GPL-2.0-only
libinternal_a_SOURCES += \
	src/analysis/admission.c src/analysis/admission.h \
	src/analysis/advice.c src/analysis/advice.h \
	src/analysis/balance.c src/analysis/balance.h \
	src/analysis/baruah.c \
	src/analysis/clock_power.c src/analysis/clock_power.h \
	src/analysis/cost.c src/analysis/cost.h \
	src/analysis/demand.c \
	src/analysis/density.c \
	src/analysis/draft.h \
	src/analysis/energy_fit.c src/analysis/energy_fit.h \
	src/analysis/explain.c src/analysis/explain.h \
	src/analysis/fair_server.c src/analysis/fair_server.h \
	src/analysis/fraction.h \
	src/analysis/kernel_waits.c src/analysis/kernel_waits.h \
	src/analysis/load.h \
	src/analysis/locks.c src/analysis/locks.h \
	src/analysis/modes.c src/analysis/modes.h \
	src/analysis/placement.c src/analysis/placement.h \
	src/analysis/planner.c src/analysis/planner.h \
	src/analysis/power.c src/analysis/power.h \
	src/analysis/reservation.c src/analysis/reservation.h \
	src/analysis/response.c \
	src/analysis/sleep_plan.c src/analysis/sleep_plan.h \
	src/analysis/sleep_power.c src/analysis/sleep_power.h \
	src/analysis/soft.c src/analysis/soft.h \
	src/analysis/speed.c src/analysis/speed.h \
	src/analysis/task_set.c src/analysis/task_set.h \
	src/analysis/tests.h
