// SPDX-License-Identifier: GPL-2.0-only
/* Placement: which CPUs form a cluster, and which cluster serves each task. */
#pragma once

#include "analysis/draft.h"

/* Where a task goes, among the clusters that admit it. */
enum fit {
	FIT_WORST,    /* where the load ends up least */
	FIT_CHEAPEST, /* where the expected power rises least */
	FIT_FIRST,    /* the first, which packs the tasks tightly */
};

/* Whether @task needs kernel dispatch, or the daemon's overhead would be most of what it costs. */
bool placement_wants_kernel(const struct model *model, unsigned task);

/* Makes a cluster of each type's online CPUs, or of each online CPU, with no task in any. */
void placement_form_clusters(struct draft *d, enum placement placement);

/* What @task would be in @cluster. */
struct plan_task placement_task_in(const struct draft *d, int task, unsigned cluster);

/* Puts @task in @cluster, with all the others of its lock group. */
void placement_put(struct draft *d, unsigned task, unsigned cluster);

/* Puts each task, densest first, in a cluster that admits it; failing that, in the least loaded. */
void placement_assign(struct draft *d, enum fit fit);
