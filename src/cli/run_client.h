// SPDX-License-Identifier: GPL-2.0-only
/* The clients of `mora run`: a process for each task, whose jobs burn the work of its workload. */
#pragma once

#include "cli/trial.h"

struct run_clients {
	pid_t *pids;
	unsigned count;
	int start_fd; /* they wait on this pipe for the instant that is time 0 */
};

/* Returns once all have their task. After a failure too, call run_clients_stop(). */
enum status run_clients_start(struct run_clients *clients, const struct trial *trial,
			      const char *socket);

enum status run_clients_go(struct run_clients *clients, nsec_t origin_ns);

/* Reaps those that have ended, and returns a fault if one failed. */
enum status run_clients_poll(struct run_clients *clients);

void run_clients_stop(struct run_clients *clients);
