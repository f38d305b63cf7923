// SPDX-License-Identifier: GPL-2.0-only
/*
 * The offline schedule that the core follows: clusters, and a budget for each task's jobs.
 *
 * In that schedule a job holds a CPU for budget_ns, plus one overhead for its first dispatch,
 * plus up to one more each time that it resumes after a preemption. A job resumes only where
 * another has just ended, so analysis covers all of it by charging each job two overheads.
 *
 * A budget is rounded up. Where only that rounding would keep a set from a speed that fits it
 * exactly, it is rounded down, and the core forgives the job the work of that part of a nanosecond.
 */
#pragma once

#include "core/model.h"

/* How a task that waits gets its SCHED_DEADLINE reservation. docs/tasks.md has the arguments. */
enum kernel_rule {
	KERNEL_PLAIN,	 /* it waits for nothing */
	KERNEL_SUSPENDS, /* a shorter period, and a bandwidth that covers its waits */
	KERNEL_FLOOR,	 /* all tasks of its lock group have one period, so none preempts another */
	KERNEL_ALONE,	 /* it needs a CPU to itself, or to its lock group */
	KERNEL_ALONE_LAST, /* likewise, and the others of its group always run before it */
	KERNEL_UNFIT,	   /* the kernel cannot bound its blocking */
};

struct plan_task {
	int cluster; /* NONE at a vacant index */
	uint32_t serial;
	nsec_t wcet_ns;	       /* on its cluster's type of core, at that type's highest level */
	nsec_t fair_server_ns; /* the part of wcet_ns that is set aside for the fair server */
	nsec_t budget_ns;      /* plan_task_work() at the offline speed, without overhead */
	nsec_t wait_ns;	    /* added to the budget, for waits that the job's speed cannot shorten */
	nsec_t deadline_ns; /* of a budget, as in struct budget_timing; so are the next two */
	nsec_t period_ns;
	nsec_t hold_ns;
	double energy_factor;

	/* As the task declares them. */
	nsec_t job_deadline_ns;
	nsec_t job_period_ns;
	nsec_t suspension_ns;
	double miss_rate;
	bool learns_wcet;
	bool runs_early;
	bool skips_late;

	/* Tasks that share locks, directly or through others, form a group in one cluster. */
	unsigned lock_group; /* counted from 1; 0 for a task that shares no lock */
	nsec_t blocking_ns;  /* the others' critical sections that can delay a job; as wcet_ns */

	enum kernel_rule kernel_rule;
	nsec_t kernel_period_ns; /* of its reservation, where that rule sets it; else 0 */
};

/* Who dispatches a cluster's jobs, and whether its speed changes from job to job. */
enum cluster_mode {
	CLUSTER_SWITCHING, /* the daemon, at the speeds that the policy chooses */
	CLUSTER_STEADY,	   /* the daemon, always at the offline level */
	CLUSTER_KERNEL,	   /* the kernel's EDF on one CPU, always at the offline level */
};

/* A cluster: identical CPUs that share one alpha-queue. */
struct plan_cluster {
	enum cluster_mode mode;
	const char *mode_reason; /* why it has that mode, for the user */
	nsec_t overhead_ns;	 /* each job is charged two of these as CPU time */
	nsec_t exits_ns;	 /* the part of overhead_ns that is there for the plan's exit_ns */
	nsec_t latency_ns;	 /* CLUSTER_KERNEL: how late a worker may wake; it is no CPU time */
	unsigned type;
	unsigned ncpus;
	unsigned top_level;    /* the lowest top level among its CPUs */
	unsigned bottom_level; /* the lowest bottom level among them */
	unsigned least_level;  /* no speed is planned below it, to leave the fair server its time */
	unsigned offline_level; /* the lowest level at or above offline_speed */
	double offline_speed;	/* out of the type's highest level; may lie between levels */
	const char *test;	/* the test that admits it; NULL if none does */
};

