// SPDX-License-Identifier: GPL-2.0-only
/* mora run: a task set on a private daemon, with a real client process for each task. */
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/format.h"
#include "cli/private_daemon.h"
#include "cli/remote.h"
#include "cli/run_client.h"
#include "report/field.h"
#include "report/reorder.h"

static const char usage[] =
	"Usage: mora run FILE [OPTION]...\n"
	"Run the tasks of FILE live: a private morad, and a client process for each task.\n"
	"Without root it runs unprivileged, and nothing is guaranteed.\n"
	"An output FILE of - is standard output; the summary then goes to standard error.\n";

/* How often the clients are checked and the events fetched. */
#define STEP_NS (100 * NSEC_PER_MSEC)

/*
 * The events of a job that the kernel dispatches come only after its end. A job that keeps to its
 * reservation ends within 4 s.
 */
#define HOLD_EVENTS_NS (5 * NSEC_PER_SEC)

struct live_run {
	struct task_run common;
	struct private_daemon daemon;
	struct run_clients clients;
	sigset_t stop_signals;
	int stop_signal; /* the signal that stopped the run, or 0 */
	nsec_t origin_ns;
	struct reorder *events;
	uint64_t next_event;
	bool lost_events;
};

static enum status collect_events(struct live_run *run)
{
	struct remote_events batch;
	struct error err;
	int ret = 0;

	if (!run->common.has_files)
		return STATUS_OK;
	if (remote_events(run->daemon.socket, run->next_event, &batch, &err) < 0)
		return cli_fail(STATUS_FAULT, "%s", err.text);
	if (batch.first != run->next_event && !run->lost_events) {
		cli_warn("events came faster than they could be fetched; the files have gaps");
		run->lost_events = true;
	}
	for (size_t i = 0; i < batch.count && ret == 0; i++)
		ret = reorder_take(run->events, &batch.events[i]);
	run->next_event = batch.first + batch.count;
	free(batch.events);
	return ret < 0 ? cli_out_of_memory() : STATUS_OK;
}

/* Shows progress: on a terminal as one line that is rewritten, elsewhere five times a run. */
static void show_progress(const struct live_run *run, nsec_t before_ns, nsec_t now_ns)
{
	nsec_t duration_ns = run->common.duration_ns;
	nsec_t elapsed_ns = now_ns - run->origin_ns,
	       fifth_ns = max64(duration_ns / 5, NSEC_PER_SEC);
	bool terminal = isatty(STDERR_FILENO);
	struct error err;
	json_t *status;

	if (run->common.json || elapsed_ns <= 0 || elapsed_ns >= duration_ns ||
	    (!terminal &&
	     elapsed_ns / fifth_ns == max64(0, before_ns - run->origin_ns) / fifth_ns) ||
	    remote_status(run->daemon.socket, &status, &err) < 0)
		return;
	fprintf(stderr, "%s%.1f s of %s: %" PRId64 " jobs, %" PRId64 " missed%s",
		terminal ? "\033[K" : "", (double)elapsed_ns / NSEC_PER_SEC, DURATION(duration_ns),
		field_int(status, "jobs"), field_int(status, "deadline_misses"),
		terminal ? "\r" : "\n");
	json_decref(status);
}

static enum status await_end(struct live_run *run)
{
	nsec_t end_ns = run->origin_ns + run->common.duration_ns;
	enum status status = STATUS_OK;

	for (nsec_t now_ns = clock_now(); status == STATUS_OK && now_ns < end_ns;) {
		struct timespec step = to_timespec(min64(STEP_NS, end_ns - now_ns));
		nsec_t before_ns = now_ns;
		int signal = sigtimedwait(&run->stop_signals, NULL, &step);

		now_ns = clock_now();
		if (signal > 0) {
			run->stop_signal = signal;
			break;
		}
		status = run_clients_poll(&run->clients);
		if (status == STATUS_OK)
			status = collect_events(run);
		if (status == STATUS_OK)
			show_progress(run, before_ns, now_ns);
	}
	if (!run->common.json && isatty(STDERR_FILENO))
		fputs("\033[K", stderr);
	return status;
}

/* An interrupted run is reported as one that lasted until now. */
static enum status cut_short(struct live_run *run, const json_t *summary)
{
	nsec_t elapsed_ns = field_int(summary, "duration_ns");

	if (elapsed_ns <= 0)
		return STATUS_FAULT;
	run->common.duration_ns = elapsed_ns;
	cli_warn("interrupted after %s", DURATION(elapsed_ns));
	return STATUS_OK;
}

static enum status start_jobs(struct live_run *run)
{
	json_t *before;
	struct error err;
	enum status status = cli_status(remote_status(run->daemon.socket, &before, &err), &err);

	if (status != STATUS_OK)
		return status;
	run->origin_ns = run_clients_origin(&run->clients);
	status = task_run_start(&run->common, before, run->origin_ns);
	json_decref(before);
	if (status != STATUS_OK)
		return status;
	if (remote_set_window(run->daemon.socket, run->origin_ns,
			      run->origin_ns + run->common.duration_ns, &err) < 0)
		return cli_fail(STATUS_FAULT, "%s", err.text);
	return run_clients_go(&run->clients, run->origin_ns);
}

/* Leaves the daemon's final status in @summary. */
static enum status run_live(struct live_run *run, json_t **summary)
{
	const char *arguments[] = { "--policy",
				    policy_names[run->common.config.model.scheduler.policy], NULL };
	struct error err;
	enum status status = private_daemon_start(&run->daemon, run->common.path, arguments);

	if (status == STATUS_UNSCHEDULABLE)
		task_run_print_refusal(&run->common,
				       "the daemon does not admit it on this machine's CPUs");
	if (status != STATUS_OK)
		return status;
	status = run_clients_start(&run->clients, &run->common, run->daemon.socket);
	if (status == STATUS_OK)
		status = start_jobs(run);
	if (status == STATUS_OK)
		status = await_end(run);
	if (status == STATUS_OK)
		status = cli_status(remote_status(run->daemon.socket, summary, &err), &err);
	if (status == STATUS_OK)
		status = collect_events(run);
	run_clients_stop(&run->clients);

	enum status stopped = private_daemon_stop(&run->daemon);

	return status == STATUS_OK ? stopped : status;
}

int cmd_run(int argc, char **argv)
{
	struct live_run run = { 0 };
	json_t *summary = NULL;
	enum status status = task_run_open(&run.common, argc, argv, usage, true);

	if (status != STATUS_OK)
		return (int)status;

	cli_block_stop_signals(&run.stop_signals);
	run.events =
		reorder_create(HOLD_EVENTS_NS, (struct event_sink){ task_run_take, &run.common });
	status = run.events ? run_live(&run, &summary) : cli_out_of_memory();
	if (status == STATUS_OK && run.stop_signal)
		status = cut_short(&run, summary);
	if (status == STATUS_OK) {
		reorder_finish(run.events);
		status = task_run_finish(&run.common, summary);
	}
	reorder_destroy(run.events);
	json_decref(summary);
	task_run_close(&run.common);
	cli_unblock_stop_signals(&run.stop_signals, run.stop_signal);
	return (int)status;
}
