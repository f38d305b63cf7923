// SPDX-License-Identifier: GPL-2.0-only
/*
 * What `pace` has learned of a task's work, and the slow-first speed profiles that follow from it.
 *
 * The WCET is cut into bins, and work is measured in bins here. Running one bin a gear lower costs
 * time for certain, and saves energy only if the job gets that far. The ladder lists all such steps
 * by the energy that they are expected to save for their time. Whatever time a job has, its best
 * profile is a first part of the ladder, so a dispatch only looks it up.
 */
#pragma once

#include <stdbool.h>

#include "core/gears.h"

#define PROFILE_BINS 16

/* A part of the ladder, with as many steps as there are gears below the top. */
struct flight {
	uint8_t bins[MAX_GEARS - 1];  /* that are in each gear or a lower one, where it starts */
	uint8_t steps[MAX_GEARS - 1]; /* the gear to which each slows one more bin */
};

struct profile {
	float reached[PROFILE_BINS];	/* the mean part of each bin that a job works through */
	float beyond[PROFILE_BINS + 1]; /* its sum from each bin on */
	uint32_t samples;
	struct flight ladder[PROFILE_BINS];
};

/* Knows nothing: any work up to the WCET is as likely. It has no ladder yet. */
void profile_init(struct profile *p);

/* Takes in a job's @work, and forgets a little. Returns whether to solve again. */
bool profile_learn(struct profile *p, double work);

/* Builds the ladder. */
void profile_solve(struct profile *p, const struct gears *gears);

/* What a job has to spend, in nanoseconds for each unit of work in a bin. */
struct allowance {
	double slack;	/* over the time of its worst case in the top gear */
	double toll;	/* of each switch */
	unsigned floor; /* the lowest gear to use */
};

/* Sets until[k], from the floor up, to the work at which a job that has @done must leave gear k. */
void profile_read(const struct profile *p, const struct gears *gears, double done,
		  struct allowance allowance, double until[MAX_GEARS]);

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
