// SPDX-License-Identifier: GPL-2.0-only
#include "core/cpu.h"
#include "core/mote.h"
#include "core/pace.h"
#include "core/rules.h"
#include "core/speed.h"

/* A nap ends in time to ask whether another is needed, and is long against its dispatch. */
#define LONGEST_NAP_NS (10 * NSEC_PER_MSEC)
#define SHORTEST_NAP_NS (NSEC_PER_MSEC / 2)
#define NAP_OVERHEADS 4

static bool fits(const struct job *job, unsigned level, nsec_t window_ns)
{
	return work_in(window_ns, cluster_khz(job->cluster, level)) >= job->rem;
}

/* In an admitted plan, a budget reaches past its deadline only after we were late. */
static nsec_t latest_end(const struct engine *e, const struct job *job)
{
	if (!e->plan->admitted)
		return job->off.end_ns;
	return min64(job->off.end_ns, job->deadline_ns - e->overhead_ns);
}

/* Where the job is meant to end: with its budget, but the margin before its deadline. */
static nsec_t aimed_end(const struct engine *e, const struct job *job)
{
	if (!e->margin_ns)
		return job->off.end_ns;
	return min64(job->off.end_ns, job->deadline_ns - e->overhead_ns - e->margin_ns);
}

nsec_t rule1_spare(const struct engine *e, const struct job *job)
{
	return latest_end(e, job) - e->now_ns - e->overhead_ns -
	       time_for(job->rem, cluster_top_khz(job->cluster));
}

/*
 * The last instant at which a job that runs at @level from @ready_ns can switch to top speed and
 * still do its worst case by @end_ns; NEVER if it need not. This, and not the policy's choice, is
 * what keeps the deadline.
 */
static nsec_t last_instant(const struct engine *e, const struct job *job, unsigned level,
			   nsec_t ready_ns, nsec_t end_ns)
{
	const struct cluster *c = job->cluster;
	nsec_t window_ns = end_ns - ready_ns;

	if (level >= c->top_level || fits(job, level, window_ns))
		return NEVER;

	work_t spare = work_in(max64(0, window_ns - e->overhead_ns), cluster_top_khz(c)) - job->rem;

	return ready_ns + max64(0, spare) / (cluster_top_khz(c) - cluster_khz(c, level));
}

/* The margin is worth a switch to top speed only if that ends the job sooner. */
static nsec_t binding_end(const struct engine *e, const struct job *job, unsigned level,
			  nsec_t switch_ns)
{
	if (!e->margin_ns ||
	    fits(job, level, switch_ns + time_for(job->rem, cluster_top_khz(job->cluster))))
		return latest_end(e, job);
	return aimed_end(e, job);
}

/* Whether a job that runs already had better keep its level than pay for a switch to @level. */
static bool should_keep_level(const struct engine *e, const struct cpu *cpu, unsigned level,
			      nsec_t switched_ns)
{
	const struct job *job = cpu->job;

	if (!e->overhead_ns ||
	    !fits(job, cpu->level, job->off.end_ns - max64(e->now_ns, cpu->ready_ns)))
		return false;
	if (!fits(job, job->cluster->top_level, job->off.end_ns - switched_ns))
		return true;

	/* `pace` has weighed the switch already. */
	if (e->paces || !job->cluster->reclaims || must_hurry(job) ||
	    cpu->level < job->cluster->least_level)
		return false;
	return energy_of(job, job->rem, cpu->level) - energy_of(job, job->rem, level) <=
	       energy_of_dispatch(e, job, level);
}

/*
 * Sets the speed of the job that holds @cpu, in a decision that was due at @due_ns. The overhead
 * runs from then, and so covers our own lateness. Where we are later still, the job starts at the
 * speed that it would have had, and makes the loss up at the end, which most jobs never reach.
 */
