// SPDX-License-Identifier: GPL-2.0-only
/*
 * Makes a thread of an unchanged program the worker of a task. To the daemon, the caller is an
 * ordinary client under kernel dispatch, except that the thread is not its own. The daemon gives
 * the thread a reservation, and the caller writes the thread's jobs into the task's log.
 */
#pragma once

#include "adopt/program.h"
#include "adopt/thread_watch.h"
#include "protocol/page.h"

struct adoption_counts {
	uint64_t jobs;
	uint64_t misses;
	uint64_t overruns;
	nsec_t first_release_ns;
	nsec_t last_release_ns;
};

/* Zeroes are an adoption that is not open. */
struct adoption {
	struct mora_page *page;
	int socket;
	int doorbell;
	char task_name[TASK_NAME_SIZE];
	nsec_t period_ns;
	bool has_logged_start; /* of the oldest job in the watch, which is late and unfinished */
	bool has_untold_miss;
	nsec_t rung_ns;
	struct adoption_counts counts;
};

struct adoption_request {
	const char *socket; /* as for mora_wire_path() */
	const struct task *task;
	bool is_declared; /* in the daemon's own file */
	bool is_taken;	  /* by another thread of the caller's program */
	const struct program_thread *thread;
};

/*
 * Attaches to a declared task. If that is held already, or the task is not declared, this creates
 * one like it, which has to be admitted. Jobs that @watch has seen so far are dropped.
 */
int adoption_open(struct adoption *a, const struct adoption_request *request,
		  struct thread_watch *watch, struct error *err);

static inline bool adoption_is_open(const struct adoption *a)
{
	return a->page;
}

/* Logs the thread's new jobs, and returns when to call again. */
nsec_t adoption_update(struct adoption *a, struct thread_watch *watch);

/* Logs all jobs that are left, before the adoption ends. */
void adoption_flush(struct adoption *a, struct thread_watch *watch);

/* Returns why the daemon no longer serves the thread, or NULL if it does. */
const char *adoption_check(const struct adoption *a);

/* Returns once the thread has its own class and affinity back. The counts stay. */
void adoption_close(struct adoption *a);
