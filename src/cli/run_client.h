// SPDX-License-Identifier: GPL-2.0-only
/* The clients of a live run: a process for each task, whose jobs spin for their actual work. */
#pragma once

#include <mora/client.h>

#include "cli/run_job.h"
#include "cli/task_run.h"

/* One client process, as that process sees itself. */
struct run_client {
	const struct task_run *task_run;
	struct job_source source;
	struct run_locks *locks;
	nsec_t origin_ns;  /* time 0; known after run_client_await_start() */
	nsec_t horizon_ns; /* the jobs are released before this time; at first the run's duration */
	struct mora_task *task; /* NULL without a daemon */
	bool is_emulated;	/* the running job is on an emulated clock */
	int ready_fd;
	int start_fd;
};

/* What a client process does. The result is its exit status. */
typedef enum status client_fn(struct run_client *client, void *context);
typedef void job_fn(struct run_client *client, const struct mora_job *job, void *context);

/* Tells the parent that the client is ready, and waits for origin_ns; false if there is no run. */
bool run_client_await_start(struct run_client *client);

/*
 * Attaches to the daemon at @socket, awaits the start, and calls @run for each job. The task stays
 * attached afterwards. A failure is printed.
 */
enum status run_client_serve(struct run_client *client, const char *socket, job_fn *run,
			     void *context);

/* The speed_fn of the struct run_client @context, while it serves a daemon. */
double run_client_speed(void *context, nsec_t cpu_ns);

/* All clients, as their parent sees them. */
struct run_clients {
	pid_t *pids;
	unsigned count;
	struct run_locks *locks;
	int start_fd; /* the clients wait on this pipe for the instant that is time 0 */
};

/*
 * Starts a process for each task that runs @run, and returns once all of them await the start. Call
 * run_clients_stop() even after a failure.
 */
enum status run_clients_spawn(struct run_clients *clients, const struct task_run *task_run,
			      client_fn *run, void *context);

/* The same with clients that serve the daemon at @socket, and exit after their last job. */
enum status run_clients_start(struct run_clients *clients, const struct task_run *task_run,
			      const char *socket);

/* An instant that lies far enough ahead to be time 0: the clients have yet to bind their workers.
 */
nsec_t run_clients_origin(const struct run_clients *clients);

/* Lets the clients release their jobs, with @origin_ns as time 0. */
enum status run_clients_go(struct run_clients *clients, nsec_t origin_ns);

/* Reaps the clients that have ended, and returns a fault if one failed. */
enum status run_clients_poll(struct run_clients *clients);

void run_clients_stop(struct run_clients *clients);
