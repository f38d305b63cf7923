// SPDX-License-Identifier: GPL-2.0-only
/* Who a client is and which threads are its own. Only the kernel is asked, never the client. */
#pragma once

#include "daemon/control/peer.h"

/* Whether the client runs as root, or as the same user as the daemon. */
bool identity_is_privileged(const struct peer *peer);

bool identity_may_hold(const struct peer *peer, const struct task_access *access);

/* By how much the client's CLOCK_MONOTONIC is ahead of the daemon's, through time namespaces. */
int identity_clock_offset(const struct peer *peer, nsec_t *offset_ns, struct error *err);

/*
 * Finds the client's thread that has the id @own_tid in the client's PID namespace, and sets the
 * ids and status_fd of @thread.
 */
int identity_find_thread(const struct peer *peer, pid_t own_tid, struct worker_thread *thread,
			 struct error *err);

/*
 * Likewise for a thread of the process @own_pid, which must descend from the client's process and
 * belong to the client's user. Root's descendants may belong to any user.
 */
int identity_find_descendant(const struct peer *peer, pid_t own_pid, pid_t own_tid,
			     struct worker_thread *thread, struct error *err);
