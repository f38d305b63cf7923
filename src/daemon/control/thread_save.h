// SPDX-License-Identifier: GPL-2.0-only
/* Saves a worker thread's scheduling class and affinity, and restores them when its task ends. */
#pragma once

#include "daemon/control/peer.h"

/*
 * Saves them in the peer, and in the state file in case the daemon dies. The thread is then an
 * ordinary one, unless it is adopted, and may run on every managed CPU. After a failure it is as it
 * was.
 */
int thread_save_take(struct peer *peer, struct error *err);

/* Saves what the program of an adopted thread has asked for since. */
void thread_save_update(struct peer *peer);

void thread_save_give_back(struct peer *peer);
