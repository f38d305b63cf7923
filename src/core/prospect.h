// SPDX-License-Identifier: GPL-2.0-only
/*
 * Whether a plan could take over the live jobs now. Each of its clusters can in one of two ways.
 *
 * It follows at once if each job could finish on what its new budget would have left, had that run
 * ever since the job's release. The plan could have led to this state by itself: take the history
 * in which only these jobs were released. Nothing else of the past matters, so a task that has left
 * is rid of at that instant too.
 *
 * Or it catches up, under EDF at top speed, if it passes the density test with each live job's
 * density taken over the time that the job has left. It follows as soon as the above holds.
 */
#pragma once

#include "core/state.h"

/* Fills e->prospects for @plan. Returns whether the change would endanger no job. */
bool prospect_assess(struct engine *e, const struct plan *plan);

/* Whether a cluster that is catching up can follow the plan in force from now on. */
bool prospect_has_caught_up(const struct engine *e, const struct cluster *c);

/* The task that holds the index of @job in @plan, if it is the same task. */
const struct plan_task *prospect_successor(const struct plan *plan, const struct job *job);

/* The worst case of @task, less what a budget that was rounded down forgives. */
work_t prospect_wcet(const struct engine *e, const struct plan *plan, const struct plan_task *task);

/* The work that @job has done, in the cycles of the type of core that @plan gives its task. */
work_t prospect_done(const struct engine *e, const struct plan *plan, const struct job *job);

/* Whether @job can go on where it is, with no dispatch and no change of frequency. */
bool prospect_stays(const struct plan *plan, const struct job *job, const struct plan_task *task);

/* The budget with which a live job enters @plan, once that has been assessed. */
nsec_t prospect_budget(const struct engine *e, const struct plan *plan, const struct job *job);
