// SPDX-License-Identifier: GPL-2.0-only
/*
 * A task as its user declares it, and the budgets that serve it. Admission and the core know only
 * sporadic budgets whose deadline is at most their period. docs/tasks.md shows how jitter and a
 * deadline beyond the period come down to those.
 */
#pragma once

#include <stdbool.h>

#include "core/units.h"

#define TASK_NAME_SIZE 64
#define LOCK_NAME_SIZE 32
#define MAX_TASK_LOCKS 8
#define THREAD_GLOB_SIZE 48

/* A mutex that each job of a task takes. Tasks that give the same name share it. */
struct task_lock {
	char name[LOCK_NAME_SIZE];
	nsec_t hold_ns; /* the longest that a job holds it at a time, at top speed */
	unsigned count; /* how often a job takes it */
};

struct task {
	char name[TASK_NAME_SIZE];
	uint32_t serial; /* differs between tasks that have the same index at different times */
	nsec_t wcet_ns;	 /* on the fastest type of core at top speed; 0 marks a vacant index */
	nsec_t deadline_ns;
	nsec_t period_ns;
	double energy_factor; /* e_i in the paper: scales the power above idle */
	nsec_t jitter_ns;     /* any n releases span at least n - 1 periods, less this */
	nsec_t suspension_ns; /* the most that a job waits for devices */
	double miss_rate;     /* the share of its jobs that may be late; 0 for a hard task */
	bool learns_wcet;     /* wcet = auto: wcet_ns is the budget that it has now */
	bool runs_early;      /* early = run */
	bool skips_late;      /* late = skip */
	bool adopts_thread;   /* its worker is a thread of an unchanged program */
	unsigned nlocks;
	struct task_lock locks[MAX_TASK_LOCKS];

	/* Which threads `mora exec` adopts for a declared task. */
	char thread_glob[THREAD_GLOB_SIZE];
	bool only_realtime_threads; /* thread_class = realtime */
};

/* A task is granted a budget at most once in period_ns, which is due within deadline_ns. */
struct budget_timing {
	nsec_t deadline_ns;
	nsec_t period_ns;
	nsec_t hold_ns; /* the longest that a release within the jitter waits for its budget */
};

static inline bool task_present(const struct task *task)
{
	return task->wcet_ns > 0;
}

/*
 * The timing with the longest deadline that still ends every job within the task's own deadline of
 * its release, and among those the one with the longest period.
 */
struct budget_timing task_budget_timing(const struct task *task);

/* For how long one job holds locks in all, at top speed. */
nsec_t task_hold_time(const struct task *task);

/* The budget that a task with wcet = auto has before its first job. */
nsec_t task_first_budget(const struct task *task);
