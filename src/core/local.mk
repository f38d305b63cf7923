# SPDX-License-Identifier: GPL-2.0-only
libinternal_a_SOURCES += \
	src/core/engine.h \
	src/core/event.h \
	src/core/model.c src/core/model.h \
	src/core/plan.h \
	src/core/processor.c src/core/processor.h \
	src/core/units.h
