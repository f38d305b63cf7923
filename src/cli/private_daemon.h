// SPDX-License-Identifier: GPL-2.0-only
/* A morad that lives for one command, on a socket of its own. It never outlives its parent. */
#pragma once

#include <sys/types.h>
#include <sys/un.h>

#include "base/error.h"

struct private_daemon {
	pid_t pid; /* 0 once private_daemon_note_exit() has seen its end */
	int wait_status;
	char socket[sizeof(((struct sockaddr_un *)0)->sun_path)];
};

/*
 * Starts the morad that was built or installed with this program, on the file @config_path (NULL
 * for an empty one) and with the further @arguments, which end with NULL. Returns once the daemon
 * answers. A failure of either call is printed; after a failed start there is nothing to stop.
 */
enum status private_daemon_start(struct private_daemon *daemon, const char *config_path,
				 const char *const arguments[]);

/* For a caller that waits for any child: tells that @pid has ended, which may be the daemon. */
void private_daemon_note_exit(struct private_daemon *daemon, pid_t pid, int wait_status);

/* Returns once the daemon has restored the machine and exited. */
enum status private_daemon_stop(struct private_daemon *daemon);
