// SPDX-License-Identifier: GPL-2.0-only
#include "core/speed.h"

unsigned speed_for(const struct engine *e, const struct cpu *cpu, const struct job *job,
		   nsec_t window_ns)
{
	const struct cluster *c = job->cluster;

	if (e->plan->policy == POLICY_MAX || must_hurry(job))
		return cpu->top_level;
	if (!c->reclaims)
		return job->offline_level;
	return processor_level_for(c->processor, c->top_level, job->rem, window_ns);
}

int speed_when_idle(const struct cluster *c, enum policy policy)
{
	const struct level *levels = c->processor->levels;
	unsigned best = c->top_level;

	if (policy == POLICY_MAX)
		return (int)c->top_level;
	if (policy == POLICY_OFF)
		return (int)c->offline_level;
	for (unsigned level = 0; level < c->top_level; level++)
		if (levels[level].idle_mw < levels[best].idle_mw)
			best = level;
	return best == c->top_level ? NONE : (int)best;
}
