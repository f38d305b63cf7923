// SPDX-License-Identifier: GPL-2.0-only
/*
 * The client processes of `mora compare`. Under a daemon and under Linux's governors they run the
 * same jobs, and judge each job's deadline by the same clock.
 */
#pragma once

#include "analysis/reservation.h"
#include "cli/run_client.h"
#include "platform/meter/residency.h"

/* What the clients count, in memory that they share with their parent. */
struct compare_counts {
	uint64_t finished_jobs[MAX_TASKS];
	uint64_t timely_jobs[MAX_TASKS];   /* that ended by their deadline */
	struct level_times busy[MAX_CPUS]; /* the jobs' CPU time, by the CPU's index */

	/* By when the kernel frees a task's reservation; NEVER while its thread holds it. */
	nsec_t reserved_until_ns[MAX_TASKS];
};

/* The context of the two functions below. */
struct compare_clients {
	const struct topology *topology;
	struct compare_counts *counts;
	const char *socket;	    /* of the daemon */
	enum scheduling scheduling; /* of the threads, without a daemon */
	nsec_t reserve_ns;	    /* their SCHED_DEADLINE runtime beyond the WCET, or NONE */
};

/* Both are a client_fn, and after the last job they wait to be killed. */
enum status compare_client_under_daemon(struct run_client *client, void *context);
enum status compare_client_under_governor(struct run_client *client, void *context);

/*
 * The number of jobs that a run has: those whose deadline is within its duration. Every row thus
 * has the same work to finish while its energy is counted.
 */
uint64_t compare_job_count(const struct task_run *run, unsigned task);

/* The SCHED_DEADLINE reservation of @task under a governor. @reserve_ns may be NONE. */
struct reservation compare_reservation(const struct config *config, unsigned task,
				       nsec_t reserve_ns);
