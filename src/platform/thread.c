// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "platform/thread.h"
#include "protocol/sched_attr.h"

#define URGENT_PRIORITY 95
#define URGENT_PERIOD_NS (200 * NSEC_PER_USEC)

/* The kernel's least runtime, and a period in which its bandwidth rounds to nothing. */
#define TINY_RUNTIME_NS 1024
#define TINY_PERIOD_NS (1100 * NSEC_PER_MSEC)

/* The start time is this many fields after the name in /proc/PID/stat. */
#define START_TIME_FIELD 20

static int read_start_ticks(pid_t pid, pid_t tid, uint64_t *ticks)
{
	char path[64], line[1024];

	snprintf(path, sizeof(path), "/proc/%d/task/%d/stat", pid, tid);
	FILE *file = fopen(path, "re");

	if (!file)
		return errno == ENOENT ? -ESRCH : -errno;
	size_t len = fread(line, 1, sizeof(line) - 1, file);

	fclose(file);
	line[len] = '\0';

	/* The name may hold spaces and brackets of its own. */
	const char *field = strrchr(line, ')');

	for (int i = 0; field && i < START_TIME_FIELD; i++)
		field = strchr(field + 1, ' ');
	if (!field)
		return -ESRCH;
	*ticks = strtoull(field, NULL, 10);
	return 0;
}

int thread_save(pid_t pid, pid_t tid, struct thread_state *state)
{
	struct mora_sched_attr attr;

	*state = (struct thread_state){ .pid = pid, .tid = tid };
	int ret = read_start_ticks(pid, tid, &state->start_ticks);

	if (ret == 0)
		ret = mora_sched_get(tid, &attr);
	if (ret < 0)
		return ret;
	if (attr.policy == SCHED_DEADLINE)
		return -EBUSY;
	state->policy = attr.policy;
	state->nice = attr.nice;
	state->priority = attr.priority;
	state->reset_on_fork = attr.flags & MORA_SCHED_RESET_ON_FORK;
	return sched_getaffinity(tid, sizeof(state->affinity), &state->affinity) < 0 ? -errno : 0;
}

/*
 * The kernel keeps the bandwidth of a thread that leaves SCHED_DEADLINE while asleep, and then
 * refuses to bring its real-time limit back. A thread that leaves with none leaks none.
 */
static void shed_bandwidth(pid_t tid)
{
	thread_set_deadline(tid, TINY_RUNTIME_NS, TINY_PERIOD_NS);
}

bool thread_is_deadline(pid_t tid)
{
	return (sched_getscheduler(tid) & ~SCHED_RESET_ON_FORK) == SCHED_DEADLINE;
}

int thread_restore(const struct thread_state *state)
{
	struct mora_sched_attr attr;
	uint64_t ticks = 0;
	int ret = read_start_ticks(state->pid, state->tid, &ticks);

	if (ret < 0)
		return ret;
	if (ticks != state->start_ticks)
		return -ESRCH;
	if (thread_is_deadline(state->tid))
		shed_bandwidth(state->tid);

	attr = (struct mora_sched_attr){
		.policy = state->policy,
		.flags = state->reset_on_fork ? MORA_SCHED_RESET_ON_FORK : 0,
		.nice = state->nice,
		.priority = state->priority,
	};
	ret = mora_sched_restore(state->tid, &attr);
	if (sched_setaffinity(state->tid, sizeof(state->affinity), &state->affinity) < 0)
		return -errno;
	return ret;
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
	struct mora_sched_attr attr = {
		.policy = SCHED_DEADLINE,
		.flags = MORA_SCHED_RESET_ON_FORK,
		.runtime_ns = runtime_ns,
		.deadline_ns = period_ns,
		.period_ns = period_ns,
	};

	return mora_sched_set(tid, &attr);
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

	if (from_deadline)
		shed_bandwidth(tid);
	return mora_sched_set(tid, &attr);
}

int thread_set_urgent(pid_t tid, enum scheduling scheduling)
{
	if (scheduling == SCHEDULING_DEADLINE)
		return thread_set_deadline(tid, URGENT_PERIOD_NS, URGENT_PERIOD_NS);
	return scheduling == SCHEDULING_FIFO ? thread_set_fifo(tid, URGENT_PRIORITY) : 0;
}
