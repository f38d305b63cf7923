// SPDX-License-Identifier: GPL-2.0-only
/*
 * Finds a thread's jobs in its context switches. A job lasts from a wake-up to the next wait, and
 * goes on across preemptions. Nothing here makes a system call.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "core/units.h"

struct found_job {
	nsec_t release_ns; /* when the thread woke; start_ns until job_finder_date() */
	nsec_t start_ns;   /* when it first got a CPU */
	nsec_t end_ns;	   /* NEVER while it is runnable */
	nsec_t cpu_ns;
	nsec_t slept_ns; /* within the job */
};

/* Zeroes are a finder for which every wait ends a job. */
struct job_finder {
	/* A job may sleep for this long in all, and go on, if it wakes within its period. */
	nsec_t allowed_sleep_ns;
	nsec_t period_ns;

	struct found_job *jobs; /* the oldest first */
	size_t count;
	size_t room;
	size_t dated;		  /* how many of them job_finder_date() has seen */
	struct found_job earlier; /* the last one that was dropped, or zeroes */

	bool has_waited;     /* the thread has gone to sleep at least once */
	bool is_out_of_step; /* it is amid a job whose start is unknown */
	nsec_t switched_ns;  /* its last context switch */
	nsec_t preempted_ns; /* how long it has been preempted since the last job_finder_date() */
};

/* The thread has got a CPU. Returns false if memory is short. */
bool job_finder_switch_in(struct job_finder *f, nsec_t time_ns);
void job_finder_switch_out(struct job_finder *f, nsec_t time_ns, bool preempted);

/* Some switches are missing here. A job that is under way ends at the last known one. */
void job_finder_skip(struct job_finder *f);

/*
 * Dates the releases of the jobs that have started since the last call. A context switch does not
 * tell for how long the thread has waited for the CPU. The kernel tells only the sum of all such
 * waits, which has grown by @run_delay_ns. What preemptions do not explain of it is shared among
 * the new jobs, in proportion to how much later each has started than its period allows.
 */
void job_finder_date(struct job_finder *f, nsec_t run_delay_ns);

/* Whether the job at @index cannot go on, if the thread has not woken until @now_ns. */
bool job_finder_has_ended(const struct job_finder *f, size_t index, nsec_t now_ns);

/* Forgets the @count oldest jobs. */
void job_finder_drop(struct job_finder *f, size_t count);

void job_finder_free(struct job_finder *f);
