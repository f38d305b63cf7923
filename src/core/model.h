// SPDX-License-Identifier: GPL-2.0-only
/* The input of admission and of the scheduler: the tasks, the CPUs and the user's settings. */
#pragma once

#include <stdbool.h>

#include "core/policy_table.h"
#include "core/processor.h"
#include "core/task.h"

/* In place of the index of a task, a CPU or a cluster: there is none. */
#define NONE (-1)

/* All code names a CPU by its index in struct platform; only @id is the kernel's number. */
struct platform_cpu {
	unsigned id;
	unsigned type;
	unsigned domain;	  /* CPUs of one domain share a clock, and are of one type */
	unsigned top_level;	  /* the highest level that the machine allows now */
	unsigned bottom_level;	  /* the lowest level that it allows now; at most top_level */
	unsigned kernel_capacity; /* as the kernel rates it; known if the platform scales_runtime */
	bool online;
};

/*
 * Since Linux 6.12 the kernel takes up to runtime_ns of each period_ns from a CPU that real-time
 * threads keep full, and gives it to ordinary threads. Both are 0 where admission need not count
 * it.
 */
struct fair_server {
	nsec_t runtime_ns;
	nsec_t period_ns;
};

struct platform {
	nsec_t overhead_ns; /* of one dispatch by the daemon, and of a change of frequency alone */

	/*
	 * How long a new frequency takes to come into force. overhead_ns includes this twice, since
	 * a switch may have to wait for one that is under way. It is 0 if the ini file gives an
	 * overhead that covers the switch.
	 */
	nsec_t switch_ns;
	nsec_t idle_limit_ns; /* the longest exit from an idle state that the overhead has room for
			       */
	struct fair_server fair_server;

	/* The kernel charges SCHED_DEADLINE runtime in proportion to frequency and capacity. */
	bool scales_runtime;
	bool has_unmanaged_cpu; /* on which the daemon's own threads can run */
	unsigned ncpus;
	unsigned ndomains;
	unsigned ntypes;
	struct platform_cpu cpus[MAX_CPUS];
	struct processor types[MAX_CORE_TYPES];
};

enum priority {
	PRIORITY_EDF,
	PRIORITY_DM, /* equal deadlines rank by the task's index */
	PRIORITY_COUNT,
};

enum placement {
	PLACEMENT_AUTO,
	PLACEMENT_GLOBAL,
	PLACEMENT_PARTITIONED,
	PLACEMENT_COUNT,
};

/* Who decides which job runs: the daemon, or the kernel's EDF. */
enum dispatch_setting {
	DISPATCH_AUTO,
	DISPATCH_DAEMON,
	DISPATCH_KERNEL,
};

/* As the ini file spells them; each list ends with NULL. */
extern const char *const priority_names[];
extern const char *const policy_names[];
extern const char *const placement_names[];
extern const char *const dispatch_names[];

struct scheduler {
	enum priority priority;
	enum policy policy;
	enum placement placement;
	enum dispatch_setting dispatch;
	bool runs_unadmitted; /* admission = off: `auto` then tries nothing else for a refused set
			       */
	bool sleeps;	      /* plans are made for deeper idle states; see analysis/sleep_plan.h */
	double offline_speed; /* 0: the lowest that is admitted */
	nsec_t margin_ns; /* time kept free before deadlines, if there is any, to absorb stalls */
};

struct model {
	struct platform platform;
	struct scheduler scheduler;
	unsigned ntasks;
	struct task *tasks;
};

static inline const struct processor *platform_processor(const struct platform *p, unsigned cpu)
{
	return &p->types[p->cpus[cpu].type];
}

/* The index of the CPU that has this number in the kernel, or NONE. */
static inline int platform_find_cpu(const struct platform *p, unsigned id)
{
	for (unsigned i = 0; i < p->ncpus; i++)
		if (p->cpus[i].id == id)
			return (int)i;
	return NONE;
}

static inline bool platform_has_idle_states(const struct platform *p)
{
	for (unsigned i = 0; i < p->ntypes; i++)
		if (p->types[i].nidle_states)
			return true;
	return false;
}

/* The kernel dispatches by EDF, and on one CPU at a time. */
static inline bool model_allows_kernel(const struct model *model)
{
	const struct scheduler *s = &model->scheduler;

	return s->dispatch != DISPATCH_DAEMON && s->priority == PRIORITY_EDF &&
	       (s->placement != PLACEMENT_GLOBAL || model->platform.ncpus == 1);
}

/* An adopted thread wakes by itself, so only the kernel can dispatch it. */
static inline bool model_needs_kernel(const struct model *model, unsigned task)
{
	return model->tasks[task].adopts_thread && model_allows_kernel(model);
}

/* The overhead of a dispatch that changes no frequency. */
static inline nsec_t platform_steady_overhead(const struct platform *p)
{
	return p->overhead_ns - 2 * p->switch_ns;
}

/* The time that @work_ns of the fastest type of core takes on @p at its top level. */
static inline nsec_t scale_to_processor(nsec_t work_ns, const struct processor *p)
{
	return div_up(work_ns * FULL_CAPACITY, p->capacity);
}

/* Describes CPUs 0 to @ncpus - 1: of one type, each with its own clock, without overhead. */
void platform_init(struct platform *platform, const struct processor *type, unsigned ncpus);
