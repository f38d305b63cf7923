// SPDX-License-Identifier: GPL-2.0-only
/* From the values of a [task] section to a task. */
#pragma once

#include "config/faults.h"
#include "config/keys.h"

struct declared_task {
	unsigned line; /* of its header */
	struct task task;
	struct workload workload; /* owns its list */
	struct task_access access;
};

/* A tenth of the WCET up to all of it, as in the paper. */
static inline struct workload default_workload(nsec_t wcet_ns)
{
	return (struct workload){ .min_ns = max64(1, wcet_ns / 10), .max_ns = wcet_ns };
}

/* Completes @declared, which has its line and its name. @flags are enum config_flags. */
void task_from_values(struct declared_task *declared, const struct value values[KEY_COUNT],
		      unsigned flags, struct faults *faults);
