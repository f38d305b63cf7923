// SPDX-License-Identifier: GPL-2.0-only
/*
 * On a shared clock, a job that has stolen slack may spend some of it away from its CPU. Its budget
 * runs down meanwhile, and Rule 1 gives it the CPU back while its worst case still fits at top
 * speed. It yields for one of two reasons:
 *
 *  - It pauses, while a job on another CPU holds the clock high and makes all work expensive.
 *  - It lends its CPU to a job that waits on a busier one, so that the clock need not rise for it.
 *
 * The functions below are for a decision in which the clusters have had their turn.
 */
#pragma once

#include "core/state.h"

/* Pauses the jobs of @domain for which the policy finds its clock too high. */
void yield_pause(const struct engine *e, const struct domain *domain);

/* Lends busy CPUs of @domain to the waiting jobs that the policy picks, as in sched/pull.h. */
void yield_lend(const struct engine *e, const struct domain *domain);

/* Marks the clusters of @domain whose job has no more reason to yield as needing a decision. */
void yield_review(const struct engine *e, const struct domain *domain);

/* The busy CPU of @domain that asks for the highest level, or NULL if all of them idle. */
const struct cpu *yield_fastest_cpu(const struct domain *domain);
