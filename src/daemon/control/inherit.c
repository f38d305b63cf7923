// SPDX-License-Identifier: GPL-2.0-only
#include "daemon/control/inherit.h"
#include "daemon/control/procfs.h"

/* The scan has its own timer, since the supervisor's tick may come only once a second. */
#define SCAN_GAP_USEC 230000
#define SCAN_ACCURACY_USEC 20000

/* The flags that prctl(PR_MCE_KILL) sets. A marked thread has the first and not the second. */
#define PF_MCE_PROCESS 0x00000080U
#define PF_MCE_EARLY 0x08000000U

#define MAX_UNPINNED 1024

/* Thread ids are given out for the whole machine, so one scan serves all workers. */
static struct {
	unsigned workers;
	sd_event_source *timer;
	uint64_t turn;

	/*
	 * The newest thread id at the last turn of the timer, and at the turn before. Each id is
	 * visited in two turns, since the kernel gives it out some time before its thread exists.
	 */
	pid_t last_id;
	pid_t earlier_id;

	size_t nunpinned; /* threads unpinned so far; the array is a ring of the latest */
	struct {
		pid_t tid;
		uint64_t turn;
	} unpinned[MAX_UNPINNED];
} scan;

static bool was_just_unpinned(pid_t tid)
{
	for (size_t i = 0; i < MAX_UNPINNED && i < scan.nunpinned; i++)
		if (scan.unpinned[i].tid == tid && scan.turn - scan.unpinned[i].turn <= 2)
			return true;
	return false;
}

static bool is_marked(const struct procfs_thread *thread)
{
	return (thread->flags & (PF_MCE_PROCESS | PF_MCE_EARLY)) == PF_MCE_PROCESS;
}

/* The managed CPU that is the thread's whole affinity, or NONE. */
static int pinned_cpu(const struct platform *platform, pid_t tid)
{
	cpu_set_t set;

	if (sched_getaffinity(tid, sizeof(set), &set) < 0 || CPU_COUNT(&set) != 1)
		return NONE;
	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
		if (CPU_ISSET(platform->cpus[cpu].id, &set))
			return (int)platform->cpus[cpu].id;
	return NONE;
}

/* An orphaned process is adopted by one that no worker started, so its parent has no mark. */
static bool is_orphan(pid_t tid, const struct procfs_thread *thread)
{
	struct procfs_thread parent;

	return tid == thread->pid &&
	       (procfs_read_thread(thread->parent, &parent) < 0 || !is_marked(&parent));
}

/* Finds the affinity that the thread would have inherited if the daemon pinned no worker. */
static bool find_affinity(pid_t tid, const struct procfs_thread *thread, cpu_set_t *affinity)
{
	pid_t creator = tid == thread->pid ? thread->parent : thread->pid;
	const struct peer *of_creator = NULL, *of_user = NULL;

	for_each_peer(peer) {
		if (!peer->watched)
			continue;
		if (peer->binding.thread.tid == tid)
			return false;
		if (peer->binding.thread.pid == creator)
			of_creator = peer;
		if (peer->cred.uid == thread->uid && !of_user)
			of_user = peer;
	}
	if (!of_creator && was_just_unpinned(creator))
		return sched_getaffinity(creator, sizeof(*affinity), affinity) == 0;
	if (!of_creator && is_orphan(tid, thread))
		of_creator = of_user;
	if (of_creator)
		*affinity = of_creator->binding.own_state.affinity;
	return of_creator != NULL;
}

static void visit(const struct daemon *d, pid_t tid)
{
	int cpu_id = pinned_cpu(&d->model.platform, tid);
	struct procfs_thread thread;
	cpu_set_t affinity;

	if (cpu_id == NONE || was_just_unpinned(tid) || procfs_read_thread(tid, &thread) < 0 ||
	    !is_marked(&thread))
		return;

	/* Leave a thread that was pinned on purpose. If it sleeps, it has not migrated yet. */
	if (thread.last_cpu != (uint64_t)cpu_id || procfs_thread_has_migrated(tid))
		return;
	if (find_affinity(tid, &thread, &affinity) &&
	    sched_setaffinity(tid, sizeof(affinity), &affinity) == 0) {
		size_t slot = scan.nunpinned++ % MAX_UNPINNED;

		scan.unpinned[slot].tid = tid;
		scan.unpinned[slot].turn = scan.turn;
	}
}

/* Visits ids in the order of their creation, so parents come first. Returns the last one. */
static pid_t visit_new_ids(const struct daemon *d)
{
	pid_t id = scan.earlier_id, last = scan.last_id, limit = 0;

	if (procfs_last_id(&last) < 0 || (last < id && procfs_id_limit(&limit) < 0))
		return scan.last_id;
	if (last < id) {
		while (++id < limit)
			visit(d, id);
		id = 0;
	}
	while (++id <= last)
		visit(d, id);
	return last;
}

void inherit_scan(const struct daemon *d)
{
	if (scan.workers)
		visit_new_ids(d);
}

static int on_turn(sd_event_source *source, uint64_t usec UNUSED, void *daemon)
{
	pid_t last = visit_new_ids(daemon);

	scan.earlier_id = scan.last_id;
	scan.last_id = last;
	scan.turn++;
	sd_event_source_set_time_relative(source, SCAN_GAP_USEC);
	return sd_event_source_set_enabled(source, SD_EVENT_ONESHOT);
}

int inherit_watch(struct peer *peer, struct error *err)
{
	if (!scan.workers) {
		int ret = procfs_last_id(&scan.last_id);

		scan.earlier_id = scan.last_id;
		scan.nunpinned = 0;
		if (ret == 0)
			ret = sd_event_add_time_relative(peer->daemon->event, &scan.timer,
							 CLOCK_MONOTONIC, SCAN_GAP_USEC,
							 SCAN_ACCURACY_USEC, on_turn, peer->daemon);
		if (ret < 0)
			return error_check(err, ret,
					   "the daemon cannot watch for the worker's children");
	}
	scan.workers++;
	peer->watched = true;
	return 0;
}

void inherit_unwatch(struct peer *peer)
{
	if (!peer->watched)
		return;
	inherit_scan(peer->daemon);
	peer->watched = false;
	if (--scan.workers == 0)
		scan.timer = sd_event_source_disable_unref(scan.timer);
}
