// SPDX-License-Identifier: GPL-2.0-only
/*
 * Which idle states a CPU may enter, and what they save. The planner, the simulator and the daemon
 * all go by these functions. docs/sleep.md has the reasons.
 */
#pragma once

#include "core/plan.h"

/* The longest exit latency that fits twice into @overhead_ns, beside two switches of @switch_ns. */
nsec_t idle_limit_ns(nsec_t overhead_ns, nsec_t switch_ns);

/*
 * Whether every dispatch and every change of frequency may wait for @cpu, perhaps many times. That
 * is CPU 0, which takes the interrupts, and the first two CPUs if the daemon's threads have no
 * unmanaged one. Of two CPUs it is only the first.
 */
bool sleep_hosts_daemon(const struct platform *platform, unsigned cpu);

/* The longest exit latency that @plan allows its @cpu, or NEVER if it allows any. */
nsec_t sleep_limit_ns(const struct platform *platform, const struct plan *plan, unsigned cpu);

/* A time in which a CPU has nothing to run. */
struct idle_period {
	nsec_t length_ns;
	nsec_t limit_ns; /* on the exit latency */
	double idle_mw;	 /* what the CPU would draw without a deeper state */
};

/* Whether the period is long enough for some state that its limit allows. */
bool sleep_fits(const struct processor *type, struct idle_period period);

/*
 * What one core saves in the best state that has a power. Entering and leaving a state costs what
 * a stay of its minimum residency would save, since that is how Linux defines the residency.
 */
double sleep_core_saving_mj(const struct processor *type, struct idle_period period);

/* What each core saves beyond that, if all CPUs of its clock are idle throughout @period. */
double sleep_domain_saving_mj(const struct processor *type, struct idle_period period);

/*
 * The level at which work costs least if the time that it leaves is spent in the best state within
 * @limit_ns: the critical speed. A state without a power counts as saving nothing.
 */
unsigned sleep_critical_level(const struct processor *type, nsec_t limit_ns);
