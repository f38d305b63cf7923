// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "config/task.h"
#include "config/text.h"
#include "daemon/control/identity.h"
#include "daemon/control/monitor.h"
#include "daemon/control/registry.h"
#include "daemon/control/replan.h"
#include "daemon/control/session.h"
#include "daemon/control/task_names.h"
#include "daemon/control/thread_save.h"
#include "daemon/control/worker_check.h"

static int refuse_undeclared(const struct daemon *d, const char *name, struct error *err)
{
	/* `mora profile` starts a daemon with this path when the user gives it no file. */
	if (!strcmp(d->options.config_path, "/dev/null"))
		return error_set(err, -ESRCH,
				 "the daemon was given no file, so no task '%s' is declared",
				 EXCERPT(name));
	return error_set(err, -ESRCH, "the daemon's file, %s, declares no task '%s'",
			 d->options.config_path, EXCERPT(name));
}

/* Returns the index of the declared task, if the peer may hold it. */
static int attach(struct peer *peer, const char *name, struct error *err)
{
	const struct daemon *d = peer->daemon;
	int index = registry_find(d, name);

	if (index == NONE || !registry_entry(index)->declared)
		return refuse_undeclared(d, name, err);
	if (!identity_may_hold(peer, &registry_entry(index)->access))
		return error_set(err, -EACCES, "task '%s' may not be used by user %u", name,
				 peer->cred.uid);
	if (registry_entry(index)->peer)
		return error_set(err, -EBUSY, "task '%s' is held by process %d", name,
				 registry_entry(index)->peer->cred.pid);

	int ret = worker_check_rttime(peer, &d->model.tasks[index], err);

	return ret < 0 ? ret : index;
}

/* A profiling daemon keeps a task's statistics after its client has left. Its owner may return. */
static bool is_left_from_profiling(const struct peer *peer, unsigned index, const struct task *task)
{
	const struct registry_entry *entry = registry_entry(index);
	const struct task *kept = &peer->daemon->model.tasks[index];

	return !entry->declared && !entry->peer && entry->access.uid == peer->cred.uid &&
	       kept->period_ns == task->period_ns && kept->deadline_ns == task->deadline_ns;
}

static int read_locks(const struct mora_extended_request *message, struct task *task,
		      struct error *err)
{
	static_assert(MORA_WIRE_LOCKS == MAX_TASK_LOCKS && MORA_LOCK_NAME_SIZE == LOCK_NAME_SIZE,
		      "a request holds any task's locks");

	if (message->nlocks > MAX_TASK_LOCKS)
		return error_set(err, -EINVAL, "a task has at most %d locks", MAX_TASK_LOCKS);
	for (; task->nlocks < message->nlocks; task->nlocks++) {
		const struct mora_wire_lock *from = &message->locks[task->nlocks];
		struct task_lock *to = &task->locks[task->nlocks];

		if (!memchr(from->name, '\0', sizeof(from->name)))
			return error_set(err, -EINVAL, "a lock's name has at most %d bytes",
					 LOCK_NAME_SIZE - 1);
		*to = (struct task_lock){ .hold_ns = from->hold_ns, .count = from->count };
		memcpy(to->name, from->name, sizeof(to->name));
	}
	return 0;
}

/* Makes and checks the task that a create asks for. A plain request has zeroes for an extension. */
static int read_task(const struct daemon *d, const struct mora_extended_request *message,
		     struct task *task, struct error *err)
{
	const struct mora_request *request = &message->request;
	uint32_t flags = request->flags & MORA_WIRE_EXTENDED ? request->flags : 0;
	nsec_t whole_ns = min64(request->task.deadline_ns, request->task.period_ns);
	bool fills_deadline = d->options.profiling && !request->task.wcet_ns;

	*task = (struct task){
		.wcet_ns = fills_deadline ? whole_ns : request->task.wcet_ns,
		.deadline_ns = request->task.deadline_ns,
		.period_ns = request->task.period_ns,
		.energy_factor = request->task.energy_factor,
		.jitter_ns = message->jitter_ns,
		.suspension_ns = message->suspension_ns,
		.miss_rate = message->miss_rate,
		.learns_wcet = !request->task.wcet_ns && message->miss_rate != 0,
		.runs_early = flags & MORA_WIRE_RUN_EARLY,
		.skips_late = flags & MORA_WIRE_SKIP_LATE,
		.adopts_thread = flags & MORA_WIRE_ADOPTED,
	};
	memcpy(task->name, request->task.name, sizeof(task->name));

	int ret = read_locks(message, task, err);

	if (ret == 0)
		ret = config_check_task(task, err);
	if (fills_deadline)
		task->wcet_ns = whole_ns;
	return ret;
}

