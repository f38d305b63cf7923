// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "core/policy/pace/clock.h"
#include "core/policy/pace/learn.h"

/* The weight of the latest gap between releases, in the running mean of those gaps. */
#define GAP_WEIGHT 0.25

/* A gap of more periods than this was a pause, after which the task counts as fully active. */
#define LONGEST_GAP_PERIODS 8

/* After an overrun, this many jobs leave time for an overrun that is half as long again. */
#define RESERVE_JOBS 64

static void update_demand(const struct job *job)
{
	struct pace_task *p = pace_task(job);
	double overhead_ns = (double)job->cluster->overhead_ns;
	double period_ns = (double)job->task->period_ns;

	p->next_job = (struct demand){ .worst_ns = (double)job->top_ns + 2 * overhead_ns,
				       .expected = p->activity * p->mean_work,
				       .dispatches_ns = p->activity * overhead_ns };
	p->rate = (struct demand){ .worst_ns = p->next_job.worst_ns / period_ns,
				   .expected = p->next_job.expected / period_ns,
				   .dispatches_ns = p->next_job.dispatches_ns / period_ns };
}

static void update_means(const struct job *job)
{
	struct pace_task *p = pace_task(job);

	p->mean_work = profile_beyond(&p->profile, 0) * p->bin_work;
	update_demand(job);
}

/*
 * Time that a job spends at an OPP saves that OPP's price. A later job that then has to exceed the
 * next OPP buys the time back at that one's price, or more. So the risk pays only while its chance
 * is below the ratio of the two prices. The top OPP cannot be exceeded.
 */
static void update_likely(const struct job *job)
{
	const struct opp_table *opps = &pace_cluster(job->cluster)->opps;
	struct pace_task *p = pace_task(job);

	for (unsigned k = 0; k < opps->count; k++) {
		const struct opp *opp = &opps->opp[k];
		double chance = k + 2 < opps->count ? opp->price_mw / opp[1].price_mw : INFINITY;

		p->likely[k] = (float)(profile_quantile(&p->profile, chance) * p->bin_work);
	}
}

static void solve(const struct job *job)
{
	float payers[MAX_OPPS];

	clock_count_payers(job->cluster, payers);
	profile_solve(&pace_task(job)->profile, &pace_cluster(job->cluster)->opps, payers);
}

void learn_task_init(const struct job *job)
{
	const struct cluster *c = job->cluster;
	const struct level *top = &c->processor->levels[c->top_level];
	struct pace_task *p = pace_task(job);

	if (!p->solved_for) {
		p->activity = 1;
		profile_init(&p->profile);
	}
	/* A learned budget changes often, while the work stays as it was. */
	bool is_rescaled = job->task->learns_wcet && p->solved_for;

	if (is_rescaled)
		profile_rescale(&p->profile, (double)job->wcet / PROFILE_BINS / p->bin_work);
	if (p->solved_for != top || is_rescaled)
		solve(job);
	p->solved_for = top;
	p->bin_work = (double)job->wcet / PROFILE_BINS;
	update_likely(job);
	update_means(job);
	p->expected = p->mean_work;
}

void learn_budget_granted(const struct job *job, nsec_t due_ns)
{
	struct pace_task *p = pace_task(job);
	double periods = (double)(due_ns - job->granted_ns) / (double)job->task->period_ns;

	p->expected = p->mean_work;
	if (periods <= 1 && p->activity >= 1)
		return;
	if (periods > LONGEST_GAP_PERIODS)
		p->activity = 1;
	else
		p->activity = 1 / ((1 - GAP_WEIGHT) / p->activity + GAP_WEIGHT * periods);
	update_demand(job);
}

static void update_reserve(const struct job *job, work_t excess)
{
	struct pace_task *p = pace_task(job);

	if (excess > 0) {
		nsec_t excess_ns = min64(time_for(excess, cluster_top_khz(job->cluster)),
					 job->task->deadline_ns);

		p->reserve_ns =
			max64(p->reserve_ns, excess_ns + excess_ns / 2 + job->cluster->overhead_ns);
		p->reserve_jobs = RESERVE_JOBS;
	} else if (p->reserve_jobs && !--p->reserve_jobs) {
		p->reserve_ns = 0;
	}
}

void learn_job_completed(const struct job *job, work_t work)
{
	if (!job_is_soft(job))
		update_reserve(job, work - job->wcet);
	pace_task(job)->sample = (double)work / pace_task(job)->bin_work;
}

void learn_update_model(const struct job *job)
{
	struct pace_task *p = pace_task(job);

	if (profile_learn(&p->profile, p->sample)) {
		solve(job);
		update_likely(job);
	}
	update_means(job);
}

void learn_update_expected(const struct job *job)
{
	struct pace_task *p = pace_task(job);
	double done = (double)(job->wcet - job->rem) / p->bin_work;

	p->expected =
		p->bin_work * profile_beyond(&p->profile, done) / profile_chance(&p->profile, done);
}
