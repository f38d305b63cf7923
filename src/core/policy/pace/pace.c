// SPDX-License-Identifier: GPL-2.0-only
/*
 * `pace`: a job starts slowly, and speeds up only as far as its worst case demands. What the policy
 * learns about a task steers speeds alone, so a wrong guess costs energy and never a deadline.
 * docs/pace.md explains it. This file gives jobs their time, and speed.c turns time into speeds.
 */
#include <math.h>

#include "core/policy/mote.h"
#include "core/policy/pace/clock.h"
#include "core/policy/pace/learn.h"
#include "core/policy/pace/slack.h"
#include "core/policy/pace/speed.h"

/* The slack is found again once this part of the running job's time to its deadline has passed. */
#define REFRESH_PART 0.125

static void pace_cluster_init(const struct cluster *c)
{
	*pace_cluster(c) = (struct pace_cluster){ 0 };
	opp_table_init(&pace_cluster(c)->opps, c->processor, c->bottom_level, c->top_level);
}

static struct stretch stretch_to(const struct engine *e, const struct job *job, nsec_t end_ns)
{
	nsec_t start_ns = max64(e->now_ns, job->off.since_ns + job->cluster->overhead_ns);

	if (end_ns <= job->off.end_ns || job->off.end_ns <= start_ns)
		return (struct stretch){ 0 };
	return (struct stretch){
		.end_ns = end_ns,
		.khz = (uint32_t)ceil(job->off.khz * (double)(job->off.end_ns - start_ns) /
				      (double)(end_ns - start_ns)),
		.level = job->offline_level,
	};
}

/* The operating point at which a cluster that steals slack would do its expected work in time. */
static unsigned due_opp(const struct pace_cluster *pc)
{
	return opp_table_find(&pc->opps, pc->due_khz, ROUND_UP_FROM);
}

/* Even at the lowest operating point, time is free only while that point can do all the work. */
static double worth_of_time_mw(const struct pace_cluster *pc)
{
	const struct opp *opp = &pc->opps.opp[pc->min_opp];

	return pc->min_opp == 0 && pc->due_khz > opp->khz ? opp->price_mw / 2 : opp->time_mw;
}

/*
 * Whether the last choice for the running @job still serves, since it allowed for the releases that
 * have come. Keeping a budget is always safe.
 */
static bool choice_is_current(const struct engine *e, const struct job *job)
{
	return job->cpu && !job->off.just_dispatched && job->cpu->review_ns > e->now_ns &&
	       e->now_ns < pace_cluster(job->cluster)->refresh_ns;
}

/* Gives the running job its share of the slack, and sets the lowest speed that it may use. */
static struct stretch steal_slack(const struct engine *e, const struct job *job)
{
	struct pace_cluster *pc = pace_cluster(job->cluster);
	unsigned old_min_opp = pc->min_opp;

	learn_update_expected(job);

	struct slack slack = slack_find(e, job);
	struct stretch stretch =
		stretch_to(e, job, min64(slack.limit_ns - e->margin_ns, slack.end_ns));
	nsec_t end_ns = stretch.end_ns ? stretch.end_ns : job->off.end_ns;

	pc->due_khz = slack.due_khz;
	pc->mean_khz = slack.mean_khz;

	unsigned due = opp_table_find(&pc->opps, pc->due_khz - clock_help_khz(job->cluster),
				      ROUND_UP_FROM);

	/* A job that ends before any other can come has nobody to save time for. */
	if (job->cluster->queue_len == 1 && end_ns <= slack.release_ns) {
		pc->min_opp = 0;
		pc->time_mw = 0;
	} else {
		pc->min_opp = (unsigned)min64(due, opp_table_find(&pc->opps, slack.ready_khz, 0));
		pc->time_mw = worth_of_time_mw(pc);
	}

	/* A speed that is low only for lack of ready work must be reconsidered at each release. */
	pc->refresh_ns = e->now_ns;
	if (job->cluster->queue_len > 1 && pc->min_opp == due)
		pc->refresh_ns += (nsec_t)(REFRESH_PART * (double)(job->off.key - e->now_ns));
	stretch.new_speed = pc->min_opp != old_min_opp;
	return stretch;
}

static struct stretch pace_stretch(const struct engine *e, const struct job *job)
{
	if (!job->cluster->steals_slack)
		return stretch_to(e, job, mote_limit(e, job));
	if (job->cluster->ndepleted || choice_is_current(e, job))
		return (struct stretch){ 0 };
	return steal_slack(e, job);
}

static struct stretch pace_stretch_by(const struct engine *e, const struct job *job,
				      nsec_t extra_ns)
{
	learn_update_expected(job);
	return stretch_to(e, job, min64(slack_find(e, job).limit_ns, job->off.end_ns + extra_ns));
}

/* The first job that waits in @c and is expected to outlast the dispatches there and back. */
static struct job *first_worth_pulling(const struct cluster *c)
{
	double least = 2 * (double)c->overhead_ns * cluster_top_khz(c);

	for (unsigned i = 1; i < c->queue_len; i++) {
		struct job *job = c->queue[i];

		if (!job->cpu && !job_needs_top_speed(job) && job_may_run_ahead(job) &&
		    pace_task(job)->expected > least)
			return job;
	}
	return NULL;
}

/* The cluster that has to run fastest gains most from giving a job away. */
static struct pull pull_from(const struct cluster *c, struct pull best)
{
	if (!cluster_shares_jobs(c) || c->queue_len < 2 ||
	    (best.job && pace_cluster(c)->due_khz <= pace_cluster(best.job->cluster)->due_khz))
		return best;

	const struct pace_cluster *pc = pace_cluster(c);
	struct job *job = first_worth_pulling(c);

	return job ? (struct pull){ job, pc->opps.opp[due_opp(pc)].level } : best;
}

static struct pull pace_pick_for_idle_cpu(const struct engine *e, const struct cpu *cpu)
{
	struct pull best = { 0 };

	for (const struct cluster *c = e->clusters; c < e->clusters + e->nclusters; c++) {
		if (c->processor != cpu->cluster->processor)
			continue;

		struct pull pull = pull_from(c, best);

		if (pull.job != best.job && !clock_is_too_high_to_pull(cpu, c, pull.level))
			best = pull;
	}
	return best;
}

/* The job runs no faster than its own CPU does now, so that the loan never raises the clock. */
static struct pull pace_pick_for_loan(const struct domain *domain)
{
	struct pull best = { 0 };

	for (const struct cpu *cpu = domain->cpus; cpu; cpu = cpu->next_in_domain)
		if (cpu->reason == REASON_RULE1)
			best = pull_from(cpu->cluster, best);
	if (best.job)
		best.level = best.job->cluster->cpus[0]->level;
	return best;
}

const struct policy_ops policy_pace = {
	.offline_speed = OFFLINE_BETWEEN_LEVELS,
	.speed = pace_speed,
	.rule2_saving = pace_rule2_saving,
	.stretch = pace_stretch,

	.steals_slack = true,
	.stretch_by = pace_stretch_by,
	.job_trimmed = learn_update_expected,
	.pick_for_idle_cpu = pace_pick_for_idle_cpu,
	.pick_for_loan = pace_pick_for_loan,
	.loan_time = clock_loan_time,
	.pause_time = clock_pause_time,

	.task_state_size = sizeof(struct pace_task),
	.cluster_state_size = sizeof(struct pace_cluster),
	.cluster_init = pace_cluster_init,
	.task_init = learn_task_init,
	.budget_granted = learn_budget_granted,
	.job_completed = learn_job_completed,
	.update_model = learn_update_model,
};
