// SPDX-License-Identifier: GPL-2.0-only
/* Admission, placement and offline speeds: from a model to a plan. */
#pragma once

#include "core/plan.h"

/*
 * Places the tasks on the online CPUs, and finds the lowest offline speeds that some test admits,
 * with two overheads charged to each job. `max` is planned at top speed. A set that no test admits
 * still gets a plan that can be run, with `admitted` false, at top speed unless the model names an
 * offline speed. The effort is bounded, and the result depends on the model alone.
 *
 * The model has an online CPU. Returns a plan to free(), or NULL if memory is short.
 */
struct plan *plan_make(const struct model *model);

/* The highest offline speed among the clusters that have tasks. */
double plan_offline_speed(const struct plan *plan);
