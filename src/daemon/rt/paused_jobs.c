// SPDX-License-Identifier: GPL-2.0-only
#include "daemon/rt/paused_jobs.h"

void paused_jobs_place(const struct jobs *jobs, const struct cpus *cpus)
{
	const struct context *ctx = cpus->ctx;

	for (unsigned cpu = 0; cpu < cpus->count; cpu++) {
		struct pause pause = engine_pause(ctx->engine, cpu);
		struct worker *w = pause.task == NONE ? NULL : jobs->workers[pause.task];
		cpu_set_t set;

		/* The worker of a job that has not begun is asleep. */
		if (!w || w->timing != TIMING_CORE || w->phase != PHASE_STARTED ||
		    !cpus->state[pause.fastest_cpu].current.realtime)
			continue;
		CPU_ZERO(&set);
		CPU_SET(ctx->setup.platform->cpus[pause.fastest_cpu].id, &set);
		sched_class_confine(&w->sched, &set);
	}
}
