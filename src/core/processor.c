// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "core/processor.h"

const struct processor processor_xscale = {
	.name = "xscale",
	.capacity = FULL_CAPACITY,
	.nlevels = 5,
	.levels = {
		{ 150000, 80, 40 },
		{ 400000, 170, 40 },
		{ 600000, 400, 40 },
		{ 800000, 900, 40 },
		{ 1000000, 1600, 40 },
	},
};

static double slope(const struct level *from, const struct level *to, double idle_mw)
{
	return ((to->run_mw - idle_mw) - (from->run_mw - idle_mw)) /
	       ((double)to->freq_khz - from->freq_khz);
}

unsigned processor_hull(const struct processor *p, unsigned bottom, unsigned top, double idle_mw,
			unsigned hull[MAX_LEVELS])
{
	const struct level idle = { .run_mw = idle_mw };
	unsigned count = 0;

	for (unsigned next = bottom; next <= top; next++) {
		for (; count > 0; count--) {
			const struct level *last = &p->levels[hull[count - 1]];
			const struct level *before =
				count > 1 ? &p->levels[hull[count - 2]] : &idle;

			if (slope(before, last, idle_mw) < slope(last, &p->levels[next], idle_mw))
				break;
		}
		hull[count++] = next;
	}
	return count;
}

void processor_add_idle_state(struct processor *p, const struct idle_state *state)
{
	unsigned at = p->nidle_states++;

	for (; at > 0 && p->idle_states[at - 1].latency_ns > state->latency_ns; at--)
		p->idle_states[at] = p->idle_states[at - 1];
	p->idle_states[at] = *state;
}

void processor_copy_idle_states(struct processor *to, const struct processor *from)
{
	to->nidle_states = from->nidle_states;
	memcpy(to->idle_states, from->idle_states, sizeof(to->idle_states));
	to->sleep_power_assumed = from->sleep_power_assumed;
}
