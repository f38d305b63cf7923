// SPDX-License-Identifier: GPL-2.0-only
/* The open connections of clients, and the replies that are sent over them. */
#pragma once

#include <sys/queue.h>
#include <sys/socket.h>

#include "daemon/control/daemon.h"
#include "protocol/message.h"

/* A client's connection, and the one task that it may hold. */
struct peer {
	LIST_ENTRY(peer) link;
	struct daemon *daemon;
	int fd;
	struct ucred cred;
	sd_event_source *source;

	/* session.c sets these. */
	struct worker *worker;	/* NULL until the peer has a task */
	struct binding binding; /* the task's index and, once it is bound, the worker thread */
	nsec_t clock_offset_ns; /* by which the client's clock is ahead of the daemon's */
	uint32_t backlog;	/* the limit that was in force when the client asked for its task */
	int pidfd; /* shows the process's exit, even if its children keep the socket open */
	sd_event_source *exit_source;
	nsec_t waits_until_ns; /* for its task to join the plan; 0 once it has its reply */
	bool bound; /* the client has named its worker thread, and the dispatcher has it */
	bool warned_of_relay;

	bool watched; /* inherit.c looks for the threads that the worker starts */
};

/* Goes from the newest peer to the oldest. The body may free the peer that it is given. */
/* NOLINTBEGIN(bugprone-macro-parentheses): @p is a name to declare */
#define for_each_peer(p)                                                                       \
	for (struct peer *p = peer_first(), *next_; (p) && (next_ = LIST_NEXT(p, link), true); \
	     (p) = next_)
/* NOLINTEND(bugprone-macro-parentheses) */

struct peer *peer_first(void);
unsigned peer_count_with_task(void);

/* For a peer that holds a task. */
static inline const struct task *peer_task(const struct peer *peer)
{
	return &peer->daemon->model.tasks[peer->binding.task];
}

/* The worker's process. It is the client's own, unless the worker is an adopted thread. */
static inline pid_t peer_worker_pid(const struct peer *peer)
{
	return peer->binding.thread.pid ? peer->binding.thread.pid : peer->cred.pid;
}

/* Takes @fd over. Unless a limit refuses the client, @on_message gets its messages and its peer. */
void peer_add(struct daemon *d, int fd, sd_event_io_handler_t on_message);

/* Closes the connection of a peer that holds no task. Others need session_disconnect(). */
void peer_free(struct peer *peer);

/* These two return false if the client at @fd cannot be answered, and must be disconnected. */
bool peer_reply(int fd, struct mora_reply *reply, const int *fds, unsigned nfds);
bool peer_refuse(int fd, int code, const struct error *err);
