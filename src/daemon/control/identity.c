// SPDX-License-Identifier: GPL-2.0-only
#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/control/identity.h"
#include "daemon/control/procfs.h"
#include "platform/sysfs.h"

/* The kernel nests up to 32 PID namespaces in the initial one. */
#define MAX_PID_NAMESPACES 33

/* How far the search for a process's ancestor goes. */
#define MAX_GENERATIONS 64

static bool in_group(const struct peer *peer, gid_t gid)
{
	socklen_t size = 0;
	bool found = peer->cred.gid == gid;

	/* The first call only asks for the size. */
	if (found || getsockopt(peer->fd, SOL_SOCKET, SO_PEERGROUPS, NULL, &size) == 0 || !size)
		return found;

	gid_t *groups = calloc(size / sizeof(gid_t), sizeof(gid_t));

	if (groups && getsockopt(peer->fd, SOL_SOCKET, SO_PEERGROUPS, groups, &size) == 0)
		for (size_t i = 0; i < size / sizeof(gid_t); i++)
			found |= groups[i] == gid;
	free(groups);
	return found;
}

bool identity_is_privileged(const struct peer *peer)
{
	return peer->cred.uid == 0 || peer->cred.uid == geteuid();
}

bool identity_may_hold(const struct peer *peer, const struct task_access *access)
{
	bool names_user = access->uid != (uid_t)-1, names_group = access->gid != (gid_t)-1;

	return identity_is_privileged(peer) || (!names_user && !names_group) ||
	       (names_user && peer->cred.uid == access->uid) ||
	       (names_group && in_group(peer, access->gid));
}

int identity_clock_offset(const struct peer *peer, nsec_t *offset_ns, struct error *err)
{
	return error_check(err, procfs_clock_offset(peer->cred.pid, offset_ns),
			   "the daemon cannot read the client's time namespace");
}

/* Whether @uid is the real, effective or saved user id in the "Uid:" line of a status file. */
static bool has_uid(char *ids, uid_t uid)
{
	for (int i = 0; i < 3; i++)
		if (strtoul(ids, &ids, 10) == uid)
			return true;
	return false;
}

/* What the status file of a thread says about who it is. */
struct thread_ids {
	bool is_of_user; /* that the peer runs as */
	pid_t parent;	 /* of its process */
	unsigned depth;	 /* how many PID namespaces lie between the daemon's and its own */
	pid_t ids[MAX_PID_NAMESPACES]; /* in each of them, from the daemon's inwards */
};

#define STATUS_PATH "/proc/%d/task/%d/status"

static bool read_ids(const struct peer *peer, pid_t pid, pid_t tid, struct thread_ids *out)
{
	FILE *status = fopen(SYSFS(STATUS_PATH, pid, tid), "re");
	char *line = NULL;
	size_t room = 0;

	*out = (struct thread_ids){ .is_of_user = peer->cred.uid == 0, .ids = { tid } };
	if (!status)
		return false;
	while (getline(&line, &room, status) > 0) {
		char *at = line + strcspn(line, "\t");

		if (!strncmp(line, "Uid:", 4))
			out->is_of_user |= has_uid(at, peer->cred.uid);
		else if (!strncmp(line, "PPid:", 5))
			out->parent = (pid_t)strtol(at, NULL, 10);
		else if (!strncmp(line, "NSpid:", 6))
			for (unsigned i = 0; i < MAX_PID_NAMESPACES && *at == '\t';
			     out->depth = i++)
				out->ids[i] = (pid_t)strtol(at, &at, 10);
	}
	free(line);
	fclose(status);
	return true;
}

/* A thread as the client names it. */
struct wanted_thread {
	const struct peer *peer;
	unsigned depth; /* of the client's PID namespace */
	pid_t own_id;
};

/* The user is checked because a connection can outlive its process, whose id may then be reused. */
static bool is_wanted(const struct wanted_thread *wanted, pid_t pid, pid_t tid)
{
	struct thread_ids found;

	return tid > 0 && read_ids(wanted->peer, pid, tid, &found) && found.is_of_user &&
	       found.depth >= wanted->depth && found.ids[wanted->depth] == wanted->own_id;
}

/* Finds the wanted thread among those of @pid, and fills in @thread. */
static bool find_in_process(const struct wanted_thread *wanted, pid_t pid,
			    struct worker_thread *thread)
{
	pid_t tid = wanted->own_id;

	/* If the client has its own PID namespace, the daemon knows the thread by another id. */
	if (!is_wanted(wanted, pid, tid)) {
		DIR *threads = opendir(SYSFS("/proc/%d/task", pid));

		if (!threads)
			return false;
		while ((tid = sysfs_next_id(threads)) && !is_wanted(wanted, pid, tid))
			;
		closedir(threads);
	}
	if (tid == 0)
		return false;
	if (thread->status_fd >= 0)
		close(thread->status_fd);
	thread->status_fd = open(SYSFS(STATUS_PATH, pid, tid), O_RDONLY | O_CLOEXEC);
	thread->pid = pid;
	thread->tid = tid;
	return thread->status_fd >= 0;
}

static int want_thread(const struct peer *peer, pid_t own_tid, struct wanted_thread *wanted,
		       struct error *err)
{
	struct thread_ids client;
	bool is_known = read_ids(peer, peer->cred.pid, peer->cred.pid, &client);

	*wanted = (struct wanted_thread){ peer, client.depth, own_tid };
	return is_known ? 0 : error_errno(err, "the daemon cannot list the client's threads");
}

int identity_find_thread(const struct peer *peer, pid_t own_tid, struct worker_thread *thread,
			 struct error *err)
{
	struct wanted_thread wanted;
	int ret = want_thread(peer, own_tid, &wanted, err);

	if (ret < 0 || find_in_process(&wanted, peer->cred.pid, thread))
		return ret;
	return error_set(err, -EPERM, "thread %d is not the client's own", own_tid);
}

static bool descends_from_client(const struct peer *peer, pid_t pid)
{
	struct thread_ids process;

	for (int i = 0; i < MAX_GENERATIONS && read_ids(peer, pid, pid, &process); i++) {
		if (process.parent == peer->cred.pid)
			return true;
		pid = process.parent;
	}
	return false;
}

/* The daemon's id of the wanted process, if that descends from the client's; else 0. */
static pid_t find_descendant(const struct wanted_thread *wanted)
{
	DIR *processes = wanted->depth ? opendir(SYSFS("/proc")) : NULL;
	pid_t pid = processes ? sysfs_next_id(processes) : wanted->own_id;

	while (pid && !(is_wanted(wanted, pid, pid) && descends_from_client(wanted->peer, pid)))
		pid = processes ? sysfs_next_id(processes) : 0;
	if (processes)
		closedir(processes);
	return pid;
}

int identity_find_descendant(const struct peer *peer, pid_t own_pid, pid_t own_tid,
			     struct worker_thread *thread, struct error *err)
{
	struct wanted_thread wanted;
	int ret = want_thread(peer, own_pid, &wanted, err);

	if (ret < 0)
		return ret;

	pid_t pid = find_descendant(&wanted);

	wanted.own_id = own_tid;
	if (pid && find_in_process(&wanted, pid, thread))
		return 0;
	return error_set(err, -EPERM,
			 "thread %d is not in a process of user %u that the client has started",
			 own_tid, peer->cred.uid);
}
