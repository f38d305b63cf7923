// SPDX-License-Identifier: GPL-2.0-only
/* The power that a plan is expected to draw: enough to rank placements, and no forecast. */
#pragma once

#include "core/plan.h"

/* The least power above idle at each mean speed: the lower convex hull of a type's table. */
struct power_curve {
	unsigned npoints;
	struct power_point {
		double speed; /* out of the highest level */
		double mw;
	} points[MAX_LEVELS + 1];
};

void power_curve_init(struct power_curve *curve, const struct processor *p);

/* The power above idle for each unit of utilization that is served at @speed. */
double power_per_work_mw(const struct power_curve *curve, double speed);

/* Whether the offline speeds hardly matter, since each CPU finds all of its slack as it runs. */
static inline bool power_follows_utilization(const struct plan *plan)
{
	return plan->policy == POLICY_PACE && plan->priority == PRIORITY_EDF &&
	       plan->placement == PLACEMENT_PARTITIONED;
}

/* Above idle, with every job at its WCET and every clock at the highest speed in its domain. */
double power_of_plan_mw(const struct platform *platform, const struct plan *plan);
