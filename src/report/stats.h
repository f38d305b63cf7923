// SPDX-License-Identifier: GPL-2.0-only
/* Statistics of a run, kept from the core's events. stats_take() allocates nothing. */
#pragma once

#include "core/event.h"
#include "core/model.h"
#include "report/histogram.h"
#include "report/sleep_stats.h"

/* The calls that have released a sporadic task's jobs. */
struct stats_calls {
	uint64_t count;
	nsec_t first_ns;
	nsec_t last_ns;
	nsec_t early_ns;  /* by how much the last came too early, had each waited for the period */
	nsec_t jitter_ns; /* the greatest early_ns: the least jitter that explains them */
};

struct stats_task {
	uint64_t jobs; /* released */
	uint64_t completed;
	uint64_t misses;
	uint64_t overruns;
	uint64_t blocked_misses; /* those of the misses whose cause is MISS_BLOCKED */
	uint64_t late_responses; /* jobs that ended over a deadline after their call */
	uint64_t skipped;	 /* jobs that were never run */
	nsec_t least_slack_ns;	 /* deadline minus completion, or minus now while overdue */
	nsec_t deadline_ns;	 /* of its latest job */
	bool overdue;		 /* its latest job has missed, and is not complete */
	double energy_factor;
	double energy_mj;      /* modelled, while its jobs held a CPU */
	struct histogram work; /* of its completed jobs */
	nsec_t budget_ns;      /* that a simulation has learned; else 0 */

	/* Only the daemon knows these, and only of the jobs that it dispatches. */
	struct stats_calls calls;
	nsec_t longest_wait_ns;
	double waited_ns;     /* by all jobs together */
	nsec_t others_cpu_ns; /* while profiling: the CPU time of the process's other threads */
};

struct stats_cpu {
	int task; /* or NONE */
	unsigned level;
	nsec_t since_ns;
	nsec_t busy_ns[MAX_LEVELS];
	nsec_t idle_ns[MAX_LEVELS];
};

struct stats {
	const struct platform *platform;
	nsec_t from_ns; /* time and energy count between these two */
	nsec_t until_ns;
	nsec_t now_ns; /* of the last stats_settle() */

	/* Totals, which include tasks that have left. */
	uint64_t jobs;
	uint64_t misses;
	uint64_t misses_by_cause[MISS_CAUSE_COUNT];
	uint64_t overruns;
	uint64_t late_responses;
	uint64_t skipped;
	uint64_t switches; /* of a domain's frequency */
	double energy_mj;  /* modelled, idle time included, and sleep.saved_mj taken off */
	struct sleep_stats sleep;

	unsigned capacity;
	struct stats_cpu *cpus;
	struct stats_task *tasks;
};

/* For task indices below @capacity. Returns NULL if memory is short. */
struct stats *stats_create(const struct platform *platform, unsigned capacity, nsec_t now_ns);
void stats_destroy(struct stats *stats);

/* Forgets time and energy so far, and counts them from @from_ns to @until_ns. */
void stats_set_window(struct stats *stats, nsec_t from_ns, nsec_t until_ns);

void stats_take(struct stats *stats, const struct event *event);

/* Counts @count released jobs that never reached the core, @missed of them past their deadline. */
void stats_count_unserved(struct stats *stats, unsigned task, uint64_t count, uint64_t missed,
			  enum miss_cause cause);

/*
 * For a job that the kernel has dispatched, and that is known only now that it has ended. Between
 * @start_ns and @end_ns it ran for @cpu_ns, during which the CPU @index has been counted as idle.
 */
void stats_count_busy(struct stats *stats, unsigned index, unsigned task, nsec_t start_ns,
		      nsec_t end_ns, nsec_t cpu_ns);

/* Counts @count jobs, which have been counted as released, as never run. */
void stats_count_skipped(struct stats *stats, unsigned task, uint64_t count);

/* Takes the call at @called_ns that has released a job of a task with @period_ns. */
void stats_note_call(struct stats *stats, unsigned task, nsec_t called_ns, nsec_t period_ns);

/* Takes the time for which a job has slept. */
void stats_note_wait(struct stats *stats, unsigned task, nsec_t waited_ns);

/* For the job that has just ended on the CPU @index: that CPU was idle for @idle_ns of its time. */
void stats_count_idle(struct stats *stats, unsigned index, unsigned task, nsec_t idle_ns,
		      nsec_t now_ns);

/* Brings time and energy up to @now_ns. */
void stats_settle(struct stats *stats, nsec_t now_ns);

/* Copies the totals, the CPUs and the first @ntasks tasks to a stats of the same platform. */
void stats_copy(struct stats *to, const struct stats *from, unsigned ntasks);
