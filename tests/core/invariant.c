// SPDX-License-Identifier: GPL-2.0-only
#include "core/invariant.h"
#include "core/sched/engine.h"
#include "core/state.h"

static bool is_forced_idle(const struct cpu *cpu)
{
	return !cpu->job && cpu->offline && !cpu->offline->cpu && cpu->cluster->steals_slack &&
	       cpu->cluster->boost_top_ns < NEVER && cpu->review_ns < NEVER;
}

/* invariant_safety() shows that the job has time for it. */
static const char *check_yield(const struct engine *e, const struct cpu *cpu)
{
	if (!cpu->cluster->steals_slack || !cpu->offline || !cpu->offline->live ||
	    cpu->offline->cpu || cpu->offline->task->lock_group)
		return "a job yields that may not";
	if (cpu->review_ns <= e->now_ns || cpu->cluster->wake_ns > cpu->review_ns)
		return "nothing ends a job's yield in time";
	if (cpu->yield == YIELD_LENDS)
		return cpu->job && cpu->job->cluster->cpus[0]->domain == cpu->domain
			       ? NULL
			       : "a CPU is lent to no job of its clock";
	return cpu->job || engine_pause(e, (unsigned)cpu->index).task == NONE
		       ? "a job pauses for no other job"
		       : NULL;
}

static const char *check_cpu(const struct engine *e, const struct cpu *cpu)
{
	const struct job *job = cpu->job;

	if (is_forced_idle(cpu))
		return cpu->review_ns <= e->now_ns ? "a forced idle is overdue" : NULL;
	if (cpu->yield != YIELD_NONE && check_yield(e, cpu))
		return check_yield(e, cpu);
	if (cpu->reason == REASON_MARGIN &&
	    (job->off.queued || cpu->review_ns > job->margin_end_ns))
		return "a job has more margin time than it should";
	if (cpu->offline && cpu->offline->live && cpu->offline != job &&
	    cpu->reason != REASON_MARGIN && cpu->yield == YIELD_NONE)
		return "a job holds a CPU in the offline schedule, and does not run there";
	if (cpu->cluster && cpu->domain->level > e->plan->cpus[cpu->index].top_level)
		return "a clock is above its cap";
	if (cpu->cluster && cpu->cluster->mode != CLUSTER_SWITCHING &&
	    cpu->domain->level < cpu->cluster->offline_level)
		return "a clock is below its steady speed";
	if (cpu->cluster && cpu->cluster->mode == CLUSTER_KERNEL && !job)
		return cpu->cluster->nlive > cpu->cluster->ndepleted
			       ? "the kernel idles while a job has budget"
			       : NULL;
	if (!job)
		return cpu->cluster && cpu->cluster->nlive > cpu->cluster->ncpus &&
				       !cpu->cluster->reclaims
			       ? "a CPU idles while a job waits"
			       : NULL;
	if (!cpu->cluster || cpu->cluster->processor != job->cluster->processor)
		return "a job runs on a CPU that is offline, or of another type";
	if (!job->live || job->cpu != cpu)
		return "a CPU runs a job that is elsewhere, or over";
	if (cpu->domain->level < cpu->level)
		return "a clock is below what a job asks";
	return cpu->review_ns <= e->now_ns ? "a review is overdue" : NULL;
}

static const char *check_cluster(const struct cluster *c)
{
	unsigned nlive = c->ndepleted;

	for (unsigned i = 0; i < c->queue_len; i++) {
		const struct job *job = c->queue[i];

		nlive += job->live;
		if (i > 0 && c->queue[i - 1]->off.key > job->off.key)
			return "the alpha-queue is out of order";
		if ((i < c->ncpus) != (job->off.cpu != NULL))
			return "the first m do not hold the CPUs";
	}
	for (unsigned i = 0; i < c->nmembers; i++)
		nlive -= c->members[i]->live;
	return nlive ? "a live job is neither queued nor depleted" : NULL;
}

const char *invariant_structure(const struct engine *e)
{
	const char *fault = NULL;

	for (unsigned i = 0; !fault && i < e->ncpus; i++)
		fault = check_cpu(e, &e->cpus[i]);
	for (unsigned i = 0; !fault && i < e->nclusters; i++)
		fault = check_cluster(&e->clusters[i]);
	return fault;
}

/* It finishes as it runs, or at top speed from its next review on. */
static bool running_job_fits(const struct engine *e, const struct job *job)
{
	const struct cpu *cpu = job->off.cpu;
	nsec_t from_ns = max64(e->now_ns, cpu->ready_ns);
	nsec_t end_ns = job->off.end_ns - job->wait_ns;
	nsec_t review_ns = min64(cpu->review_ns, end_ns);
	nsec_t topped_ns = max64(0, end_ns - review_ns - job->cluster->overhead_ns);
	uint32_t khz = cpu->job == job ? cpu->levels[cpu->level].freq_khz : 0;

	return job->rem <= work_in(end_ns - from_ns, khz) ||
	       job->rem <= work_in(review_ns - from_ns, khz) +
				   work_in(topped_ns, cluster_top_khz(job->cluster));
}

const char *invariant_safety(const struct engine *e)
{
	for (unsigned i = 0; i < e->njobs; i++) {
		const struct job *job = &e->jobs[i];

		if (!job_is_guaranteed(job))
			continue;
		if (!job->off.queued)
			return "a job within its WCET has no budget";
		if (job->off.cpu && job->off.end_ns > job->deadline_ns)
			return "a budget ends after its deadline";
		if (job->off.cpu ? !running_job_fits(e, job)
				 : job->rem > work_in(job->off.budget_ns - job->wait_ns -
							      job->cluster->overhead_ns,
						      cluster_top_khz(job->cluster)))
			return "a job's worst case does not fit its budget";
	}
	return e->late_jobs ? "a budget ran out before its job's WCET" : NULL;
}

const char *invariant_paper(const struct engine *e)
{
	for (unsigned i = 0; i < e->njobs; i++) {
		const struct job *job = &e->jobs[i];
		const struct offline_job *off = &job->off;
		nsec_t left_ns =
			off->cpu ? off->end_ns - max64(e->now_ns,
						       off->since_ns + job->cluster->overhead_ns)
				 : off->budget_ns - job->cluster->overhead_ns;

		if (job_is_guaranteed(job) &&
		    job->rem > work_in(left_ns, cluster_khz(job->cluster, job->offline_level)))
			return "rem > rem_off";
	}
	return NULL;
}
