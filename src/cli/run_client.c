// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "cli/run_client.h"
#include "platform/thread.h"

#define LEAD_NS (200 * NSEC_PER_MSEC)
#define LEAD_PER_TASK_NS (3 * NSEC_PER_MSEC)

/* The thread that releases the jobs of a task with jitter, as a sensor would. */
static void *release_jobs(void *context)
{
	const struct run_client *c = context;

	/* Without the privilege for this, a release may come later than it should. */
	thread_set_fifo(0, WORKER_PRIORITY + 1);
	for (struct arrival next = workload_first_arrival(&c->source);
	     next.called_ns < c->horizon_ns; next = workload_next_arrival(&c->source, next)) {
		sleep_until(c->origin_ns + next.called_ns);
		mora_job_release(c->task);
	}
	return NULL;
}

static int run_jobs(struct run_client *c, job_fn *run, void *context)
{
	const struct task *declared = c->source.task;
	nsec_t offset_ns = c->source.workload->offset_ns;
	nsec_t span_ns = c->horizon_ns - offset_ns;
	bool has_releaser =
		declared->jitter_ns && !c->task_run->config.access[c->source.index].periodic;
	struct mora_job job;
	pthread_t releaser;
	int ret = 0;

	if (span_ns <= 0)
		return 0;
	if (!has_releaser)
		ret = mora_task_set_periodic(c->task, c->origin_ns + offset_ns,
					     (uint64_t)div_up(span_ns, declared->period_ns));
	else if ((errno = pthread_create(&releaser, NULL, release_jobs, c)))
		_exit(cli_fail(STATUS_FAULT, "cannot start a thread: %s", strerror(errno)));

	while (ret == 0 && (ret = mora_job_next(c->task, &job)) == 0) {
		c->is_emulated = job.flags & MORA_JOB_EMULATED;
		run(c, &job, context);
	}
	if (has_releaser) {
		pthread_cancel(releaser);
		pthread_join(releaser, NULL);
	}
	return ret == -ENODATA ? 0 : ret;
}

bool run_client_await_start(struct run_client *c)
{
	return write(c->ready_fd, "", 1) == 1 && close(c->ready_fd) == 0 &&
	       read(c->start_fd, &c->origin_ns, sizeof(c->origin_ns)) == sizeof(c->origin_ns);
}

enum status run_client_serve(struct run_client *c, const char *socket, job_fn *run, void *context)
{
	const char *name = c->source.task->name;
	struct mora_client *connection = NULL;
	int ret = mora_connect(socket, &connection);

	if (ret == 0)
		ret = mora_task_attach(connection, name, &c->task);
	if (ret == 0 && run_client_await_start(c))
		ret = run_jobs(c, run, context);
	if (ret < 0)
		cli_fail(STATUS_FAULT, "task '%s': %s", name, mora_last_error());
	mora_disconnect(connection);
	return ret < 0 ? STATUS_FAULT : STATUS_OK;
}

/* Under emulation a job's work is its CPU time, and the library adds the slowness. */
double run_client_speed(void *context, nsec_t cpu_ns)
{
	const struct run_client *c = context;

	(void)cpu_ns;
	return c->is_emulated ? 1 : mora_task_get_speed(c->task);
}

static void spin_job(struct run_client *c, const struct mora_job *job, void *context)
{
	(void)context;
	run_job(&c->source, c->locks, job->number, run_client_speed, c);
}

static enum status serve_and_leave(struct run_client *c, void *socket)
{
	enum status status = run_client_serve(c, socket, spin_job, NULL);

	mora_task_close(c->task);
	return status;
}

static struct run_client next_client(const struct run_clients *clients,
				     const struct task_run *task_run, int ready_fd, int start_fd)
{
	const struct config *config = &task_run->config;
	unsigned index = clients->count;

	return (struct run_client){
		.task_run = task_run,
		.source = { &config->model.tasks[index], &config->workloads[index], task_run->seed,
			    index },
		.locks = clients->locks,
		.horizon_ns = task_run->duration_ns,
		.ready_fd = ready_fd,
		.start_fd = start_fd,
	};
}

