/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The module mora_test stands in for the hardware that clocks the CPUs. Its front end takes the
 * kernel's requests: x86_cpufreq.c as a cpufreq driver, or board_clk.c as a clock for cpufreq-dt.
 */
#pragma once

#include <linux/cpumask.h>

#include "speeds.h"

/* The front end */

int frontend_start(void);
void frontend_stop(void);

/* How fast @cpu works at @khz, out of FULL_SPEED. */
unsigned int frontend_speed(unsigned int cpu, unsigned int khz);
unsigned int frontend_top_khz(unsigned int cpu);

/* Called whenever the frequency in force changes. */
void frontend_notify(unsigned int cpu, unsigned int khz);

/* clock.c */

extern unsigned int clock_latency_us;

/* Both set the requested frequency. A switch takes time and may fail; a reset does neither. */
int clock_switch(const struct cpumask *cpus, unsigned int khz);
void clock_reset(const struct cpumask *cpus, unsigned int khz);

unsigned int clock_requested_khz(unsigned int cpu);
unsigned int clock_real_khz(unsigned int cpu);

/* What the hardware answers when it is asked for its frequency. */
unsigned int clock_reported_khz(unsigned int cpu);

/* Calls @visit, under a spinlock, with each CPU's times so far at each frequency that it has had.
 */
void clock_for_each_row(void (*visit)(unsigned int cpu, unsigned int khz, u64 busy_us, u64 idle_us,
				      void *context),
			void *context);

/* power_monitor.c */

void power_monitor_stop(void);

/* completion.c */

int completion_start(void);
void completion_stop(void);

/* Returns once the kernel thread that the parameter "completion" names has run. */
void completion_await(void);

/* slowdown.c */

void slowdown_stop(void);
