// SPDX-License-Identifier: GPL-2.0-only
#include "core/sched/pull.h"
#include "core/sched/alpha.h"
#include "core/sched/cpu.h"

static bool may_pull(const struct engine *e, const struct cpu *cpu)
{
	return !cpu->unused && !e->plan->cpus[cpu->index].is_spare && cpu->yield != YIELD_PAUSES &&
	       cluster_shares_jobs(cpu->cluster);
}

void pull_settle(struct engine *e)
{
	for (struct cpu *cpu = e->cpus; cpu < e->cpus + e->ncpus; cpu++) {
		if (cpu->reason != REASON_RULE2 || !cpu->cluster->steals_slack)
			continue;
		if (!cpu->job->off.cpu)
			alpha_trim(cpu->job);
		if (!may_pull(e, cpu) || cpu->job->cluster->at_top_speed)
			cpu_vacate(cpu);
	}
}

void pull_dispatch(const struct engine *e, struct cpu *cpu, struct pull pull)
{
	cpu_dispatch(cpu, pull.job,
		     (unsigned)min64(max64(pull.level, pull.job->least_level), cpu->top_level),
		     REASON_RULE2, e->now_ns + cpu->cluster->overhead_ns);
}

void pull_to_idle_cpus(struct engine *e)
{
	e->any_job_waits = false;
	for (unsigned i = 0; i < e->nclusters; i++)
		e->any_job_waits |= e->clusters[i].queue_len > 1;

	for (struct cpu *cpu = e->cpus; e->any_job_waits && cpu < e->cpus + e->ncpus; cpu++) {
		if (cpu->job || !may_pull(e, cpu))
			continue;

		struct pull pull = cpu->cluster->policy->pick_for_idle_cpu(e, cpu);

		if (pull.job)
			pull_dispatch(e, cpu, pull);
	}
}
