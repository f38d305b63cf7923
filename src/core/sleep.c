// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "core/sleep.h"

/* WFI and x86's C1 are within this. A lower limit would make an idle CPU poll. */
#define LEAST_LIMIT_NS (10 * NSEC_PER_USEC)

#define for_each_allowed_state(state, type, limit_ns)                \
	for (const struct idle_state *(state) = (type)->idle_states; \
	     (state) < (type)->idle_states + (type)->nidle_states && \
	     (state)->latency_ns <= (limit_ns);                      \
	     (state)++)

/* The two exits get half of the time that the switches leave, and the dispatch the other half. */
nsec_t idle_limit_ns(nsec_t overhead_ns, nsec_t switch_ns)
{
	return max64(LEAST_LIMIT_NS, (overhead_ns - 2 * switch_ns) / 4);
}

/* Given a second CPU, the kernel can move the dispatcher off one that runs a job. */
bool sleep_hosts_daemon(const struct platform *platform, unsigned cpu)
{
	if (platform->cpus[cpu].id == 0)
		return true;
	return !platform->has_unmanaged_cpu && cpu < (platform->ncpus > 2 ? 2 : 1);
}

nsec_t sleep_limit_ns(const struct platform *platform, const struct plan *plan, unsigned cpu)
{
	if (plan->cpus[cpu].is_spare)
		return NEVER;
	return max64(platform->idle_limit_ns,
		     sleep_hosts_daemon(platform, cpu) ? 0 : plan->exit_ns);
}

bool sleep_fits(const struct processor *type, struct idle_period period)
{
	for_each_allowed_state(state, type, period.limit_ns)
		if (state->residency_ns <= period.length_ns)
			return true;
	return false;
}

static double best_saving_mj(const struct processor *type, struct idle_period period,
			     bool domain_is_idle)
{
	double best_mj = 0;

	for_each_allowed_state(state, type, period.limit_ns) {
		double seconds = (double)max64(0, period.length_ns - state->residency_ns) * 1e-9;

		if (state->has_power && (domain_is_idle || !state->whole_domain))
			best_mj = fmax(best_mj, (period.idle_mw - state->power_mw) * seconds);
	}
	return best_mj;
}

double sleep_core_saving_mj(const struct processor *type, struct idle_period period)
{
	return best_saving_mj(type, period, false);
}

double sleep_domain_saving_mj(const struct processor *type, struct idle_period period)
{
	return best_saving_mj(type, period, true) - best_saving_mj(type, period, false);
}

unsigned sleep_critical_level(const struct processor *type, nsec_t limit_ns)
{
	unsigned hull[MAX_LEVELS] = { 0 };
	double least_mw = INFINITY;

	for (unsigned i = 0; i < type->nlevels; i++)
		least_mw = fmin(least_mw, type->levels[i].idle_mw);
	for_each_allowed_state(state, type, limit_ns)
		if (state->has_power)
			least_mw = fmin(least_mw, state->power_mw);
	processor_hull(type, 0, type->nlevels - 1, least_mw, hull);
	return hull[0];
}