/* Returns the index of the new task, if it is admitted. */
static int create(struct peer *peer, const struct mora_extended_request *message, struct error *err)
{
	struct daemon *d = peer->daemon;
	struct registry_entry entry = {
		.access = { message->request.flags & MORA_WIRE_PERIODIC, peer->cred.uid,
			    (gid_t)-1 },
	};
	struct task task;
	int ret = read_task(d, message, &task, err);

	if (ret == 0)
		ret = worker_check_rttime(peer, &task, err);
	if (ret < 0)
		return ret;

	int index = registry_find(d, task.name);

	if (index != NONE && is_left_from_profiling(peer, (unsigned)index, &task)) {
		*registry_entry(index) = entry;
		return index;
	}
	if (index != NONE)
		return error_set(err, -EEXIST, "a task named '%s' exists already", task.name);
	ret = peer->cred.uid ? registry_check_share(d, peer->cred.uid, &task, err) : 0;
	index = ret < 0 ? ret : registry_add(d, &task, entry, err);
	if (index < 0)
		return index;
	ret = replan(d, CHANGE_GROWS, err);
	if (ret < 0)
		registry_remove(d, (unsigned)index);
	return ret < 0 ? ret : index;
}

static int on_exit_of_process(sd_event_source *source UNUSED, int fd UNUSED, uint32_t events UNUSED,
			      void *peer)
{
	session_disconnect(peer);
	return 0;
}

/* Makes the worker with its shared page, and watches for the exit of the client's process. */
static int make_worker(struct peer *peer, struct error *err)
{
	struct daemon *d = peer->daemon;

	peer->binding = (struct binding){ .thread.status_fd = -1 };
	peer->backlog = d->config.limits.backlog;

	int ret = identity_clock_offset(peer, &peer->clock_offset_ns, err);

	if (ret == 0)
		ret = worker_create(peer->backlog, peer->clock_offset_ns, &peer->worker, err);
	if (ret < 0)
		return ret;
	peer->pidfd = (int)syscall(SYS_pidfd_open, peer->cred.pid, 0);
	if (peer->pidfd >= 0)
		errno = -sd_event_add_io(d->event, &peer->exit_source, peer->pidfd, EPOLLIN,
					 on_exit_of_process, peer);
	return peer->exit_source ? 0
				 : error_errno(err, "the daemon cannot watch the client's process");
}

static void free_worker(struct peer *peer)
{
	if (peer->binding.thread.status_fd >= 0)
		close(peer->binding.thread.status_fd);
	worker_destroy(peer->worker);
	peer->worker = NULL;
	peer->exit_source = sd_event_source_disable_unref(peer->exit_source);
	if (peer->pidfd >= 0)
		close(peer->pidfd);
	peer->pidfd = -1;
	peer->waits_until_ns = 0;
	peer->bound = false;
	peer->warned_of_relay = false;
}

int session_request(struct peer *peer, const struct mora_extended_request *message,
		    struct error *err)
{
	const struct mora_request *request = &message->request;
	struct daemon *d = peer->daemon;

	if (peer->worker)
		return error_set(err, -EALREADY, "a connection can hold only one task");
	if (!memchr(request->task.name, '\0', sizeof(request->task.name)))
		return error_set(err, -EINVAL, "a task's name has at most %d bytes",
				 MORA_NAME_SIZE - 1);
	if (peer->cred.pid == 0)
		return error_set(err, -EPERM,
				 "the client lives in a PID namespace outside the daemon's");
	monitor_poll(d);

	int ret = make_worker(peer, err);

	if (ret == 0)
		ret = request->type == MORA_REQUEST_ATTACH ? attach(peer, request->task.name, err)
							   : create(peer, message, err);
	if (ret < 0) {
		free_worker(peer);
		return ret;
	}
	peer->binding.task = (unsigned)ret;
	peer->waits_until_ns = clock_now() + MORA_JOIN_TIMEOUT_SEC * NSEC_PER_SEC;
	registry_entry(ret)->peer = peer;
	monitor_adjust(d);
	return 0;
}

/* Sends the client its page and doorbell. Returns false if it cannot be answered. */
static bool grant(struct peer *peer)
{
	const struct daemon *d = peer->daemon;
	const struct binding *b = &peer->binding;
	const struct task *task = peer_task(peer);
	struct mora_reply reply;
	int fds[2];

	memset(&reply, 0, sizeof(reply));
	reply.flags = MORA_WIRE_HEAD_START |
		      (registry_entry(b->task)->access.periodic ? MORA_WIRE_PERIODIC : 0) |
		      (backend_emulates_speed(d->backend) ? MORA_WIRE_EMULATED : 0);
	reply.task.deadline_ns = task->deadline_ns;
	reply.task.period_ns = task->period_ns;
	reply.task.backlog = peer->backlog;
	reply.task.now_ns = clock_now() + peer->clock_offset_ns;
	peer->waits_until_ns = 0;
	worker_get_fds(peer->worker, fds);
	return peer_reply(peer->fd, &reply, fds, 2);
}

void session_answer_waiting(void)
{
	static const struct error late = {
		"running jobs left no instant at which the task could safely join; try again"
	};
	nsec_t now_ns = clock_now();

	for_each_peer(peer) {
		if (!peer->waits_until_ns)
			continue;
		if (replan_has_joined(peer->daemon, peer->binding.task)) {
			if (!grant(peer))
				session_disconnect(peer);
		} else if (now_ns >= peer->waits_until_ns) {
			peer_refuse(peer->fd, -EAGAIN, &late);
			session_disconnect(peer);
		}
	}
}

