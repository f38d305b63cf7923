// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <string.h>

#include "platform/sysfs.h"
#include "platform/thread.h"
#include "platform/thread_stat.h"

#define HIGHEST_PRIORITY 99
#define URGENT_PRIORITY 95
#define URGENT_PERIOD_NS (200 * NSEC_PER_USEC)

/*
 * A bandwidth that the kernel rounds to nothing. The period is the longest that it can multiply by
 * a worker's runtime within 63 bits.
 */
#define TINY_RUNTIME_NS 2300
#define TINY_PERIOD_NS (2500 * NSEC_PER_MSEC)

static pid_t witness;
static cpu_set_t witnessed_cpus;

void thread_set_witness(pid_t pid)
{
	memset(&witnessed_cpus, 0xff, sizeof(witnessed_cpus));
	if (sched_setaffinity(pid, sizeof(witnessed_cpus), &witnessed_cpus) == 0 &&
	    sched_getaffinity(pid, sizeof(witnessed_cpus), &witnessed_cpus) == 0)
		witness = pid;
}

/* An affinity reads without a CPU from the moment that it starts to go, some time before it has. */
bool thread_is_stranded(pid_t tid)
{
	struct thread_stat stat;
	cpu_set_t active;

	if (tid == 0)
		return false;
	if (witness && sched_getaffinity(witness, sizeof(active), &active) == 0) {
		if (CPU_EQUAL(&active, &witnessed_cpus))
			return false;
	} else if (sysfs_online_cpus(&active) < 0) {
		return false;
	}
	return thread_stat_read(tid, tid, &stat) == 0 && !CPU_ISSET(stat.last_cpu, &active);
}

void thread_state_take_class(struct thread_state *state, const struct mora_sched_attr *attr)
{
	state->policy = attr->policy;
	state->nice = attr->nice;
	state->priority = attr->priority;
	state->reset_on_fork = (attr->flags & MORA_SCHED_RESET_ON_FORK) != 0;
}

int thread_save(pid_t pid, pid_t tid, struct thread_state *state)
{
	struct mora_sched_attr attr = { 0 };
	struct thread_stat stat;
	int ret = thread_stat_read(pid, tid, &stat);

	*state = (struct thread_state){ .pid = pid, .tid = tid, .start_ticks = stat.start_ticks };
	if (ret == 0)
		ret = mora_sched_get(tid, &attr);
	if (ret < 0)
		return ret;
	if (attr.policy == SCHED_DEADLINE)
		return -EBUSY;
	thread_state_take_class(state, &attr);
	return sched_getaffinity(tid, sizeof(state->affinity), &state->affinity) < 0 ? -errno : 0;
}

static int set_deadline(pid_t tid, nsec_t runtime_ns, nsec_t deadline_ns, nsec_t period_ns)
{
	struct mora_sched_attr attr = {
		.policy = SCHED_DEADLINE,
		.flags = MORA_SCHED_RESET_ON_FORK,
		.runtime_ns = runtime_ns,
		.deadline_ns = deadline_ns,
		.period_ns = period_ns,
	};

	return thread_is_stranded(tid) ? -ENXIO : mora_sched_set(tid, &attr);
}

/*
 * The kernel keeps the bandwidth of a thread that leaves SCHED_DEADLINE while asleep, and then
 * refuses to bring its real-time limit back. A thread that leaves with none leaks none.
 *
 * It must not run out of that tiny runtime meanwhile: a thread that leaves throttled and without
 * bandwidth is still throttled when it comes back, and never runs. So the deadline is as short as
 * the runtime, for which the kernel lets a thread that wakes just now keep its old budget.
 */
static void shed_bandwidth(pid_t tid)
{
	set_deadline(tid, TINY_RUNTIME_NS, TINY_RUNTIME_NS, TINY_PERIOD_NS);
}

bool thread_is_deadline(pid_t tid)
{
	return (sched_getscheduler(tid) & ~SCHED_RESET_ON_FORK) == SCHED_DEADLINE;
}

