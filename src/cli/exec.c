// SPDX-License-Identifier: GPL-2.0-only
/* mora exec: runs an unchanged program, and has its threads adopted as tasks. */
#include <signal.h>
#include <stdlib.h>

#include "cli/cli.h"
#include "cli/command.h"
#include "cli/exec_report.h"
#include "cli/exec_threads.h"
#include "cli/options.h"
#include "cli/remote.h"
#include "report/field.h"
#include "report/task_json.h"

static const char usage[] =
	"Usage: mora exec [OPTION]... [FILE] -- COMMAND [ARGUMENT]...\n"
	"Run an unchanged program. Each thread whose name matches the key 'thread' of a task\n"
	"becomes that task's worker. 'mora profile -- COMMAND' writes such a FILE.\n\n"
	"FILE alone gets a private morad. With --socket its tasks are created on a running one,\n"
	"and without FILE the running daemon's own tasks are used.\n"
	"The summary goes to standard error, and the exit status is the program's.\n"
	"With --json the summary goes to standard output, and the program's to standard error.\n";

struct exec {
	const char *path;
	bool json;
	struct command command;
	struct private_daemon daemon;
	struct exec_threads threads;
	json_t *before;	      /* the daemon's status; NULL if the command runs without one */
	struct error problem; /* why it does */
};

static bool make_patterns(struct exec_threads *e, size_t room)
{
	e->patterns = calloc(room + 1, sizeof(*e->patterns));
	return e->patterns;
}

static void add_pattern(struct exec_threads *e, const struct task *task)
{
	if (task->adopts_thread)
		e->patterns[e->npatterns++].task = *task;
}

static enum status read_file(struct exec *exec)
{
	struct config config;
	enum status status = cli_load(&config, exec->path, CONFIG_NO_WORK);

	if (status != STATUS_OK)
		return status;
	if (!make_patterns(&exec->threads, config.model.ntasks))
		status = cli_out_of_memory();
	for (unsigned i = 0; status == STATUS_OK && i < config.model.ntasks; i++)
		add_pattern(&exec->threads, &config.model.tasks[i]);
	config_free(&config);
	return status;
}

static enum status read_declared_tasks(struct exec *exec)
{
	const json_t *tasks = json_object_get(exec->before, "tasks"), *in;
	size_t i;

	if (!make_patterns(&exec->threads, json_array_size(tasks)))
		return cli_out_of_memory();
	json_array_foreach(tasks, i, in) {
		struct task task = task_from_json(in);

		if (field_bool(in, "declared"))
			add_pattern(&exec->threads, &task);
	}
	return STATUS_OK;
}

/* Only a fault in the file keeps the command from running. morad prints its own reasons. */
static enum status start_daemon(struct exec *exec)
{
	static const char *const no_arguments[] = { NULL };
	enum status status = private_daemon_start(&exec->daemon, exec->path, no_arguments);

	if (status == STATUS_OK) {
		exec->command.daemon = &exec->daemon;
		exec->threads.socket = exec->daemon.socket;
	} else {
		error_format(&exec->problem, 0, "%s",
			     status == STATUS_UNSCHEDULABLE ? "morad does not admit the tasks"
							    : "morad has not started");
	}
	return status == STATUS_BAD_INPUT ? status : STATUS_OK;
}

static enum status find_daemon(struct exec *exec)
{
	struct exec_threads *e = &exec->threads;
	bool is_private = exec->path && !e->socket;
	enum status status = exec->path ? read_file(exec) : STATUS_OK;

	e->are_declared = is_private || !exec->path;
	e->daemon_may_return = !is_private;
	if (status == STATUS_OK && is_private)
		status = start_daemon(exec);
	if (status != STATUS_OK || *exec->problem.text ||
	    remote_status(e->socket, &exec->before, &exec->problem) < 0)
		return status;

	/* A program may have threads that use the library too. */
	if (e->socket && setenv("MORA_SOCKET", e->socket, 1) < 0)
		return cli_out_of_memory();
	return exec->path ? STATUS_OK : read_declared_tasks(exec);
}

/* The daemon has been started before this, so that it does not count as a part of the program. */
static enum status watch_program(struct exec *exec)
{
	struct exec_threads *e = &exec->threads;
	const char *name = exec->command.argv[0];
	struct error err;

	if (!exec->before)
		cli_warn("%s runs with its own scheduling, and without a guarantee: %s", name,
			 exec->problem.text);
	else if (!e->npatterns)
		cli_warn("no task in %s has the key 'thread', so no thread of %s is adopted",
			 exec->path ? exec->path : "the daemon's file", name);
	else if (exec_threads_watch(e, &err) < 0)
		cli_warn(
			"%s runs with its own scheduling, and without a guarantee, since its threads cannot be watched: %s",
			name, err.text);
	return exec_threads_begin(e) ? STATUS_OK : cli_out_of_memory();
}

static void report(struct exec *exec)
{
	struct exec_outcome outcome = { .before = exec->before,
					.problem = exec->problem.text,
					.threads = exec->threads.threads,
					.left_tasks = exec->threads.left_tasks };

	if (exec->before && remote_status(exec->threads.socket, &outcome.after, &exec->problem) < 0)
		cli_warn("there is no summary, since the daemon has gone: %s", exec->problem.text);

	json_t *summary = exec_report_create(&outcome);

	if (exec->json || !summary) {
		cli_print_json(summary);
		return;
	}
	exec_report_print(summary, stderr);
	json_decref(summary);
}

static enum status run(struct exec *exec)
{
	enum status status = find_daemon(exec);

	if (status == STATUS_OK)
		status = watch_program(exec);
	if (status == STATUS_OK)
		status = command_start(&exec->command);
	if (status != STATUS_OK)
		return status;
	while (!exec->command.has_ended)
		command_wait(&exec->command, exec->threads.program.fd,
			     exec_threads_update(&exec->threads));
	exec_threads_end(&exec->threads);
	report(exec);
	return STATUS_OK;
}

int cmd_exec(int argc, char **argv)
{
	struct exec exec = { .command.argv = command_split(&argc, argv), .threads.program.fd = -1 };
	const struct cli_option options[] = {
		{ OPTION_SOCKET(&exec.threads.socket) },
		{ OPTION_JSON(&exec.json) },
	};

	exec.path = cli_parse(argc, argv, usage, options, ARRAY_SIZE(options), CLI_OPTIONAL_FILE);
	exec.command.output_to_stderr = exec.json;
	if (!exec.command.argv || !exec.command.argv[0])
		return cli_fail(STATUS_BAD_INPUT,
				"exec needs a command after '--'; see 'mora exec --help'");

	/* A parent may have left SIGCHLD ignored, and no child could then be waited for. */
	signal(SIGCHLD, SIG_DFL);

	enum status status = run(&exec);

	if (exec.command.daemon)
		private_daemon_stop(&exec.daemon);
	exec_threads_free(&exec.threads);
	json_decref(exec.before);
	return status == STATUS_OK ? command_pass_status(&exec.command) : (int)status;
}
