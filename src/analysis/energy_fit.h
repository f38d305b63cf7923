// SPDX-License-Identifier: GPL-2.0-only
/*
 * Improves a partition by its expected energy, across types of core and shared clocks. Placing one
 * task at a time cannot do that, since a task also changes what the others on its clock cost.
 */
#pragma once

#include "analysis/clock_power.h"
#include "analysis/draft.h"

/* What the search keeps for a task, or for a lock group. The draft has room for them. */
struct fit_task {
	unsigned index; /* in the model */
	unsigned cpu;
	unsigned best_cpu;
	struct cpu_demand demands[MAX_CORE_TYPES];
};

/* Whether @plan is a partition that clock_power.h describes, on CPUs that are not all alike. */
bool energy_fit_applies(const struct platform *platform, const struct plan *plan);

/*
 * Moves tasks between the CPUs of the draft's plan, within the draft's effort. It goes by densities
 * alone, so the caller must test the clusters again. Returns whether any task has moved.
 */
bool energy_fit(struct draft *d);