/* Returns once the client awaits the start, so that clients attach one at a time. */
static enum status spawn(struct run_clients *clients, const struct task_run *task_run,
			 client_fn *run, void *context, int start_fd)
{
	pid_t parent = getpid();
	int ready[2];
	char byte;

	if (pipe2(ready, O_CLOEXEC) < 0)
		return cli_fail(STATUS_FAULT, "cannot start a client: %s", strerror(errno));

	pid_t pid = fork();

	if (pid == 0) {
		struct run_client client = next_client(clients, task_run, ready[1], start_fd);

		prctl(PR_SET_PDEATHSIG, SIGKILL);
		close(clients->start_fd);
		if (getppid() != parent)
			_exit(STATUS_FAULT);
		_exit((int)run(&client, context));
	}
	if (pid < 0)
		cli_fail(STATUS_FAULT, "cannot start a client: %s", strerror(errno));
	else
		clients->pids[clients->count++] = pid;
	close(ready[1]);

	ssize_t got = read(ready[0], &byte, 1);

	close(ready[0]);
	return got == 1 ? STATUS_OK : STATUS_FAULT;
}

enum status run_clients_spawn(struct run_clients *clients, const struct task_run *task_run,
			      client_fn *run, void *context)
{
	unsigned ntasks = task_run->config.model.ntasks;
	enum status status = STATUS_OK;
	int start[2];

	*clients =
		(struct run_clients){ .pids = calloc(ntasks + 1, sizeof(pid_t)), .start_fd = -1 };
	clients->locks = run_locks_create(&task_run->config.model);
	if (!clients->pids || !clients->locks || pipe2(start, O_CLOEXEC) < 0)
		return cli_fail(STATUS_FAULT, "cannot start the clients: %s", strerror(errno));
	clients->start_fd = start[1];
	while (status == STATUS_OK && clients->count < ntasks)
		status = spawn(clients, task_run, run, context, start[0]);
	close(start[0]);
	return status;
}

enum status run_clients_start(struct run_clients *clients, const struct task_run *task_run,
			      const char *socket)
{
	return run_clients_spawn(clients, task_run, serve_and_leave, (void *)socket);
}

nsec_t run_clients_origin(const struct run_clients *clients)
{
	return clock_now() + LEAD_NS + clients->count * LEAD_PER_TASK_NS;
}

enum status run_clients_go(struct run_clients *clients, nsec_t origin_ns)
{
	for (unsigned i = 0; i < clients->count; i++)
		if (write(clients->start_fd, &origin_ns, sizeof(origin_ns)) < 0)
			return cli_fail(STATUS_FAULT, "cannot start the clients: %s",
					strerror(errno));
	return STATUS_OK;
}

enum status run_clients_poll(struct run_clients *clients)
{
	int wait_status;

	for (unsigned i = 0; i < clients->count; i++) {
		if (!clients->pids[i] || waitpid(clients->pids[i], &wait_status, WNOHANG) <= 0)
			continue;
		clients->pids[i] = 0;
		if (WIFSIGNALED(wait_status))
			return cli_fail(STATUS_FAULT, "a client was killed by a signal: %s",
					strsignal(WTERMSIG(wait_status)));
		if (WEXITSTATUS(wait_status) != STATUS_OK)
			return STATUS_FAULT;
	}
	return STATUS_OK;
}

void run_clients_stop(struct run_clients *clients)
{
	for (unsigned i = 0; i < clients->count; i++)
		if (clients->pids[i])
			kill(clients->pids[i], SIGKILL);
	for (unsigned i = 0; i < clients->count; i++)
		if (clients->pids[i])
			waitpid(clients->pids[i], NULL, 0);
	if (clients->start_fd >= 0)
		close(clients->start_fd);
	run_locks_destroy(clients->locks);
	free(clients->pids);
}
