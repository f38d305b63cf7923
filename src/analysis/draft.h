// SPDX-License-Identifier: GPL-2.0-only
/* A plan that is being made, as the parts of the planner share it. */
#pragma once

#include "analysis/admission.h"
#include "analysis/locks.h"
#include "core/plan.h"
#include "core/policy/policy.h"

struct draft {
	const struct model *model;
	struct plan *plan;
	unsigned tests; /* a set of enum test */

	/* The modes that placement_form_clusters() gives: kernel dispatch to the last nkernel. */
	enum cluster_mode daemon_mode;
	unsigned nkernel;
	nsec_t margin_ns;	 /* by which the tests shorten every deadline */
	bool spares_fair_server; /* a cluster is refused unless the fair server stays out of it */

	struct lock_sharing *sharing; /* by task */

	bool has_waits; /* some task shares locks, or has a suspension */

	/* The indices of the tasks that are present. */
	unsigned npresent;
	unsigned *by_priority; /* by rising deadline, as under DM */
	unsigned *by_density;  /* densest first */

	/* The cluster that is being tested, and for each of its tasks the index in the model. */
	struct task_set set;
	unsigned *members;

	struct fit_task *fit_tasks; /* room for energy_fit() */
};

static inline const struct processor *draft_processor(const struct draft *d, unsigned cluster)
{
	return &d->model->platform.types[d->plan->clusters[cluster].type];
}

static inline const struct policy_ops *draft_policy(const struct draft *d)
{
	return policy_get(d->model->scheduler.policy);
}
