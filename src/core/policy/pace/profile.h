// SPDX-License-Identifier: GPL-2.0-only
/*
 * The distribution of a task's work, and the speed profiles that follow from it.
 *
 * The WCET is cut into bins, and this module measures work in bins. A "step" slows one bin down by
 * one operating point (OPP). That costs time for certain, but saves energy only if the job gets as
 * far as that bin. profile_solve() sorts all steps by the energy that they are expected to save for
 * their time. Whatever time a job has, its best profile takes the steps in that order until the
 * time is used up, so a dispatch needs only a binary search.
 */
#pragma once

#include <stdbool.h>

#include "core/policy/pace/opp.h"

#define PROFILE_BINS 16

/* Consecutive steps of the sorted list: as many as there are OPPs below the top. */
struct step_group {
	uint8_t bins[MAX_OPPS - 1];  /* by OPP: the bins at or below it, before these steps */
	uint8_t steps[MAX_OPPS - 1]; /* for each step, the OPP to which it slows one more bin */
};

struct profile {
	float reached[PROFILE_BINS];	/* the mean part of each bin that a job works through */
	float beyond[PROFILE_BINS + 1]; /* the sum of `reached` from each bin on */
	uint32_t samples;
	struct step_group groups[PROFILE_BINS];
};

/* Starts from a uniform distribution up to the WCET. profile_solve() must follow. */
void profile_init(struct profile *p);

/* Adds a job's @work, and lets older jobs fade. Returns whether it is time to solve again. */
bool profile_learn(struct profile *p, double work);

/* Keeps the distribution for bins that are @factor times as wide. profile_solve() must follow. */
void profile_rescale(struct profile *p, double factor);

/* Sorts the steps. A step to the OPP k saves its price on @payers[k] CPUs that share a clock. */
void profile_solve(struct profile *p, const struct opp_table *opps, const float payers[MAX_OPPS]);

/* The work, in whole bins, that a job exceeds with at most the given @chance. */
unsigned profile_quantile(const struct profile *p, double chance);

/* What a job can spend on steps. Times are in nanoseconds, divided by the work in a bin. */
struct profile_limits {
	double slack;	    /* the time that it has beyond its worst case at top speed */
	double switch_cost; /* the time that each change of speed takes */
	unsigned min_opp;   /* the lowest OPP that it may use */
};

/*
 * Finds the best profile for a job that has @done. For each OPP k from min_opp up, until[k] is the
 * work at which the job must change to a faster one.
 */
void profile_read(const struct profile *p, const struct opp_table *opps, double done,
		  struct profile_limits limits, double until[MAX_OPPS]);

static inline unsigned profile_bin(double work)
{
	return work < PROFILE_BINS - 1 ? (unsigned)work : PROFILE_BINS - 1;
}

/* The chance that a job needs more than @work, which is within the WCET. It is never 0. */
static inline double profile_chance(const struct profile *p, double work)
{
	return work > 0 ? p->reached[profile_bin(work)] : 1;
}

/* The mean, over all jobs, of what they need beyond @work. */
static inline double profile_beyond(const struct profile *p, double work)
{
	unsigned bin = profile_bin(work);

	return p->beyond[bin + 1] + p->reached[bin] * (bin + 1 - work);
}
