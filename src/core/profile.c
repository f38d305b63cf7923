// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "core/profile.h"

/* The first guess weighs as much as so many jobs, and the past never more than so many. */
#define PRIOR_JOBS 2
#define MEMORY_JOBS 32

/* Once the first jobs are in, one more moves the ladder little. */
#define JOBS_PER_SOLVE 4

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

/* Each gear's steps come in the order of the bins, so the ladder is a merge of sorted lists. */
void profile_solve(struct profile *p, const struct gears *gears)
{
	unsigned nsteps = gears->count - 1;
	unsigned bins[MAX_GEARS] = { 0 };
	float weights[PROFILE_BINS + 1], gains[MAX_GEARS];

	memcpy(weights, p->reached, sizeof(p->reached));
	weights[PROFILE_BINS] = 0;
	for (unsigned k = 0; k < nsteps; k++)
		gains[k] = weights[0] * (float)gears->gear[k].price_mw;

	for (unsigned rung = 0; rung < nsteps * PROFILE_BINS; rung++) {
		unsigned best = nsteps - 1;

		while (best > 0 && bins[best] == PROFILE_BINS)
			best--;

		/* Whatever the rounding, a bin comes down one gear at a time. */
		for (unsigned k = best; k-- > 0;)
			if (gains[k] > gains[best] && bins[k] < bins[k + 1])
				best = k;
		p->ladder[rung] = (uint8_t)best;
		gains[best] = weights[++bins[best]] * (float)gears->gear[best].price_mw;
	}
}

void profile_read(const struct profile *p, const struct gears *gears, double done,
		  struct allowance allowance, double until[MAX_GEARS])
{
	unsigned nsteps = gears->count - 1, first_bin = profile_bin(done);
	uint8_t bins[MAX_GEARS] = { 0 };
	double slack = allowance.slack;

	for (unsigned k = 0; k < nsteps; k++)
		until[k] = done;
	until[nsteps] = PROFILE_BINS;

	for (unsigned rung = 0; rung < nsteps * PROFILE_BINS; rung++) {
		unsigned k = p->ladder[rung], bin = bins[k]++;

		if (k < allowance.floor || bin < first_bin)
			continue;

		/* A gear is left by a switch from its first step on, until it lasts to the end. */
		double toll = bin == first_bin ? allowance.toll : 0;
		double refund = bin == PROFILE_BINS - 1 ? allowance.toll : 0;
		double cost = (bin + 1 - until[k]) * gears->gear[k].step_ns + toll - refund;

		if (cost > slack) {
			if (slack > toll)
				until[k] += (slack - toll) / gears->gear[k].step_ns;
			return;
		}
		slack -= cost;
		until[k] = bin + 1;
	}
}
