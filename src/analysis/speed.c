// SPDX-License-Identifier: GPL-2.0-only
/* The offline speed of a cluster. Speeds are frequencies here, so that they compare exactly. */
#include <math.h>

#include "analysis/draft.h"

/* Far beyond any deadline, and far from overflow. */
#define MAX_BUDGET_NS (2 * MAX_PERIOD_NS * FULL_CAPACITY)

/* The costly tests narrow pace's speed down to this part of itself. */
#define PACE_RESOLUTION 256

static bool is_paced(const struct draft *d)
{
	return d->model->scheduler.policy == POLICY_PACE;
}

static unsigned level_at_least(const struct draft *d, unsigned cluster, uint32_t khz)
{
	return processor_level_for(draft_processor(d, cluster),
				   d->plan->clusters[cluster].top_level, khz, 1);
}

uint32_t speed_ceiling_khz(const struct draft *d, unsigned cluster)
{
	const struct scheduler *scheduler = &d->model->scheduler;
	const struct processor *p = draft_processor(d, cluster);
	uint32_t cap_khz = p->levels[d->plan->clusters[cluster].top_level].freq_khz;

	if (scheduler->policy == POLICY_MAX || scheduler->offline_speed <= 0)
		return cap_khz;

	/* A decimal fraction may be stored a little above what it says. */
	double given_khz = ceil(scheduler->offline_speed * processor_top_khz(p) * (1 - ROUNDING));
	uint32_t khz = (uint32_t)fmin(given_khz, cap_khz);

	return is_paced(d) ? khz : p->levels[level_at_least(d, cluster, khz)].freq_khz;
}

nsec_t speed_budget(const struct processor *p, nsec_t wcet_ns, uint32_t khz)
{
	return min64(time_for(work_in(wcet_ns, processor_top_khz(p)), khz), MAX_BUDGET_NS);
}

static void gather(struct draft *d, unsigned cluster)
{
	struct task_set *set = &d->set;

	set->ncpus = d->plan->clusters[cluster].ncpus;
	set->ntasks = 0;
	for (unsigned i = 0; i < d->npresent; i++)
		if (d->plan->tasks[d->by_priority[i]].cluster == (int)cluster)
			d->members[set->ntasks++] = d->by_priority[i];
}

static struct judgement judge_at(struct draft *d, unsigned cluster, uint32_t khz, unsigned tests)
{
	const struct processor *p = draft_processor(d, cluster);

	for (unsigned i = 0; i < d->set.ntasks; i++) {
		const struct plan_task *t = &d->plan->tasks[d->members[i]];

		d->set.tasks[i] = (struct timing){
			.cost_ns = speed_budget(p, t->wcet_ns, khz) + 2 * d->plan->overhead_ns,
			.deadline_ns = t->deadline_ns,
			.period_ns = t->period_ns,
		};
	}
	return admission_judge(&d->set, d->plan->priority, tests & d->tests);
}

static void enter(struct draft *d, unsigned cluster, uint32_t khz, const char *test)
{
	const struct processor *p = draft_processor(d, cluster);
	struct plan_cluster *c = &d->plan->clusters[cluster];

	c->offline_level = level_at_least(d, cluster, khz);
	c->offline_speed = (double)khz / processor_top_khz(p);
	c->test = test;
	for (unsigned i = 0; i < d->set.ntasks; i++) {
		struct plan_task *t = &d->plan->tasks[d->members[i]];

		t->budget_ns = speed_budget(p, t->wcet_ns, khz);
	}
}

enum verdict speed_judge(struct draft *d, unsigned cluster)
{
	uint32_t khz = speed_ceiling_khz(d, cluster);

	gather(d, cluster);

	struct judgement judgement = judge_at(d, cluster, khz, TESTS_ALL);

	enter(d, cluster, khz, judgement.test);
	return judgement.verdict;
}

/* A search runs over ranks: the levels, or for pace, each kilohertz from 1. */
static uint32_t khz_of_rank(const struct draft *d, unsigned cluster, uint32_t rank)
{
	return is_paced(d) ? rank + 1 : draft_processor(d, cluster)->levels[rank].freq_khz;
}

/* Lowers the admitted *@high by bisection, until it is within @tolerance of a refused rank. */
static void bisect(struct draft *d, unsigned cluster, unsigned tests, uint32_t *high,
		   uint32_t tolerance)
{
	struct plan_cluster *c = &d->plan->clusters[cluster];
	uint32_t low = 0;

	/* The rank is often the lowest already, and one try shows that. */
	for (uint32_t rank = *high - 1 - tolerance; low + tolerance < *high;
	     rank = low + (*high - low) / 2) {
		const char *test = judge_at(d, cluster, khz_of_rank(d, cluster, rank), tests).test;

		if (test) {
			*high = rank;
			c->test = test;
		} else {
			low = rank + 1;
		}
	}
}

void speed_lower(struct draft *d, unsigned cluster)
{
	const struct plan_cluster *c = &d->plan->clusters[cluster];
	uint32_t rank = is_paced(d) ? speed_ceiling_khz(d, cluster) - 1 : c->top_level;

	gather(d, cluster);
	bisect(d, cluster, TESTS_DENSITY, &rank, 0);
	bisect(d, cluster, TESTS_ALL, &rank, is_paced(d) ? rank / PACE_RESOLUTION : 0);
	enter(d, cluster, khz_of_rank(d, cluster, rank), c->test);
}
