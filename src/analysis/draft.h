// SPDX-License-Identifier: GPL-2.0-only
/* A plan in the making: what the parts of the planner share. */
#pragma once

#include "analysis/admission.h"
#include "core/plan.h"

struct draft {
	const struct model *model;
	struct plan *plan;
	unsigned tests;

	/* The indices of the tasks that are present. */
	unsigned npresent;
	unsigned *by_priority; /* DM's */
	unsigned *by_density;  /* densest first */

	/* The cluster that is being judged, with the effort, and the index of each task in it. */
	struct task_set set;
	unsigned *members;
};

static inline const struct processor *draft_processor(const struct draft *d, unsigned cluster)
{
	return &d->model->platform.types[d->plan->clusters[cluster].type];
}

/* speed.c */

/* The highest offline frequency that the settings and the caps leave to a cluster. */
uint32_t speed_ceiling_khz(const struct draft *d, unsigned cluster);

/* How long @wcet_ns of @p's highest level takes at @khz. */
nsec_t speed_budget(const struct processor *p, nsec_t wcet_ns, uint32_t khz);

struct speed {
	uint32_t khz;
	struct judgement judgement;
	bool rounds_down; /* the budgets, for the sake of an exact fit */
};

/* Judges a cluster's tasks at its ceiling. */
struct speed speed_judge(struct draft *d, unsigned cluster);

/* Sets the cluster's offline speed, its test, and the budgets of its tasks. */
void speed_enter(struct draft *d, unsigned cluster, struct speed speed);

/* Lowers the offline speed of an admitted cluster as far as one of @tests allows. */
void speed_lower(struct draft *d, unsigned cluster, unsigned tests);

/* placement.c */

enum fit {
	FIT_WORST,    /* where the load ends up least */
	FIT_CHEAPEST, /* where the expected power rises least */
	FIT_FIRST,    /* as tightly as it goes */
};

/* Makes a cluster of each type's online CPUs, or of each online CPU, with no task in any. */
void placement_form_clusters(struct draft *d, enum placement placement);

/* Puts each task, densest first, in a cluster that admits it; failing that, in the least loaded. */
void placement_assign(struct draft *d, enum fit fit);

/* balance.c */

/* Moves and swaps tasks between like CPUs, which are at their ceilings and stay admitted. */
void balance_partition(struct draft *d);
