// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "analysis/cost.h"
#include "analysis/fair_server.h"
#include "analysis/fraction.h"
#include "analysis/kernel_waits.h"
#include "analysis/speed.h"

/* The costly tests find a speed between levels to within one part in this many. */
#define SPEED_RESOLUTION 256

static bool mixes_levels(const struct draft *d, unsigned cluster)
{
	return draft_policy(d)->offline_speed == OFFLINE_BETWEEN_LEVELS &&
	       d->plan->clusters[cluster].mode == CLUSTER_SWITCHING;
}

static unsigned level_at_least(const struct draft *d, unsigned cluster, uint32_t khz)
{
	const struct plan_cluster *c = &d->plan->clusters[cluster];
	unsigned level = processor_level_for(draft_processor(d, cluster), c->top_level, khz, 1);

	return level > c->bottom_level ? level : c->bottom_level;
}

uint32_t speed_ceiling_khz(const struct draft *d, unsigned cluster)
{
	const struct scheduler *scheduler = &d->model->scheduler;
	const struct processor *p = draft_processor(d, cluster);
	uint32_t cap_khz = p->levels[d->plan->clusters[cluster].top_level].freq_khz;

	if (draft_policy(d)->offline_speed == OFFLINE_AT_TOP || scheduler->offline_speed <= 0)
		return cap_khz;

	/* A decimal fraction may be stored a little above what it says. */
	double given_khz = ceil(scheduler->offline_speed * processor_top_khz(p) * (1 - ROUNDING));
	uint32_t khz = (uint32_t)fmin(given_khz, cap_khz);

	return mixes_levels(d, cluster) ? khz : p->levels[level_at_least(d, cluster, khz)].freq_khz;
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

static void fill_timings(struct draft *d, const struct processor *p, uint32_t khz)
{
	for (unsigned i = 0; i < d->set.ntasks; i++) {
		const struct plan_task *t = &d->plan->tasks[d->members[i]];

		const struct plan_cluster *c = &d->plan->clusters[t->cluster];

		d->set.tasks[i] = cost_timing(c, t, cost_budget(p, c, t, khz), d->margin_ns);
	}
}

/* Uses a unit of time in which no budget needs rounding. Returns false if that is too fine. */
static bool fill_exact_timings(struct draft *d, const struct processor *p, uint32_t khz)
{
	int64_t common = gcd64(khz, processor_top_khz(p));

	for (unsigned i = 0; i < d->set.ntasks; i++) {
		const struct plan_task *t = &d->plan->tasks[d->members[i]];

		d->set.tasks[i] = (struct timing){
			.cost_ns = work_in(t->wcet_ns, (uint32_t)(processor_top_khz(p) / common)),
			.deadline_ns = t->deadline_ns * (khz / common),
			.period_ns = t->period_ns * (khz / common),
		};
		if (d->set.tasks[i].period_ns > MAX_WINDOW_NS || t->suspension_ns || t->blocking_ns)
			return false;
	}
	return true;
}

/*
 * WCETs of 1, 2 and 3 ms fill 10 ms exactly at speed 0.6, but not once each budget is rounded up.
 * On the ideal machine, such a set has its budgets rounded down, and the core forgives each job
 * that part of a nanosecond.
 */
static struct offline_speed test_at(struct draft *d, unsigned cluster, uint32_t khz, unsigned tests)
{
	const struct processor *p = draft_processor(d, cluster);

	if (d->plan->clusters[cluster].mode == CLUSTER_KERNEL && !kernel_waits_fit(d, cluster, khz))
		return (struct offline_speed){ khz, { .verdict = VERDICT_REFUSED }, false };
	fill_timings(d, p, khz);

	struct admission rounded = admission_test(&d->set, d->plan->priority, tests & d->tests);

	if (!rounded.test && !mixes_levels(d, cluster) && !d->plan->overhead_ns &&
	    d->plan->clusters[cluster].mode == CLUSTER_SWITCHING && fill_exact_timings(d, p, khz)) {
		struct admission exact =
			admission_test(&d->set, d->plan->priority, TESTS_DENSITY & d->tests);

		if (exact.test)
			return (struct offline_speed){ khz, exact, true };
	}
	return (struct offline_speed){ khz, rounded, false };
}

void speed_set(struct draft *d, unsigned cluster, struct offline_speed speed)
{
	const struct processor *p = draft_processor(d, cluster);
	struct plan_cluster *c = &d->plan->clusters[cluster];

	c->offline_level = level_at_least(d, cluster, speed.khz);
	c->offline_speed = (double)speed.khz / processor_top_khz(p);
	c->test = speed.result.test;
	gather(d, cluster);
	for (unsigned i = 0; i < d->set.ntasks; i++) {
		struct plan_task *t = &d->plan->tasks[d->members[i]];

		t->budget_ns = speed.rounds_down ? t->wcet_ns * processor_top_khz(p) / speed.khz
						 : cost_time_at(p, plan_task_work(c, t), speed.khz);
		t->wait_ns = t->suspension_ns;
		if (c->ncpus > 1 && t->blocking_ns)
			t->wait_ns += cost_budget(p, c, t, speed.khz) - t->budget_ns;
	}
}

static bool gathered_need_kernel(const struct draft *d)
{
	for (unsigned i = 0; i < d->set.ntasks; i++)
		if (model_needs_kernel(d->model, d->members[i]))
			return true;
	return false;
}

struct offline_speed speed_test(struct draft *d, unsigned cluster)
{
	gather(d, cluster);
	if (d->plan->clusters[cluster].mode != CLUSTER_KERNEL && gathered_need_kernel(d))
		return (struct offline_speed){ .khz = speed_ceiling_khz(d, cluster),
					       .result.verdict = VERDICT_REFUSED };

	struct offline_speed speed = test_at(d, cluster, speed_ceiling_khz(d, cluster), TESTS_ALL);
	const struct plan_cluster *c = &d->plan->clusters[cluster];
	unsigned level =
		c->mode == CLUSTER_SWITCHING ? c->top_level : level_at_least(d, cluster, speed.khz);

	if (speed.result.test && d->spares_fair_server &&
	    !fair_server_stays_out(&d->model->platform, d->plan, cluster, NULL, NULL, level))
		speed.result = (struct admission){ .verdict = VERDICT_REFUSED };
	return speed;
}

/* The search numbers its candidates: the levels, or if levels are mixed, each kilohertz from 1. */
static uint32_t khz_of_index(const struct draft *d, unsigned cluster, uint32_t index)
{
	return mixes_levels(d, cluster) ? index + 1
					: draft_processor(d, cluster)->levels[index].freq_khz;
}

struct lowest_speed {
	uint32_t index; /* the lowest that is known to be admitted */
	struct offline_speed speed;
};

/* Bisects until the admitted index is within @tolerance of a refused one. */
static void bisect(struct draft *d, unsigned cluster, unsigned tests, uint32_t tolerance,
		   struct lowest_speed *best)
{
	uint32_t low = mixes_levels(d, cluster) ? 0 : d->plan->clusters[cluster].least_level;

	/* Often no lower speed is admitted, and one try just below shows that. */
	for (uint32_t index = best->index - 1 - tolerance; low + tolerance < best->index;
	     index = low + (best->index - low) / 2) {
		struct offline_speed speed =
			test_at(d, cluster, khz_of_index(d, cluster, index), tests);

		if (speed.result.test)
			*best = (struct lowest_speed){ index, speed };
		else
			low = index + 1;
	}
}

/*
 * A steady speed is never raised for the fair server, so it must itself leave the server enough.
 * If even the top level does not, the server's time is charged to the jobs, and sets no limit here.
 */
static unsigned least_level(const struct draft *d, unsigned cluster)
{
	const struct plan_cluster *c = &d->plan->clusters[cluster];

	for (unsigned level = c->bottom_level;
	     c->mode != CLUSTER_SWITCHING && level <= c->top_level; level++)
		if (fair_server_stays_out(&d->model->platform, d->plan, cluster, NULL, NULL, level))
			return level;
	return c->bottom_level;
}

void speed_lower(struct draft *d, unsigned cluster, unsigned tests)
{
	struct lowest_speed best = { .index = mixes_levels(d, cluster)
						      ? speed_ceiling_khz(d, cluster) - 1
						      : d->plan->clusters[cluster].top_level };

	/* No job can speed up at a steady speed, so the margin must be in the speed itself. */
	d->margin_ns =
		d->plan->clusters[cluster].mode == CLUSTER_SWITCHING ? 0 : d->plan->margin_ns;
	d->plan->clusters[cluster].least_level = least_level(d, cluster);
	gather(d, cluster);
	bisect(d, cluster, TESTS_DENSITY, 0, &best);
	bisect(d, cluster, tests, mixes_levels(d, cluster) ? best.index / SPEED_RESOLUTION : 0,
	       &best);
	d->margin_ns = 0;
	if (best.speed.result.test)
		speed_set(d, cluster, best.speed);
}