struct plan_cpu {
	int cluster; /* NONE while it is offline */
	unsigned top_level;
	unsigned bottom_level;
	bool is_spare; /* no job runs on it or waits for it, so it may sleep as deeply as it can */
};

struct plan {
	enum priority priority;
	enum policy policy;
	enum placement placement; /* never PLACEMENT_AUTO */
	nsec_t overhead_ns;	  /* the platform's, which covers a change of frequency */
	nsec_t exit_ns; /* from an idle state; overhead_ns exceeds the platform's by two of these */
	nsec_t margin_ns;
	bool admitted;
	bool speed_is_fixed;	  /* by the policy or the ini file, so no idle task lowers it */
	bool tried_kernel;	  /* admission has tried kernel dispatch */
	bool shares_locks;	  /* some of its tasks do */
	bool charges_fair_server; /* each wcet_ns includes the time that the kernel may take */
	unsigned nclusters;
	unsigned ntasks;
	struct plan_cpu cpus[MAX_CPUS];
	struct plan_cluster clusters[MAX_CPUS];
	struct plan_task tasks[]; /* at the model's indices */
};

static inline size_t plan_size(unsigned ntasks)
{
	return sizeof(struct plan) + ntasks * sizeof(struct plan_task);
}

/*
 * The work that is done on a job's budget. On a single CPU that includes its blocking, since the
 * holder of a lock then runs in the place of the job that waits for it.
 */
static inline nsec_t plan_task_work(const struct plan_cluster *c, const struct plan_task *t)
{
	return t->wcet_ns + (c->ncpus == 1 && c->mode != CLUSTER_KERNEL ? t->blocking_ns : 0);
}

/*
 * The deadline of a job that was asked for at @called_ns, and whose budget begins at @release_ns.
 * It runs from the call, unless the job had to wait for longer than its task's jitter explains.
 */
static inline nsec_t plan_job_deadline(const struct plan_task *t, nsec_t called_ns,
				       nsec_t release_ns)
{
	return max64(called_ns, release_ns - t->hold_ns) + t->job_deadline_ns;
}

/* The highest level that the jobs of @c can count on. */
static inline unsigned plan_job_top_level(const struct plan_cluster *c)
{
	return c->mode == CLUSTER_SWITCHING ? c->top_level : c->offline_level;
}

/* Whether the kernel dispatches the task at @index, which may be vacant or beyond the plan. */
static inline bool plan_kernel_dispatches(const struct plan *plan, unsigned index)
{
	return index < plan->ntasks && plan->tasks[index].cluster != NONE &&
	       plan->clusters[plan->tasks[index].cluster].mode == CLUSTER_KERNEL;
}

/* The CPU on which the kernel dispatches the task at @index, or NONE if the kernel does not. */
static inline int plan_kernel_cpu(const struct plan *plan, unsigned index)
{
	for (int cpu = 0; plan_kernel_dispatches(plan, index) && cpu < MAX_CPUS; cpu++)
		if (plan->cpus[cpu].cluster == plan->tasks[index].cluster)
			return cpu;
	return NONE;
}

static inline bool plan_has_kernel_task(const struct plan *plan)
{
	for (unsigned i = 0; i < plan->ntasks; i++)
		if (plan_kernel_dispatches(plan, i))
			return true;
	return false;
}

/* Whether any cluster of @plan keeps to one speed. */
static inline bool plan_has_steady_speed(const struct plan *plan)
{
	for (unsigned i = 0; i < plan->nclusters; i++)
		if (plan->clusters[i].mode != CLUSTER_SWITCHING)
			return true;
	return false;
}

/* Whether @plan was made for an offline CPU, or for a cap on a frequency. */
static inline bool plan_is_limited(const struct platform *platform, const struct plan *plan)
{
	for (unsigned i = 0; i < platform->ncpus; i++)
		if (plan->cpus[i].cluster == NONE ||
		    plan->cpus[i].top_level + 1 < platform_processor(platform, i)->nlevels)
			return true;
	return false;
}
