// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <string.h>

#include "core/policy/pace/profile.h"

/* The first guess weighs as much as PRIOR_JOBS, and all the past as much as MEMORY_JOBS. */
#define PRIOR_JOBS 2
#define MEMORY_JOBS 32

/* After the first few jobs, one more hardly changes the order of the steps. */
#define JOBS_PER_SOLVE 8

/* Keeps the steps of bins that no job reaches in order, and their floats from being denormal. */
#define LEAST_CHANCE 1e-4F

static void sum_up(struct profile *p)
{
	for (unsigned bin = PROFILE_BINS; bin-- > 0;)
		p->beyond[bin] = p->beyond[bin + 1] + p->reached[bin];
}

static double interpolate(const float sums[PROFILE_BINS + 1], double work)
{
	unsigned bin = profile_bin(work);

	return sums[bin] + (work - bin) * (sums[bin + 1] - sums[bin]);
}

void profile_init(struct profile *p)
{
	memset(p, 0, sizeof(*p));
	for (unsigned bin = 0; bin < PROFILE_BINS; bin++)
		p->reached[bin] = 1 - ((float)bin + 0.5F) / PROFILE_BINS;
	sum_up(p);
}

bool profile_learn(struct profile *p, double work)
{
	bool settled = p->samples >= MEMORY_JOBS;
	float weight = 1.0F / (float)(settled ? MEMORY_JOBS : p->samples + 1 + PRIOR_JOBS);

	for (int bin = 0; bin < PROFILE_BINS; bin++) {
		float part = (float)work - (float)bin;

		part = part < 1 ? part : 1;
		part = part > LEAST_CHANCE ? part : LEAST_CHANCE;
		p->reached[bin] += weight * (part - p->reached[bin]);
	}
	sum_up(p);
	if (++p->samples == MEMORY_JOBS + JOBS_PER_SOLVE)
		p->samples = MEMORY_JOBS;
	return p->samples < JOBS_PER_SOLVE || p->samples % JOBS_PER_SOLVE == 0;
}

void profile_rescale(struct profile *p, double factor)
{
	for (unsigned bin = 0; bin < PROFILE_BINS; bin++) {
		double from = fmin(bin * factor, PROFILE_BINS);
		double to = fmin((bin + 1) * factor, PROFILE_BINS);

		/* `beyond` still describes the old bins, and is all that this loop reads. */
		double mean = (interpolate(p->beyond, from) - interpolate(p->beyond, to)) / factor;

		p->reached[bin] = fmaxf((float)mean, LEAST_CHANCE);
	}
	sum_up(p);
}

unsigned profile_quantile(const struct profile *p, double chance)
{
	unsigned bins = PROFILE_BINS;

	/* So few jobs are remembered that a small chance may be too low by the weight of one. */
	chance = fmax(chance - 1.0 / MEMORY_JOBS, chance / 4);
	while (bins > 0 && p->reached[bins - 1] <= chance)
		bins--;
	return bins;
}

/* Finds the best step that is left, and returns its OPP. @bins counts each OPP's steps so far. */
static unsigned best_step(const float *gains, const uint8_t *bins, unsigned nsteps)
{
	unsigned best = nsteps - 1;

	while (best > 0 && bins[best] == PROFILE_BINS)
		best--;

	/* Whatever the rounding, a bin is slowed by one OPP at a time. */
	for (unsigned k = best; k-- > 0;)
		if (gains[k] > gains[best] && bins[k] < bins[k + 1])
			best = k;
	return best;
}

/*
 * An earlier bin is reached more often, so each OPP's steps are sorted already: this merges them.
 */
void profile_solve(struct profile *p, const struct opp_table *opps, const float payers[MAX_OPPS])
{
	unsigned nsteps = opps->count - 1;
	uint8_t bins[MAX_OPPS] = { 0 };
	float prices[MAX_OPPS], gains[MAX_OPPS];

	for (unsigned k = 0; k < nsteps; k++) {
		prices[k] = payers[k] * (float)opps->opp[k].price_mw;
		gains[k] = p->reached[0] * prices[k];
	}

	for (struct step_group *group = p->groups; group < p->groups + PROFILE_BINS; group++) {
		memcpy(group->bins, bins, sizeof(group->bins));
		for (unsigned i = 0; i < nsteps; i++) {
			unsigned k = best_step(gains, bins, nsteps);

			group->steps[i] = (uint8_t)k;
			if (++bins[k] < PROFILE_BINS)
				gains[k] = p->reached[bins[k]] * prices[k];
		}
	}
}

/* The extra time for running at the OPP @k, and not the next, from @done up to @until. */
static double cost_of(const struct opp_table *opps, unsigned k, double done, double until,
		      double switch_cost)
{
	if (until <= done)
		return 0;
	return (until - done) * opps->opp[k].step_ns + (until < PROFILE_BINS ? switch_cost : 0);
}

static double cost_below(const struct step_group *group, const struct opp_table *opps, double done,
			 const struct profile_limits *limits)
{
	double cost = 0;

	for (unsigned k = limits->min_opp; k + 1 < opps->count; k++)
		cost += cost_of(opps, k, done, group->bins[k], limits->switch_cost);
	return cost;
}

void profile_read(const struct profile *p, const struct opp_table *opps, double done,
		  struct profile_limits limits, double until[MAX_OPPS])
{
	const struct step_group *group = p->groups;
	unsigned nsteps = opps->count - 1;
	uint8_t bins[sizeof(group->bins)];
	double slack = limits.slack;

	for (unsigned stride = PROFILE_BINS / 2; stride > 0; stride /= 2) {
		double left = limits.slack - cost_below(group + stride, opps, done, &limits);

		if (left >= 0) {
			group += stride;
			slack = left;
		}
	}

	memcpy(bins, group->bins, sizeof(bins));
	for (unsigned k = 0; k < nsteps; k++)
		until[k] = k >= limits.min_opp && bins[k] > done ? bins[k] : done;
	until[nsteps] = PROFILE_BINS;

	for (unsigned i = 0; i < nsteps; i++) {
		unsigned k = group->steps[i];
		double next = ++bins[k];

		if (k < limits.min_opp || next <= done)
			continue;

		/* Count the time for this OPP afresh. Its last step may fit only in part. */
		slack += cost_of(opps, k, done, until[k], limits.switch_cost);
		if (cost_of(opps, k, done, next, limits.switch_cost) > slack) {
			if (slack > limits.switch_cost)
				until[k] =
					done + (slack - limits.switch_cost) / opps->opp[k].step_ns;
			return;
		}
		slack -= cost_of(opps, k, done, next, limits.switch_cost);
		until[k] = next;
	}
}