static bool looks_like_worker(pid_t tid)
{
	struct mora_sched_attr attr;
	cpu_set_t set;

	return mora_sched_get(tid, &attr) == 0 && (attr.flags & MORA_SCHED_RESET_ON_FORK) &&
	       (attr.policy == SCHED_OTHER || attr.policy == SCHED_DEADLINE ||
		(attr.policy == SCHED_FIFO && attr.priority == WORKER_PRIORITY)) &&
	       sched_getaffinity(tid, sizeof(set), &set) == 0 && CPU_COUNT(&set) == 1;
}

void thread_lower_heir(pid_t pid, int nice)
{
	if (looks_like_worker(pid))
		thread_set_ordinary(pid, nice, thread_is_deadline(pid));
}

/*
 * Returns the id that the saved thread has now, which after an execve() is that of its process. A
 * process is no younger than any of its threads, so a younger one has only reused the id.
 */
static pid_t find_thread(const struct thread_state *state, struct thread_stat *stat)
{
	int ret = thread_stat_read(state->pid, state->tid, stat);

	if (ret == 0 && stat->start_ticks == state->start_ticks)
		return state->tid;
	if (ret < 0 && ret != -ESRCH)
		return ret;
	if (state->tid != state->pid && thread_stat_read(state->pid, state->pid, stat) == 0 &&
	    stat->start_ticks <= state->start_ticks && looks_like_worker(state->pid))
		return state->pid;
	return -ESRCH;
}

int thread_restore(const struct thread_state *state)
{
	struct mora_sched_attr attr = {
		.policy = state->policy,
		.flags = state->reset_on_fork ? MORA_SCHED_RESET_ON_FORK : 0,
		.nice = state->nice,
		.priority = state->priority,
	};
	struct thread_stat stat;
	pid_t tid = find_thread(state, &stat);

	if (tid < 0)
		return tid;

	int ret = 0;

	if (state->policy != SCHED_DEADLINE) {
		/* A worker that has spun since its daemon died may be throttled by now. */
		if (!stat.runnable && thread_is_deadline(tid))
			shed_bandwidth(tid);
		ret = mora_sched_restore(tid, &attr);
	}

	if (CPU_COUNT(&state->affinity) == 0)
		return ret;
	return sched_setaffinity(tid, sizeof(state->affinity), &state->affinity) < 0 ? -errno : ret;
}

int thread_pin(pid_t tid, unsigned cpu_id)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(cpu_id, &set);
	return sched_setaffinity(tid, sizeof(set), &set) < 0 ? -errno : 0;
}

/* Each class resets on fork: a SCHED_DEADLINE thread could not fork otherwise. */

int thread_set_deadline(pid_t tid, nsec_t runtime_ns, nsec_t period_ns)
{
	return set_deadline(tid, runtime_ns, period_ns, period_ns);
}

int thread_set_fifo(pid_t tid, unsigned priority)
{
	struct mora_sched_attr attr = {
		.policy = SCHED_FIFO,
		.flags = MORA_SCHED_RESET_ON_FORK,
		.priority = priority,
	};

	return mora_sched_set(tid, &attr);
}

int thread_set_ordinary(pid_t tid, int nice, bool from_deadline)
{
	struct mora_sched_attr attr = {
		.policy = SCHED_OTHER,
		.flags = MORA_SCHED_RESET_ON_FORK,
		.nice = nice,
	};

	/* The caller itself leaks nothing, since it runs; and it could be throttled in between. */
	if (from_deadline && tid != 0)
		shed_bandwidth(tid);
	return mora_sched_set(tid, &attr);
}

int thread_end_reservation(pid_t pid, pid_t tid)
{
	struct thread_stat stat;

	thread_stat_read(pid, tid, &stat);
	return thread_set_ordinary(tid, 0, !stat.runnable && thread_is_deadline(tid));
}

int thread_set_urgent(pid_t tid, enum scheduling scheduling)
{
	if (scheduling == SCHEDULING_DEADLINE)
		return thread_set_deadline(tid, URGENT_PERIOD_NS, URGENT_PERIOD_NS);
	return scheduling == SCHEDULING_FIFO ? thread_set_fifo(tid, URGENT_PRIORITY) : 0;
}

/* A thread whose priority falls goes to the head of its new queue, and so keeps its CPU. */
void thread_leave_deadline(void)
{
	if (thread_is_deadline(0))
		thread_set_fifo(0, HIGHEST_PRIORITY);
}
