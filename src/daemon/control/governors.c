// SPDX-License-Identifier: GPL-2.0-only
#include "daemon/control/governors.h"
#include "base/clock.h"
#include "daemon/control/registry.h"

/* By frequency domain. */
static struct {
	bool in_use;
	nsec_t last_needed_ns;
} clocks[MAX_CPUS];

void governors_reset(const struct daemon *d)
{
	for (unsigned domain = 0; domain < d->model.platform.ndomains; domain++) {
		clocks[domain].in_use = true;
		clocks[domain].last_needed_ns = clock_now();
	}
}

/*
 * An idle CPU may pull jobs from other clusters only while its clock follows the dispatcher. So
 * the dispatcher is told after the clock is taken, and before it is given up.
 */
static void use_clock(struct daemon *d, unsigned domain, bool needed)
{
	if (needed || clocks[domain].in_use)
		clocks[domain].last_needed_ns = clock_now();
	if (needed)
		backend_use_clock(d->backend, domain, CLOCK_IN_USE);
	if (needed != clocks[domain].in_use)
		dispatcher_set_unused(d->dispatcher, domain, !needed);
	clocks[domain].in_use = needed;
	if (!needed)
		backend_use_clock(d->backend, domain,
				  clock_now() - clocks[domain].last_needed_ns < STANDBY_NS
					  ? CLOCK_STANDBY
					  : CLOCK_UNNEEDED);
}

void governors_follow_plans(struct daemon *d, const struct plan *const *plans, size_t nplans)
{
	const struct platform *platform = &d->model.platform;
	bool needed[MAX_CPUS] = { false };

	if (!backend_controls_hardware(d->backend))
		return;
	for (size_t i = 0; i < nplans; i++)
		for (unsigned cpu = 0; plans[i] && cpu < platform->ncpus; cpu++)
			if (registry_cpu_has_task(plans[i], cpu, ATTACHED_TASKS))
				needed[platform->cpus[cpu].domain] = true;

	/* The threads of an unchanged program are profiled without a task, and need top speed too.
	 */
	for (unsigned domain = 0; domain < platform->ndomains; domain++)
		use_clock(d, domain, needed[domain] || d->options.profiling);
}