static void set_speed(struct engine *e, struct cpu *cpu, nsec_t due_ns)
{
	struct job *job = cpu->offline;
	nsec_t switched_ns = max64(e->now_ns, due_ns + e->overhead_ns);
	struct speed speed = speed_for(e, cpu, job, aimed_end(e, job) - due_ns - e->overhead_ns);

	if (cpu->job == job && should_keep_level(e, cpu, speed.level, switched_ns))
		speed = (struct speed){ cpu->level,
					speed.level == cpu->level ? speed.hold_ns : NEVER };

	bool undisturbed = cpu->job == job && cpu->level == speed.level;
	nsec_t ready_ns = undisturbed ? max64(e->now_ns, cpu->ready_ns) : switched_ns;
	nsec_t safe_ns = last_instant(e, job, speed.level, ready_ns,
				      binding_end(e, job, speed.level, switched_ns - ready_ns));

	if (safe_ns <= ready_ns + e->overhead_ns) {
		speed = (struct speed){ cpu->top_level, NEVER };
		safe_ns = NEVER;
	}
	cpu_dispatch(cpu, job, speed.level, REASON_RULE1, switched_ns);
	cpu->review_ns = min64(safe_ns, ready_ns + speed.hold_ns);
}

/* Lets the policy slow the offline schedule down. Returns whether it wants a new speed. */
static bool stretch(struct engine *e, struct cpu *cpu)
{
	struct job *job = cpu->offline;

	if (must_hurry(job))
		return false;
	if (e->paces)
		return (job->off.fresh || job->cluster->steals) && pace_stretch(e, cpu);
	if (job->off.fresh && policy_has_mote(e->plan->policy))
		mote_apply(e, job);
	return false;
}

/*
 * Where idle time is asked for, a job that has stolen slack gives up some of it. That is far
 * cheaper than running until no job is left. Returns whether @cpu now idles.
 */
static bool nap(struct engine *e, struct cpu *cpu)
{
	struct job *job = cpu->offline;
	const struct cluster *c = job->cluster;

	if (c->hurry_ns == NEVER || !c->steals || c->nstrays || must_hurry(job))
		return false;

	nsec_t nap_ns = min64(rule1_spare(e, job) / 2, LONGEST_NAP_NS);

	if (nap_ns < max64(SHORTEST_NAP_NS, NAP_OVERHEADS * e->overhead_ns))
		return false;
	if (job->cpu)
		cpu_vacate(job->cpu);
	cpu_vacate(cpu);
	cpu->review_ns = e->now_ns + nap_ns;
	return true;
}

static void follow(struct engine *e, struct cpu *cpu)
{
	struct job *job = cpu->offline;
	bool reconsider = stretch(e, cpu);
	bool fresh = job->off.fresh;

	job->off.fresh = false;
	if (nap(e, cpu))
		return;
	if (fresh)
		set_speed(e, cpu, job->off.since_ns);
	else if (cpu->job == job && cpu->review_ns <= e->now_ns)
		set_speed(e, cpu, cpu->review_ns);
	else if (cpu->job != job || reconsider || cpu->level < job->cluster->least_level)
		set_speed(e, cpu, e->now_ns);
}

void rule1_apply(struct engine *e, struct cluster *c)
{
	for (unsigned i = 0; i < c->ncpus; i++) {
		struct cpu *cpu = c->cpus[i];

		if (cpu->reason == REASON_GRACE)
			continue;
		if (cpu->offline && cpu->offline->live)
			follow(e, cpu);
		else if (cpu->reason == REASON_RULE1)
			cpu_vacate(cpu);
		else if (!cpu->job)
			cpu->review_ns = NEVER;
	}
}

void rule1_hurry(struct engine *e, struct cpu *cpu)
{
	struct job *job = cpu->job;
	nsec_t ready_ns = e->now_ns + e->overhead_ns;

	if (job->off.cpu != cpu || fits(job, job->cluster->top_level, job->off.end_ns - ready_ns))
		cpu_dispatch(cpu, job, cpu->top_level, cpu->reason, ready_ns);
}
