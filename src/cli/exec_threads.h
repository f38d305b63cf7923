// SPDX-License-Identifier: GPL-2.0-only
/*
 * For mora exec: matches the program's threads against the tasks, has them adopted, and tells the
 * user of each one that is not.
 */
#pragma once

#include <jansson.h>

#include "adopt/program.h"

/* So many different names of threads are kept for the message that a pattern matches nothing. */
#define SEEN_NAMES 12

/* How far any thread has come with a task. */
enum match_progress {
	MATCH_NONE,
	MATCH_NAME,    /* its name matches */
	MATCH_CLASS,   /* and its class */
	MATCH_OFFERED, /* and it has waited, so the daemon was asked to adopt it */
};

struct thread_pattern {
	struct task task;
	enum match_progress progress;
	bool is_taken; /* a thread has the task itself, so any other needs a copy */
};

struct exec_threads {
	/* The caller sets these. */
	const char *socket;
	bool are_declared;	/* the tasks are in the daemon's own file */
	bool daemon_may_return; /* after it has gone */
	size_t npatterns;
	struct thread_pattern *patterns;

	struct program program; /* its fd is -1 without exec_threads_watch() */
	json_t *threads;	/* an array, with a report of each adoption that is over */
	json_t *left_tasks;  /* an array, with the daemon's last word on each task that has gone */
	nsec_t unmatched_ns; /* when to tell of patterns that have found no thread, or NEVER */
	bool has_told_of_class;
	unsigned nnames;
	char names[SEEN_NAMES][THREAD_NAME_SIZE];
};

/* Watches the processes that are started from now on. Without this, nothing is adopted. */
int exec_threads_watch(struct exec_threads *e, struct error *err);

/* Call this just before the command starts. Returns false if memory is short. */
bool exec_threads_begin(struct exec_threads *e);

/* Does all that is due, and returns when to call again, unless program.fd is readable before. */
nsec_t exec_threads_update(struct exec_threads *e);

/* Once the command has ended: gives all threads back, and completes `threads` and `left_tasks`. */
void exec_threads_end(struct exec_threads *e);

void exec_threads_free(struct exec_threads *e);
