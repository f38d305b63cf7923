// SPDX-License-Identifier: GPL-2.0-only
/*
 * Watches one thread from outside, through perf's records of its context switches. The thread need
 * not cooperate, and it does not matter how it waits.
 */
#pragma once

#include "adopt/job_finder.h"
#include "platform/perf_ring.h"

/* Zeroes are a watch that is not open. */
struct thread_watch {
	struct perf_ring ring;
	struct job_finder finder;
	int schedstat;		/* -1 if the kernel does not count the waits for a CPU */
	nsec_t run_delay_ns;	/* that count, at the last read */
	nsec_t clock_offset_ns; /* by which the caller's clock is ahead of perf's */
	nsec_t read_ns;		/* the finder has all switches up to this instant */
	bool has_gaps;		/* some switches were lost */
};

/* Returns -ESRCH if the thread is gone. */
int thread_watch_open(struct thread_watch *w, pid_t pid, pid_t tid, struct error *err);

static inline bool thread_watch_is_open(const struct thread_watch *w)
{
	return w->ring.control;
}

/* Passes the new switches to the finder. It still works once the thread has exited. */
void thread_watch_read(struct thread_watch *w);

/* Stops watching, but keeps the finder. */
void thread_watch_close(struct thread_watch *w);
