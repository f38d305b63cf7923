// SPDX-License-Identifier: GPL-2.0-only
/*
 * Finds the real-time threads of other programs on the managed CPUs. MORA's jobs preempt them, and
 * its low speeds slow them, while admission knows nothing of them.
 */
#pragma once

#include <sched.h>
#include <stdbool.h>
#include <sys/types.h>

/* More than this many are only counted. */
#define MAX_LISTED_THREADS 32

#define RT_THREADS_CURE \
	"adopt them with 'mora exec', or bind them to a CPU that is left out of cpus"

struct rt_thread {
	pid_t pid;
	pid_t tid;
	char name[16];	    /* any byte that is not printable ASCII is a '?' */
	const char *policy; /* such as "SCHED_FIFO" */
	int priority;	    /* 0 for SCHED_DEADLINE */
};

struct rt_threads {
	unsigned count; /* of all that were found */
	unsigned nlisted;
	struct rt_thread listed[MAX_LISTED_THREADS];
};

/*
 * Finds those that may run on one of @cpus. It leaves out the kernel's threads, the caller's
 * process, and any thread for which @is_mora says yes. Returns 0 or -errno.
 */
int rt_threads_find(const cpu_set_t *cpus,
		    bool (*is_mora)(pid_t pid, pid_t tid, const void *context), const void *context,
		    struct rt_threads *found);

struct rt_threads_text {
	char text[256];
};

/* Such as "jackd (thread 812, SCHED_FIFO 10); ...; and 2 more". It is empty if there are none. */
struct rt_threads_text rt_threads_describe(const struct rt_threads *threads);
