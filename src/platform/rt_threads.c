// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/format.h"
#include "platform/rt_threads.h"
#include "platform/sysfs.h"
#include "platform/thread_stat.h"

#define PF_KTHREAD 0x00200000

/* A message names no more threads than this. */
#define MOST_NAMED 4

/* NULL for a thread that is not real-time, or is gone. */
static const char *policy_name(pid_t tid)
{
	switch (sched_getscheduler(tid) & ~SCHED_RESET_ON_FORK) {
	case SCHED_FIFO:
		return "SCHED_FIFO";
	case SCHED_RR:
		return "SCHED_RR";
	case SCHED_DEADLINE:
		return "SCHED_DEADLINE";
	default:
		return NULL;
	}
}

static bool may_run_on(pid_t tid, const cpu_set_t *cpus)
{
	cpu_set_t allowed;

	if (sched_getaffinity(tid, sizeof(allowed), &allowed) < 0)
		return false;
	CPU_AND(&allowed, &allowed, cpus);
	return CPU_COUNT(&allowed) > 0;
}

/* Returns false for a thread of the kernel, and for one that has ended. */
static bool read_thread(struct rt_thread *t)
{
	struct thread_stat stat;
	struct sched_param param;

	if (thread_stat_read(t->pid, t->tid, &stat) < 0 || (stat.flags & PF_KTHREAD) ||
	    sched_getparam(t->tid, &param) < 0)
		return false;
	t->priority = param.sched_priority;

	/* A thread chooses its own name, which must not reach a terminal or a log unchecked. */
	char name[64] = "?";

	sysfs_read(SYSFS("/proc/%d/task/%d/comm", t->pid, t->tid), name, sizeof(name));
	for (size_t i = 0; i + 1 < sizeof(t->name) && name[i]; i++)
		t->name[i] = (char)(name[i] >= ' ' && name[i] <= '~' ? name[i] : '?');
	return true;
}

int rt_threads_find(const cpu_set_t *cpus,
		    bool (*is_mora)(pid_t pid, pid_t tid, const void *context), const void *context,
		    struct rt_threads *found)
{
	DIR *processes = opendir(SYSFS("/proc"));

	*found = (struct rt_threads){ 0 };
	if (!processes)
		return -errno;
	for (pid_t pid; (pid = sysfs_next_id(processes));) {
		DIR *threads = pid == getpid() ? NULL : opendir(SYSFS("/proc/%d/task", pid));

		if (!threads)
			continue;
		for (pid_t tid; (tid = sysfs_next_id(threads));) {
			struct rt_thread t = { .pid = pid, .tid = tid, .policy = policy_name(tid) };

			if (!t.policy || !may_run_on(tid, cpus) || !read_thread(&t) ||
			    is_mora(pid, tid, context))
				continue;
			if (found->nlisted < MAX_LISTED_THREADS)
				found->listed[found->nlisted++] = t;
			found->count++;
		}
		closedir(threads);
	}
	closedir(processes);
	return 0;
}

struct rt_threads_text rt_threads_describe(const struct rt_threads *threads)
{
	struct rt_threads_text out = { "" };

	for (unsigned i = 0; i < threads->nlisted && i < MOST_NAMED; i++) {
		const struct rt_thread *t = &threads->listed[i];

		if (t->priority)
			format_append(out.text, sizeof(out.text), "%s (thread %d, %s %d)", t->name,
				      t->tid, t->policy, t->priority);
		else
			format_append(out.text, sizeof(out.text), "%s (thread %d, %s)", t->name,
				      t->tid, t->policy);
	}
	if (threads->count > MOST_NAMED)
		format_append(out.text, sizeof(out.text), "and %u more",
			      threads->count - MOST_NAMED);
	return out;
}
