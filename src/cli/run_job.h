// SPDX-License-Identifier: GPL-2.0-only
/* A synthetic job. It spins for its work, takes real mutexes, and really sleeps. */
#pragma once

#include "core/model.h"
#include "sim/workload.h"

/* The mutexes of all tasks of a model, in memory that the children of this process share. */
struct run_locks;

/* Returns NULL and sets errno on failure. */
struct run_locks *run_locks_create(const struct model *model);
void run_locks_destroy(struct run_locks *locks);

/*
 * Returns the speed at which the calling thread has just used @cpu_ns of CPU time, out of 1 for the
 * top speed of the fastest core. It must not sleep.
 */
typedef double speed_fn(void *context, nsec_t cpu_ns);

/* Call this as soon as the job @number has begun. */
void run_job(const struct job_source *source, struct run_locks *locks, uint64_t number,
	     speed_fn *speed, void *context);
