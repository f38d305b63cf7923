// SPDX-License-Identifier: GPL-2.0-only
/*
 * Changes of plan.
 *
 * A change is safe when the live jobs are in a state that the new plan could have led to by itself.
 * That holds if each could still finish on what its new budget would have left, had the budget run
 * ever since the job's release: take the history in which only these jobs were released. Nothing
 * else of the past matters, so a task that has left is rid of at that instant too.
 */
#pragma once

#include "core/state.h"

bool transition_is_safe(const struct engine *e, const struct plan *plan);

/* Rebuilds the clusters and their alpha-queues for @plan. */
void transition_adopt(struct engine *e, const struct plan *plan);

/* Marks the clusters that must hurry: all while a plan waits, and those of hurried CPUs. */
void transition_update_hurry(struct engine *e);
