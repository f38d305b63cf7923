// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "core/profile.h"

/* The first guess weighs as much as so many jobs, and the past never more than so many. */
#define PRIOR_JOBS 2
#define MEMORY_JOBS 32

/* Once the first jobs are in, one more moves the ladder little. */
#define JOBS_PER_SOLVE 8

/* Keeps the bins that no job reaches in order, and their numbers normal. */
#define LEAST_CHANCE 1e-4F

static void sum_up(struct profile *p)
{
	for (unsigned bin = PROFILE_BINS; bin-- > 0;)
		p->beyond[bin] = p->beyond[bin + 1] + p->reached[bin];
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

/* The gear to which the best step that is left slows a bin; @bins counts the steps taken. */
static unsigned best_step(const float *gains, const uint8_t *bins, unsigned nsteps)
{
	unsigned best = nsteps - 1;

	while (best > 0 && bins[best] == PROFILE_BINS)
		best--;

	/* Whatever the rounding, a bin comes down one gear at a time. */
	for (unsigned k = best; k-- > 0;)
		if (gains[k] > gains[best] && bins[k] < bins[k + 1])
			best = k;
	return best;
}

/* Each gear's steps come in the order of the bins, so the ladder is a merge of sorted lists. */
void profile_solve(struct profile *p, const struct gears *gears)
{
	unsigned nsteps = gears->count - 1;
	uint8_t bins[MAX_GEARS] = { 0 };
	float gains[MAX_GEARS];

	for (unsigned k = 0; k < nsteps; k++)
		gains[k] = p->reached[0] * (float)gears->gear[k].price_mw;

	for (struct flight *flight = p->ladder; flight < p->ladder + PROFILE_BINS; flight++) {
		memcpy(flight->bins, bins, sizeof(flight->bins));
		for (unsigned i = 0; i < nsteps; i++) {
			unsigned k = best_step(gains, bins, nsteps);

			flight->steps[i] = (uint8_t)k;
			if (++bins[k] < PROFILE_BINS)
				gains[k] = p->reached[bins[k]] * (float)gears->gear[k].price_mw;
		}
	}
}

/* The time for running in gear @k, and not the next, from @done up to @until. */
static double cost_of(const struct gears *gears, unsigned k, double done, double until, double toll)
{
	if (until <= done)
		return 0;
	return (until - done) * gears->gear[k].step_ns + (until < PROFILE_BINS ? toll : 0);
}

static double cost_below(const struct flight *flight, const struct gears *gears, double done,
			 const struct allowance *allowance)
{
	double cost = 0;

	for (unsigned k = allowance->floor; k + 1 < gears->count; k++)
		cost += cost_of(gears, k, done, flight->bins[k], allowance->toll);
	return cost;
}

void profile_read(const struct profile *p, const struct gears *gears, double done,
		  struct allowance allowance, double until[MAX_GEARS])
{
	const struct flight *flight = p->ladder;
	unsigned nsteps = gears->count - 1;
	uint8_t bins[sizeof(flight->bins)];
	double slack = allowance.slack;

	for (unsigned stride = PROFILE_BINS / 2; stride > 0; stride /= 2) {
		double left =
			allowance.slack - cost_below(flight + stride, gears, done, &allowance);

		if (left >= 0) {
			flight += stride;
			slack = left;
		}
	}

	memcpy(bins, flight->bins, sizeof(bins));
	for (unsigned k = 0; k < nsteps; k++)
		until[k] = k >= allowance.floor && bins[k] > done ? bins[k] : done;
	until[nsteps] = PROFILE_BINS;

	for (unsigned i = 0; i < nsteps; i++) {
		unsigned k = flight->steps[i];
		double next = ++bins[k];

		if (k < allowance.floor || next <= done)
			continue;

		/* All that this gear may cost. Its last step may fit only in part. */
		slack += cost_of(gears, k, done, until[k], allowance.toll);
		if (cost_of(gears, k, done, next, allowance.toll) > slack) {
			if (slack > allowance.toll)
				until[k] = done + (slack - allowance.toll) / gears->gear[k].step_ns;
			return;
		}
		slack -= cost_of(gears, k, done, next, allowance.toll);
		until[k] = next;
	}
}
