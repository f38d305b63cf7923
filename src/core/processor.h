// SPDX-License-Identifier: GPL-2.0-only
/* A type of core: its frequencies, and the power that it draws at each. */
#pragma once

#include <stdbool.h>

#include "core/units.h"

/* The capacity of a machine's fastest type of core, as the kernel counts it. */
#define FULL_CAPACITY 1024

/* An operating point. The code names one by its index in struct processor, and calls that a level.
 */
struct level {
	uint32_t freq_khz;
	double run_mw;
	double idle_mw;
};

#define MAX_IDLE_STATES 10
#define PROCESSOR_NAME_SIZE 64

/* An idle state that is deeper than the one whose power is a level's idle_mw. */
struct idle_state {
	char name[32];
	nsec_t latency_ns;   /* the longest from a wake-up to the first instruction */
	nsec_t residency_ns; /* the shortest stay that saves energy */
	bool whole_domain;   /* all CPUs of a clock must be idle for it */
	bool has_power;
	double power_mw; /* of one core */
};

struct processor {
	char name[PROCESSOR_NAME_SIZE]; /* where the power figures come from, such as "xscale" */
	uint32_t capacity;		/* speed at the top level, out of FULL_CAPACITY */
	unsigned nlevels;
	struct level levels[MAX_LEVELS]; /* by rising frequency */

	struct idle_state idle_states[MAX_IDLE_STATES]; /* by rising latency */
	unsigned nidle_states;
	bool sleep_power_assumed; /* the powers of those states are neither measured nor derived */
};

/* The paper's Intel XScale. */
extern const struct processor processor_xscale;

static inline uint32_t processor_top_khz(const struct processor *p)
{
	return p->levels[p->nlevels - 1].freq_khz;
}

/* The power of a task with the paper's e_i of @energy_factor. */
static inline double level_power_mw(const struct level *level, double energy_factor)
{
	return energy_factor * (level->run_mw - level->idle_mw) + level->idle_mw;
}

/*
 * Finds the levels from @bottom to @top that lie on the lower convex hull of power over frequency,
 * where the hull starts at a CPU that idles with @idle_mw. Any other level costs more energy than a
 * mix of its neighbours, or than running faster and then idling. Returns how many there are.
 */
unsigned processor_hull(const struct processor *p, unsigned bottom, unsigned top, double idle_mw,
			unsigned hull[MAX_LEVELS]);

/* Adds @state in the order of the latencies. @p has room for it. */
void processor_add_idle_state(struct processor *p, const struct idle_state *state);

void processor_copy_idle_states(struct processor *to, const struct processor *from);

/* The lowest level that does @work within @window_ns; @top if none below it does. */
static inline unsigned processor_level_for(const struct processor *p, unsigned top, work_t work,
					   nsec_t window_ns)
{
	unsigned level = 0;

	while (level < top && work_in(window_ns, p->levels[level].freq_khz) < work)
		level++;
	return level;
}
