# SPDX-License-Identifier: GPL-2.0-only
libdaemon_a_SOURCES += \
	src/daemon/rt/api.c \
	src/daemon/rt/assign.c src/daemon/rt/assign.h \
	src/daemon/rt/channel.c src/daemon/rt/channel.h \
	src/daemon/rt/context.h \
	src/daemon/rt/cpu_state.c src/daemon/rt/cpu_state.h \
	src/daemon/rt/dispatch.c src/daemon/rt/dispatch.h \
	src/daemon/rt/dispatcher.h \
	src/daemon/rt/dl_window.c src/daemon/rt/dl_window.h \
	src/daemon/rt/driver_wait.c src/daemon/rt/driver_wait.h \
	src/daemon/rt/faults.c src/daemon/rt/faults.h \
	src/daemon/rt/handover.c src/daemon/rt/handover.h \
	src/daemon/rt/idle_reserve.c src/daemon/rt/idle_reserve.h \
	src/daemon/rt/jobs.c src/daemon/rt/jobs.h \
	src/daemon/rt/kernel_jobs.c src/daemon/rt/kernel_jobs.h \
	src/daemon/rt/kernel_speeds.c src/daemon/rt/kernel_speeds.h \
	src/daemon/rt/lazy_completion.c src/daemon/rt/lazy_completion.h \
	src/daemon/rt/lock_holders.c src/daemon/rt/lock_holders.h \
	src/daemon/rt/loop.c src/daemon/rt/loop.h \
	src/daemon/rt/overrun_check.c src/daemon/rt/overrun_check.h \
	src/daemon/rt/paused_jobs.c src/daemon/rt/paused_jobs.h \
	src/daemon/rt/recorder.c src/daemon/rt/recorder.h \
	src/daemon/rt/release.c src/daemon/rt/release.h \
	src/daemon/rt/reservations.c src/daemon/rt/reservations.h \
	src/daemon/rt/sched_class.c src/daemon/rt/sched_class.h \
	src/daemon/rt/self_timing.c src/daemon/rt/self_timing.h \
	src/daemon/rt/worker.h
