// SPDX-License-Identifier: GPL-2.0-only
/* The policies: how fast a job runs in the time that the rules give it. */
#pragma once

#include "core/state.h"

/* A level, and for how long after its dispatch the job should keep it. */
struct speed {
	unsigned level;
	nsec_t hold_ns; /* NEVER: to its end */
};

static inline bool policy_reclaims(enum policy policy)
{
	return policy == POLICY_MORA || policy == POLICY_MORAOTE || policy == POLICY_PACE;
}

static inline bool policy_has_mote(enum policy policy)
{
	return policy == POLICY_MOTE || policy == POLICY_MORAOTE;
}

/* Whether @job runs at top speed under every policy: it is hurried, or its WCET did not hold. */
static inline bool must_hurry(const struct job *job)
{
	return job->cluster->hurried || !job_is_guaranteed(job);
}

/* The speed for @job on @cpu, when it has @window_ns in all, overhead aside, for its worst case. */
struct speed speed_for(const struct engine *e, const struct cpu *cpu, const struct job *job,
		       nsec_t window_ns);

/* The paper's E_i for @work at @level, in picojoules. */
static inline double energy_of(const struct job *job, work_t work, unsigned level)
{
	const struct level *l = &job->cluster->processor->levels[level];

	return (double)work * level_power_mw(l, job->task->energy_factor) / l->freq_khz;
}

/* What one dispatch of @job at @level costs over idling, in picojoules. */
static inline double energy_of_dispatch(const struct engine *e, const struct job *job,
					unsigned level)
{
	const struct level *l = &job->cluster->processor->levels[level];

	return (double)e->overhead_ns * job->task->energy_factor * (l->run_mw - l->idle_mw);
}

/* The level at which the cluster's CPUs idle, or NONE to leave them as they are. */
int speed_when_idle(const struct cluster *c, enum policy policy);
