# SPDX-License-Identifier: GPL-2.0-only
libinternal_a_SOURCES += \
	src/platform/clock_status.h \
	src/platform/cpuset.c src/platform/cpuset.h \
	src/platform/fair_server.c src/platform/fair_server.h \
	src/platform/governor.c src/platform/governor.h \
	src/platform/hrtick.c src/platform/hrtick.h \
	src/platform/idle.c src/platform/idle.h \
	src/platform/memory.c src/platform/memory.h \
	src/platform/rapl.c src/platform/rapl.h \
	src/platform/perf_ring.c src/platform/perf_ring.h \
	src/platform/rt_threads.c src/platform/rt_threads.h \
	src/platform/rtlimit.c src/platform/rtlimit.h \
	src/platform/sysfs.c src/platform/sysfs.h \
	src/platform/thread.c src/platform/thread.h \
	src/platform/thread_stat.c src/platform/thread_stat.h \
	src/platform/time_namespace.c src/platform/time_namespace.h \
	src/platform/backend/backend.c src/platform/backend/backend.h \
	src/platform/backend/cpufreq.c \
	src/platform/backend/emulated.c \
	src/platform/backend/health.c src/platform/backend/health.h \
	src/platform/backend/ops.h \
	src/platform/cpufreq/irq_priority.c src/platform/cpufreq/irq_priority.h \
	src/platform/cpufreq/kthreads.c src/platform/cpufreq/kthreads.h \
	src/platform/cpufreq/setspeed.c src/platform/cpufreq/setspeed.h \
	src/platform/cpufreq/watch.c src/platform/cpufreq/watch.h \
	src/platform/cpufreq/writer.c src/platform/cpufreq/writer.h \
	src/platform/measure/busy_loop.h \
	src/platform/measure/calibration.c src/platform/measure/calibration.h \
	src/platform/measure/latency.c src/platform/measure/latency.h \
	src/platform/measure/loop_test.c src/platform/measure/loop_test.h \
	src/platform/measure/suggestion.c src/platform/measure/suggestion.h \
	src/platform/meter/battery.c src/platform/meter/battery.h \
	src/platform/meter/hwmon.c src/platform/meter/hwmon.h \
	src/platform/meter/power_meter.c src/platform/meter/power_meter.h \
	src/platform/meter/residency.c src/platform/meter/residency.h \
	src/platform/meter/sensor.h \
	src/platform/restore/attribute.c src/platform/restore/attribute.h \
	src/platform/restore/features.c src/platform/restore/features.h \
	src/platform/restore/hold.c src/platform/restore/hold.h \
	src/platform/restore/idle_limit.c src/platform/restore/idle_limit.h \
	src/platform/restore/machine.c src/platform/restore/machine.h \
	src/platform/restore/record.c src/platform/restore/record.h \
	src/platform/restore/recover.c src/platform/restore/recover.h \
	src/platform/restore/state.c src/platform/restore/state.h \
	src/platform/restore/statedir.c src/platform/restore/statedir.h \
	src/platform/restore/statefile.c src/platform/restore/statefile.h \
	src/platform/restore/workerfile.c src/platform/restore/workerfile.h \
	src/platform/survey/domain.c src/platform/survey/domain.h \
	src/platform/survey/invariance.c src/platform/survey/invariance.h \
	src/platform/survey/power.c src/platform/survey/power.h \
	src/platform/survey/survey.c src/platform/survey/survey.h \
	src/platform/survey/topology.c src/platform/survey/topology.h

mora_SOURCES += \
	src/cli/doctor.c \
	src/cli/doctor_clocks.c src/cli/doctor_clocks.h \
	src/cli/doctor_machine.c src/cli/doctor_machine.h \
	src/cli/doctor_report.c src/cli/doctor_report.h \
	src/cli/doctor_rivals.c src/cli/doctor_rivals.h \
	src/cli/doctor_system.c src/cli/doctor_system.h \
	src/cli/doctor_timing.c src/cli/doctor_timing.h