void session_warn_of_relay(struct peer *peer)
{
	if (!peer->bound || peer->binding.can_time_itself || peer->warned_of_relay ||
	    !plan_kernel_dispatches(replan_current(), peer->binding.task) || !log_ratelimit())
		return;

	const char *name = peer_task(peer)->name;

	peer->warned_of_relay = true;
	log_event(LOG_WARNING, "relayed", name,
		  "task '%s' of process %d uses an older libmora-client, so morad relays each of "
		  "its releases, which takes CPU time that admission does not count; run the "
		  "program with the current library, or relink it if it is linked statically",
		  name, peer->cred.pid);
}

static int find_adopted_thread(struct peer *peer, const struct mora_request *request,
			       struct error *err)
{
	const struct plan *next = replan_proposed();
	unsigned task = peer->binding.task;

	if (!peer_task(peer)->adopts_thread)
		return error_set(err, -EINVAL, "task '%s' has no thread key",
				 peer_task(peer)->name);
	if (!plan_kernel_dispatches(replan_current(), task) ||
	    (next && !plan_kernel_dispatches(next, task)))
		return error_set(err, -EOPNOTSUPP, "an adopted thread " NEEDS_KERNEL_DISPATCH);
	return identity_find_descendant(peer, request->bind.pid, request->bind.tid,
					&peer->binding.thread, err);
}

int session_bind(struct peer *peer, const struct mora_request *request, struct error *err)
{
	struct binding *b = &peer->binding;

	if (!peer->worker || peer->bound)
		return error_set(err, -EINVAL, "a worker is bound once, to the connection's task");
	if (request->bind.first_ns < 0 || request->bind.first_ns > NEVER / 2 ||
	    request->bind.number > INT64_MAX)
		return error_set(err, -EINVAL, "the first job's release or number is out of range");

	b->adopted = request->flags & MORA_WIRE_ADOPTED;

	int ret = b->adopted ? find_adopted_thread(peer, request, err)
			     : identity_find_thread(peer, request->bind.tid, &b->thread, err);

	if (ret == 0)
		ret = worker_check_rttime(peer, peer_task(peer), err);
	if (ret == 0)
		ret = worker_seal(peer->worker, err);
	if (ret == 0)
		ret = thread_save_take(peer, err);
	if (ret < 0)
		return ret;

	b->periodic = !b->adopted && (request->flags & MORA_WIRE_PERIODIC);
	b->can_time_itself = b->adopted || (request->flags & MORA_WIRE_SELF_TIMING);
	if (!registry_entry(b->task)->declared)
		registry_entry(b->task)->access.periodic = b->periodic;
	b->released = request->bind.released;
	b->first_job = request->bind.number;
	b->first_release_ns = request->bind.first_ns;
	b->end_job = request->bind.count && request->bind.count <= INT64_MAX
			     ? b->first_job + request->bind.count
			     : UINT64_MAX;
	ret = dispatcher_bind(peer->daemon->dispatcher, peer->worker, b, err);
	if (ret < 0)
		thread_save_give_back(peer);
	peer->bound = ret == 0;
	if (peer->bound && !b->can_time_itself && !b->periodic && peer_task(peer)->skips_late &&
	    log_ratelimit())
		log_event(
			LOG_WARNING, "skip", peer_task(peer)->name,
			"task '%s' has late = skip, but its libmora-client is too old to skip a release",
			peer_task(peer)->name);
	session_warn_of_relay(peer);
	return ret;
}

static void end_session(struct peer *peer, bool stopping)
{
	struct daemon *d = peer->daemon;
	struct error err;

	if (!peer->worker)
		return;

	unsigned index = peer->binding.task;

	if (peer->bound) {
		uint64_t jobs = dispatcher_unbind(d->dispatcher, peer->worker);

		if (peer->binding.adopted)
			thread_save_update(peer);
		thread_save_give_back(peer);
		if (jobs)
			task_names_keep(&d->model.tasks[index]);
	}
	if (stopping)
		worker_close(peer->worker, MORA_CLOSED_STOPPED);
	free_worker(peer);
	registry_entry(index)->peer = NULL;
	if (stopping)
		return;

	if (!registry_entry(index)->declared && !d->options.profiling) {
		registry_remove(d, index);
		if (replan(d, CHANGE_SHRINKS, &err) < 0)
			log_error(
				"plan",
				"a task has left, but its CPU time stays reserved until the next plan: %s",
				err.text);
	}
	monitor_adjust(d);
}

void session_disconnect(struct peer *peer)
{
	/* In this order, a client that sees its socket close finds its thread already restored. */
	end_session(peer, false);
	peer_free(peer);
}

void session_disconnect_all(void)
{
	for_each_peer(peer) {
		end_session(peer, true);
		peer_free(peer);
	}
}
