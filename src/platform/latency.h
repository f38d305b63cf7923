// SPDX-License-Identifier: GPL-2.0-only
/* Short measurements of this machine, which leave it as it was. */
#pragma once

#include "platform/topology.h"

struct wake_latency {
	unsigned samples;
	bool real_time; /* else an ordinary thread was measured, for lack of privilege */
	nsec_t p50_ns;
	nsec_t p99_ns;
	nsec_t max_ns;
};

/* How late a timer wakes a SCHED_FIFO thread, on all CPUs of @platform at once, over a second. */
int latency_of_wakeups(const struct platform *platform, struct wake_latency *result,
		       struct error *err);

struct switch_latency {
	unsigned samples;
	nsec_t max_ns;
};

/*
 * Switches one clock of each type between its ends, as the daemon would and under the same custody,
 * for a fraction of a second. -EBUSY if a daemon holds the CPUs, and -EIO if the driver fails.
 */
int latency_of_switches(const struct topology *topology, const char *state_dir,
			enum scheduling scheduling, struct switch_latency *result,
			struct error *err);

/* The best rung that a daemon with our privileges would reach. */
enum scheduling reachable_scheduling(void);
