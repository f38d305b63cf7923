// SPDX-License-Identifier: GPL-2.0-only
/* What a schedulability test is given, and the bounds on work that the tests share. */
#pragma once

#include <stdbool.h>

#include "core/units.h"

/* No test looks further, so that the work of MAX_CPUS in a window fits 64 bits. */
#define MAX_WINDOW_NS (INT64_C(1) << 52)

/* More than the relative error of a sum of MAX_TASKS doubles. */
#define ROUNDING 1e-11

struct timing {
	nsec_t cost_ns; /* how long a job holds a CPU, with its overhead */
	nsec_t deadline_ns;
	nsec_t period_ns;
};

/* Sporadic tasks on identical CPUs, in time that passes by whole nanoseconds. */
struct task_set {
	unsigned ncpus;
	unsigned ntasks;
	struct timing *tasks; /* in the order of DM's priorities */
	int64_t steps;	      /* the effort that is left; a step is one look at one task */
	nsec_t *scratch[4];   /* each with room for every task */
};

enum verdict {
	VERDICT_REFUSED,
	VERDICT_NOT_SHOWN, /* the effort ran out */
	VERDICT_ADMITTED,
};

/* Makes room for @capacity tasks. Returns false if memory is short. */
bool task_set_init(struct task_set *set, unsigned capacity);
void task_set_free(struct task_set *set);

/* Takes @steps from the effort; false if there were not so many. */
static inline bool task_set_spend(struct task_set *set, int64_t steps)
{
	set->steps -= steps;
	return set->steps >= 0;
}

double task_set_utilization(const struct task_set *set);
double task_set_max_density(const struct task_set *set);

/* The most by which the demand in a window exceeds the utilization's share of it. */
double task_set_burst_ns(const struct task_set *set);

/* The work of the jobs that are both released and due within a window. */
static inline nsec_t demand_bound(const struct timing *t, nsec_t window_ns)
{
	if (window_ns < t->deadline_ns)
		return 0;
	return ((window_ns - t->deadline_ns) / t->period_ns + 1) * t->cost_ns;
}

/* The most work in a window that begins with a release, or that ends with a deadline. */
static inline nsec_t work_bound(const struct timing *t, nsec_t window_ns)
{
	return window_ns / t->period_ns * t->cost_ns + min64(t->cost_ns, window_ns % t->period_ns);
}

/* Moves the @k largest of @count values to the front, in no order, and returns their sum. */
nsec_t select_largest(nsec_t *values, unsigned count, unsigned k);
