// SPDX-License-Identifier: GPL-2.0-only
/* Finds the period and the work of a thread in the jobs that were seen of it. */
#pragma once

#include "adopt/job_finder.h"
#include "report/histogram.h"

/* A thread with fewer jobs has no rhythm. */
#define RHYTHM_LEAST_JOBS 8

struct rhythm {
	nsec_t period_ns; /* the mean gap between two jobs, without the outliers; 0 if not steady */
	nsec_t jitter_ns; /* by how much a job may come sooner; 0 if that is too little to matter */
	nsec_t longest_sleep_ns; /* within a job */
	double slept_ns;	 /* by all jobs together */
	struct histogram work;
};

/*
 * @seen has ended a job at each wait. If that gives no steady rhythm, the thread may wait within
 * its jobs, as for a lock, so ever longer waits are tried as parts of a job. The thread's start-up
 * and its end are left out. Without a rhythm, only the work is given. Returns false if memory is
 * short.
 */
bool rhythm_find(const struct job_finder *seen, struct rhythm *rhythm);

/* Makes @into cover another thread too. */
void rhythm_merge(struct rhythm *into, const struct rhythm *other);
