// SPDX-License-Identifier: GPL-2.0-only
/* Chooses for each cluster who dispatches its jobs, and whether its speed is steady. */
#pragma once

#include "analysis/draft.h"

/* Whether the settings allow a cluster to have @mode. The kernel dispatches single CPUs only. */
bool modes_allow(const struct model *model, enum cluster_mode mode);

/* Whether some task can run only under kernel dispatch. */
bool modes_need_kernel(const struct model *model);

/* How many CPUs to give to the tasks that are better left to the kernel, or must be. */
unsigned modes_count_kernel_cpus(const struct model *model);

/*
 * Gives each cluster of the admitted plan @best the mode that suits it, and keeps its tasks. The
 * paper's policies take the first mode that is admitted; one that steals slack takes the mode from
 * which it expects least energy. Each try is made in the draft's plan, with the effort @steps.
 */
void modes_choose(struct draft *d, struct plan *best, int64_t steps, unsigned speed_tests);

/* Sets each cluster's reason, and gives each kernel-dispatched task its part of the spare time. */
void modes_finish(const struct model *model, struct plan *plan);
