// SPDX-License-Identifier: GPL-2.0-only
/* The scheduling class and the affinity of threads, in any process. A tid of 0 is the caller. */
#pragma once

#include <sched.h>
#include <stdbool.h>
#include <sys/types.h>

#include "config/config.h"
#include "protocol/sched_attr.h"

/*
 * A thread's settings before the daemon changed them, and its start time, which tells it from a
 * later thread with the same id. The state directory stores this layout: see workerfile.c.
 */
struct thread_state {
	pid_t pid;
	pid_t tid;
	uint64_t start_ticks; /* since boot, from /proc */
	uint32_t policy; /* SCHED_DEADLINE if the class is the program's, and is to be left alone */
	int32_t nice;
	uint32_t priority;
	uint32_t reset_on_fork;
	cpu_set_t affinity; /* empty if the affinity is to be left alone */
};

bool thread_is_deadline(pid_t tid);

/* Sets the class of @state to the one in @attr. */
void thread_state_take_class(struct thread_state *state, const struct mora_sched_attr *attr);

/*
 * A thread that calls execve() takes over the id of its process, and keeps its class and affinity.
 * So when a worker has vanished, the thread @pid may be that worker: its "heir". This makes @pid an
 * ordinary thread if it is pinned and has a class that the daemon gives to workers.
 */
void thread_lower_heir(pid_t pid, int nice);

/*
 * Whether the thread last ran on a CPU that is offline or going offline. The thread belongs to that
 * CPU until it wakes, whatever its affinity, and Linux 6.1 divides by zero if the thread is given
 * SCHED_DEADLINE parameters meanwhile. So thread_set_deadline() refuses it, with -ENXIO.
 */
bool thread_is_stranded(pid_t tid);

/*
 * Makes thread_is_stranded() cheap. The idle process @pid is allowed on all CPUs, so its affinity
 * shows which CPUs are active. While none is missing there, thread_is_stranded() needs one system
 * call and no read of /proc. Call this before other threads start.
 */
void thread_set_witness(pid_t pid);

/* The rest return 0 or -errno. */

/* -EBUSY for a thread that is SCHED_DEADLINE already. */
int thread_save(pid_t pid, pid_t tid, struct thread_state *state);

/* Restores the class and affinity of the thread or its heir. -ESRCH if the thread is gone. */
int thread_restore(const struct thread_state *state);

int thread_pin(pid_t tid, unsigned cpu_id);
int thread_set_deadline(pid_t tid, nsec_t runtime_ns, nsec_t period_ns);
int thread_set_fifo(pid_t tid, unsigned priority);

/* To SCHED_OTHER. @from_deadline must be true if the thread may be SCHED_DEADLINE. */
int thread_set_ordinary(pid_t tid, int nice, bool from_deadline);

/* To SCHED_OTHER, for a thread whose reservation may be throttling it. */
int thread_end_reservation(pid_t pid, pid_t tid);

/* Gives a class that preempts every worker in the mode @scheduling; no change in mode `none`. */
int thread_set_urgent(pid_t tid, enum scheduling scheduling);

/*
 * For a thread of the daemon that is about to end. The thread leaves SCHED_DEADLINE while it runs,
 * which leaks no bandwidth. It stays real-time, since an ordinary one might never get a CPU again.
 */
void thread_leave_deadline(void);

/* The SCHED_FIFO priority of a dispatched worker. */
#define WORKER_PRIORITY 90
