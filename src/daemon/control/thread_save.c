// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "base/log.h"
#include "daemon/control/inherit.h"
#include "daemon/control/monitor.h"
#include "daemon/control/procfs.h"
#include "daemon/control/thread_save.h"

static const struct peer *peer_of_thread(pid_t tid)
{
	for_each_peer(peer)
		if (peer->bound && peer->binding.thread.tid == tid)
			return peer;
	return NULL;
}

/* A job may run on any managed CPU, but the kernel limits an affinity to the thread's cpuset. */
static int check_cpuset(struct daemon *d, pid_t tid, struct error *err)
{
	const struct platform *platform = &d->model.platform;
	cpu_set_t wanted, granted;

	CPU_ZERO(&wanted);
	CPU_ZERO(&granted);
	monitor_poll(d);
	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
		if (platform->cpus[cpu].online)
			CPU_SET(platform->cpus[cpu].id, &wanted);
	if (sched_setaffinity(tid, sizeof(wanted), &wanted) == 0)
		sched_getaffinity(tid, sizeof(granted), &granted);
	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
		if (platform->cpus[cpu].online && !CPU_ISSET(platform->cpus[cpu].id, &granted))
			return error_set(
				err, -EPERM,
				"the thread's cpuset lacks CPU %u, which the daemon manages",
				platform->cpus[cpu].id);
	return 0;
}

int thread_save_take(struct peer *peer, struct error *err)
{
	struct daemon *d = peer->daemon;
	struct worker_thread *thread = &peer->binding.thread;
	const struct peer *other = peer_of_thread(thread->tid);

	if (other)
		return error_set(err, -EBUSY, "the thread is the worker of task '%s' already",
				 peer_task(other)->name);
	if (d->sched_mode == SCHEDULING_NONE)
		return 0;

	int ret = thread_save(thread->pid, thread->tid, &peer->binding.own_state);

	if (ret == -EBUSY)
		return error_set(err, ret, "the thread is SCHED_DEADLINE already");
	ret = error_check(err, ret, "the daemon cannot read the thread's scheduling class");
	if (ret == 0 && d->machine)
		ret = machine_record_worker(d->machine, peer->binding.task,
					    &peer->binding.own_state, err);
	if (ret < 0)
		return ret;

	thread->nice = peer->binding.own_state.nice;

	/* An adopted thread is at work, and keeps its class until it gets its reservation. */
	if (!peer->binding.adopted)
		ret = error_check(err, thread_set_ordinary(thread->tid, thread->nice, false),
				  "the daemon may not set the thread's scheduling class");
	if (ret == 0)
		ret = check_cpuset(d, thread->tid, err);
	if (ret == 0 && !peer->binding.adopted)
		ret = inherit_watch(peer, err);
	if (ret < 0)
		thread_save_give_back(peer);
	return ret;
}

void thread_save_update(struct peer *peer)
{
	struct daemon *d = peer->daemon;
	struct binding *b = &peer->binding;
	struct error err;

	b->own_state = dispatcher_own_state(d->dispatcher, peer->worker);
	if (d->machine && machine_record_worker(d->machine, b->task, &b->own_state, &err) < 0 &&
	    log_ratelimit())
		log_warning("restore", "%s", err.text);
}

void thread_save_give_back(struct peer *peer)
{
	struct daemon *d = peer->daemon;
	const struct worker_thread *thread = &peer->binding.thread;

	if (d->sched_mode == SCHEDULING_NONE)
		return;

	/*
	 * A thread that calls execve() takes the id of its process's main thread, so
	 * thread_restore() turns to that id if the worker is gone. It must not if the main thread
	 * is a worker itself.
	 */
	bool skip = thread->tid != thread->pid && peer_of_thread(thread->pid) &&
		    procfs_thread_has_exited(thread->pid, thread->tid);
	int ret = skip ? 0 : thread_restore(&peer->binding.own_state);

	if (ret < 0 && ret != -ESRCH && log_ratelimit())
		log_warning("restore", "cannot give thread %d its class and affinity back: %s",
			    thread->tid, strerror(-ret));
	inherit_unwatch(peer);
	if (d->machine)
		machine_forget_worker(d->machine, peer->binding.task);
}
