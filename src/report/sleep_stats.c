// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "core/sleep.h"
#include "report/sleep_stats.h"

bool sleep_stats_init(struct sleep_stats *s, const struct platform *platform, nsec_t now_ns)
{
	*s = (struct sleep_stats){ .platform = platform };
	if (!platform_has_idle_states(platform))
		return true;
	s->cpus = calloc(platform->ncpus, sizeof(*s->cpus));
	sleep_stats_restart(s, now_ns);
	return s->cpus != NULL;
}

void sleep_stats_follow_plan(struct sleep_stats *s, const struct plan *plan)
{
	for (unsigned i = 0; s->cpus && i < s->platform->ncpus; i++)
		s->cpus[i].limit_ns = sleep_limit_ns(s->platform, plan, i);
}

void sleep_stats_restart(struct sleep_stats *s, nsec_t from_ns)
{
	s->saved_mj = s->assumed_mj = 0;
	for (unsigned i = 0; s->cpus && i < s->platform->ncpus; i++)
		s->cpus[i] = (struct sleep_cpu){ .limit_ns = s->cpus[i].limit_ns,
						 .since_ns = max64(from_ns, s->cpus[i].since_ns) };
}

void sleep_stats_take_idle(struct sleep_stats *s, unsigned cpu, double seconds, double idle_mw)
{
	if (!s->cpus)
		return;
	s->cpus[cpu].idle_s += seconds;
	s->cpus[cpu].idle_mj += seconds * idle_mw;
	s->cpus[cpu].idle_mw = idle_mw;
}

static bool share_clock(const struct sleep_stats *s, unsigned a, unsigned b)
{
	return s->platform->cpus[a].domain == s->platform->cpus[b].domain;
}

/* Counts the time for which the whole clock of @cpu has idled. Returns what that adds. */
static double settle_domain(struct sleep_stats *s, unsigned cpu, nsec_t now_ns)
{
	struct idle_period period = { NEVER, NEVER, s->cpus[cpu].idle_mw };
	double added_mj = 0;

	for (unsigned i = 0; i < s->platform->ncpus; i++) {
		if (share_clock(s, i, cpu)) {
			period.length_ns = min64(period.length_ns, now_ns - s->cpus[i].since_ns);
			period.limit_ns = min64(period.limit_ns, s->cpus[i].limit_ns);
		}
	}

	double each_mj = sleep_domain_saving_mj(platform_processor(s->platform, cpu), period);

	for (unsigned i = 0; i < s->platform->ncpus; i++) {
		if (share_clock(s, i, cpu)) {
			added_mj += each_mj - s->cpus[i].domain_counted_mj;
			s->cpus[i].domain_counted_mj = each_mj;
		}
	}
	return added_mj;
}

double sleep_stats_settle(struct sleep_stats *s, unsigned index, nsec_t now_ns)
{
	if (!s->cpus || s->cpus[index].idle_s <= 0)
		return 0;

	const struct processor *type = platform_processor(s->platform, index);
	struct sleep_cpu *cpu = &s->cpus[index];
	struct idle_period period = { max64(0, now_ns - cpu->since_ns), cpu->limit_ns,
				      cpu->idle_mj / cpu->idle_s };
	nsec_t slept_ns = sleep_fits(type, period) ? period.length_ns : 0;
	double saved_mj = sleep_core_saving_mj(type, period);
	double added_mj = saved_mj - cpu->counted_mj + settle_domain(s, index, now_ns);

	cpu->sleep_ns += slept_ns - cpu->counted_ns;
	cpu->counted_ns = slept_ns;
	cpu->counted_mj = saved_mj;
	if (type->sleep_power_assumed) {
		s->assumed_mj += added_mj;
		return 0;
	}
	s->saved_mj += added_mj;
	return added_mj;
}

double sleep_stats_wake(struct sleep_stats *s, unsigned index, nsec_t now_ns, nsec_t idle_from_ns)
{
	if (!s->cpus)
		return 0;

	double added_mj = sleep_stats_settle(s, index, now_ns);
	struct sleep_cpu *cpu = &s->cpus[index];

	*cpu = (struct sleep_cpu){ cpu->limit_ns, cpu->sleep_ns, .since_ns = idle_from_ns };
	for (unsigned i = 0; i < s->platform->ncpus; i++)
		if (share_clock(s, i, index))
			s->cpus[i].domain_counted_mj = 0;
	return added_mj;
}

void sleep_stats_copy(struct sleep_stats *to, const struct sleep_stats *from)
{
	to->saved_mj = from->saved_mj;
	to->assumed_mj = from->assumed_mj;
	if (to->cpus && from->cpus)
		memcpy(to->cpus, from->cpus, from->platform->ncpus * sizeof(*to->cpus));
}
