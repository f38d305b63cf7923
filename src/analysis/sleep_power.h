// SPDX-License-Identifier: GPL-2.0-only
/* The whole power that a plan is expected to draw, with its idle time and what sleep saves. */
#pragma once

#include "core/plan.h"

struct sleep_power {
	double total_mw;
	bool saves_between_jobs[MAX_CORE_TYPES]; /* sleep does, on a CPU of this type */
};

/* It is good enough to rank variants of a plan, and no more. */
struct sleep_power sleep_power_of_plan(const struct platform *platform, const struct plan *plan);
