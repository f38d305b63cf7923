# SPDX-License-Identifier: GPL-2.0-only
libinternal_a_SOURCES += \
	src/sim/random.h \
	src/sim/sim.c src/sim/sim.h \
	src/sim/workload.c src/sim/workload.h
