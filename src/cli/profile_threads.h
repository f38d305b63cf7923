// SPDX-License-Identifier: GPL-2.0-only
/* For mora profile: watches all threads of an unchanged program, and makes tasks of them. */
#pragma once

#include <jansson.h>

#include "adopt/program.h"
#include "adopt/rhythm.h"

/* What is known of a thread that has had some jobs. */
struct seen_thread {
	char name[THREAD_NAME_SIZE];
	bool is_realtime; /* it has been SCHED_FIFO or SCHED_RR */
	bool is_deadline; /* it has had a SCHED_DEADLINE reservation of its own */
	bool has_task;
	struct rhythm rhythm;
};

struct profile_threads {
	struct program program;
	struct error problem; /* why some or all threads could not be watched, or empty */
	size_t nseen;
	struct seen_thread *seen;
};

/* Call this before the command starts. A failure shows only in profile_threads_add_tasks(). */
void profile_threads_open(struct profile_threads *p);

/* Returns when to call again, unless program.fd is readable before. */
nsec_t profile_threads_update(struct profile_threads *p);

/*
 * Once the command has ended: gives each task in the daemon's @status that has a `thread` the jobs
 * of its threads. If @status has no task at all, this adds one for the program's real-time threads
 * of each name, or for want of such, for its other threads that have a rhythm. It prints why a
 * thread gets no task. Returns false if memory is short.
 */
bool profile_threads_add_tasks(struct profile_threads *p, json_t *status);

void profile_threads_close(struct profile_threads *p);
