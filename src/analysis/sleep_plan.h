// SPDX-License-Identifier: GPL-2.0-only
/*
 * Lets the CPUs of a finished plan sleep. It tries variants of the plan, each through admission:
 * with time for the exits from a deeper idle state, with no speed below the critical one, and with
 * no task on some clock. docs/sleep.md explains them.
 */
#pragma once

#include "core/plan.h"

/*
 * Returns the best variant of @plan, which it frees, and which may be NULL. That is @plan itself if
 * it is not admitted, if the settings of @model rule sleep out, or if memory is short. Tasks change
 * their CPUs only if they @may_move.
 */
struct plan *sleep_plan(const struct model *model, struct plan *plan, bool may_move);

/* plan_make(), and then sleep_plan(). */
struct plan *sleep_plan_make(const struct model *model);
