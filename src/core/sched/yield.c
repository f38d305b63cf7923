// SPDX-License-Identifier: GPL-2.0-only
#include "core/sched/yield.h"
#include "core/sched/cpu.h"
#include "core/sched/pull.h"
#include "core/sched/rule1.h"

/*
 * Yielding costs two dispatches, so it must last long beside them. The part of the deadline keeps a
 * job from yielding again whenever it has gained a little time.
 */
#define SHORTEST_YIELD_OVERHEADS 4
#define SHORTEST_YIELD_DIVISOR 32

/* The longest that the offline job of @cpu can stay away from it; 0 or less if it may not. */
static nsec_t time_to_spare(const struct engine *e, const struct cpu *cpu)
{
	const struct cluster *c = cpu->cluster;
	const struct job *job = cpu->offline;

	/* A job that holds a lock, may wait, or has no true WCET keeps all the time that it has. */
	if (!job || !cluster_shares_jobs(c) || c->ndepleted || !job_is_guaranteed(job) ||
	    !job_may_run_ahead(job) || job->wait_ns || job_is_soft(job) || job->behind)
		return 0;

	/* The overhead covers a call that comes late, as it does at a release. */
	return rule1_spare(e, job) - e->margin_ns - c->overhead_ns;
}

static bool is_long_enough(const struct job *job, nsec_t span_ns)
{
	return span_ns > job->task->deadline_ns / SHORTEST_YIELD_DIVISOR &&
	       span_ns >= SHORTEST_YIELD_OVERHEADS * job->cluster->overhead_ns;
}

static void yield_until(struct cpu *cpu, enum yield why, nsec_t end_ns)
{
	cpu->yield = why;
	cpu->review_ns = end_ns;
	cpu->cluster->wake_ns = end_ns;
}

const struct cpu *yield_fastest_cpu(const struct domain *domain)
{
	const struct cpu *fastest = NULL;

	for (const struct cpu *cpu = domain->cpus; cpu; cpu = cpu->next_in_domain)
		if (cpu->job && (!fastest || cpu->level > fastest->level))
			fastest = cpu;
	return fastest;
}

/* A CPU with other jobs waiting does not pause, since they would all have to wait for longer. */
static nsec_t pause_time(const struct engine *e, const struct cpu *cpu, const struct cpu *fastest)
{
	if (!fastest || !cluster_shares_jobs(cpu->cluster) || cpu->cluster->queue_len != 1)
		return 0;

	nsec_t wanted_ns = cpu->cluster->policy->pause_time(e, cpu, fastest->level);

	return wanted_ns > 0 ? min64(wanted_ns, time_to_spare(e, cpu)) : 0;
}

void yield_pause(const struct engine *e, const struct domain *domain)
{
	const struct cpu *fastest = yield_fastest_cpu(domain);

	for (struct cpu *cpu = domain->cpus; fastest && cpu; cpu = cpu->next_in_domain) {
		if (cpu->reason != REASON_RULE1 || cpu->level >= fastest->level)
			continue;

		nsec_t span_ns = pause_time(e, cpu, fastest);

		if (is_long_enough(cpu->job, span_ns)) {
			cpu_vacate(cpu);
			yield_until(cpu, YIELD_PAUSES, e->now_ns + span_ns);
		}
	}
}

void yield_review(const struct engine *e, const struct domain *domain)
{
	const struct cpu *fastest = yield_fastest_cpu(domain);

	for (const struct cpu *cpu = domain->cpus; cpu; cpu = cpu->next_in_domain)
		if ((cpu->yield == YIELD_PAUSES && pause_time(e, cpu, fastest) <= 0) ||
		    (cpu->yield == YIELD_LENDS && !cpu->job))
			cpu->cluster->needs_decision = true;
}

/* Lends the CPU that can be spared for longest to the job of @pull. Returns false if none can. */
static bool lend_to(const struct engine *e, const struct domain *domain, struct pull pull)
{
	struct cpu *lender = NULL;
	nsec_t longest_ns = 0;

	for (struct cpu *cpu = domain->cpus; cpu; cpu = cpu->next_in_domain) {
		if (cpu->reason != REASON_RULE1 || cpu->unused ||
		    !cluster_shares_jobs(cpu->cluster))
			continue;

		nsec_t span_ns = cpu->cluster->policy->loan_time(e, cpu, pull.job);

		if (span_ns > longest_ns)
			span_ns = min64(span_ns, time_to_spare(e, cpu));
		if (span_ns > longest_ns && is_long_enough(cpu->job, span_ns)) {
			lender = cpu;
			longest_ns = span_ns;
		}
	}
	if (!lender)
		return false;
	pull_dispatch(e, lender, pull);
	yield_until(lender, YIELD_LENDS, e->now_ns + longest_ns);
	return true;
}

void yield_lend(const struct engine *e, const struct domain *domain)
{
	const struct policy_ops *policy = policy_get(e->plan->policy);
	struct pull pull;

	do
		pull = policy->pick_for_loan(domain);
	while (pull.job && lend_to(e, domain, pull));
}
