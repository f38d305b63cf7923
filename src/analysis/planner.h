// SPDX-License-Identifier: GPL-2.0-only
/* Admission, placement and offline speeds: from a model to a plan. */
#pragma once

#include "analysis/admission.h"
#include "core/plan.h"

/*
 * Places the tasks on the online CPUs, and finds the lowest offline speeds that some test admits,
 * with two overheads charged to each job. Where that fails, it tries a steady speed, and then
 * kernel dispatch, as far as the settings allow. `max` is planned at top speed. A set that no test
 * admits still gets a plan that can be run, with `admitted` false, at top speed unless the model
 * names an offline speed. The effort is bounded, and the result depends on the model alone.
 *
 * The model has an online CPU. Returns a plan to free(), or NULL if memory is short.
 */
struct plan *plan_make(const struct model *model);

/* The effort that plan_make() spends on each placement, in the steps of struct task_set. */
#define PLAN_STEPS 24000000

struct plan_request {
	unsigned tests;	     /* a set of enum test */
	int64_t steps;	     /* the effort for the verdict; half as much again goes to the speeds */
	bool density_speeds; /* only the density test lowers a speed, as in the paper */
	bool verdict_only;   /* takes the first admitted placement, and lowers no speed */

	/* Results. */
	int64_t steps_spent;
	bool gave_up; /* some test ran out of effort */
};

/* plan_make(), with a choice of the tests and the effort. */
struct plan *plan_make_with(const struct model *model, struct plan_request *request);

/*
 * Plans for @model, but with the modes of @placed and with each task on the same CPUs. A CPU that
 * was offline there gets no task of its own. Returns NULL unless that is admitted with the margin.
 */
struct plan *plan_make_as_placed(const struct model *model, const struct plan *placed,
				 int64_t steps);

/* Whether a model gets the same plan under both policies, apart from the plan's own `policy`. */
bool plan_is_same_for(enum policy a, enum policy b);

/* The highest offline speed among the clusters that have tasks. */
double plan_offline_speed(const struct plan *plan);
