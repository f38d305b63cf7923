// SPDX-License-Identifier: GPL-2.0-only
/* Models for the tests of the analysis. */
#pragma once

#include "analysis/planner.h"
#include "sim/random.h"
#include "support/suite.h"

#define US NSEC_PER_USEC
#define MS NSEC_PER_MSEC

/* The one model, emptied: XScale CPUs without overhead, global EDF, `mora`. */
struct model *new_model(unsigned ncpus);

/* The tasks are named t0, t1 and so on. */
void add_task(struct model *model, nsec_t wcet_ns, nsec_t deadline_ns, nsec_t period_ns);

/* Periods of 10 to 100 ms, and about @utilization in all; @constrained shortens deadlines. */
void add_random_tasks(struct model *model, struct random *r, unsigned count, double utilization,
		      bool constrained);

/* Turns the CPUs from @first on into cores of half the capacity and a tenth of the power. */
void make_little(struct model *model, unsigned first);

/* The plan lasts until the next call of either. */
const struct plan *plan_of(const struct model *model);
const struct plan *plan_by(const struct model *model, unsigned tests);

/* A suite of one case, with time enough for a loaded machine. */
Suite *suite_with(const char *name, TCase **tcase);
