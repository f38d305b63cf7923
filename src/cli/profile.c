// SPDX-License-Identifier: GPL-2.0-only
/* mora profile: measures the work of an application's tasks, and proposes an ini file. */
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "analysis/planner.h"
#include "base/format.h"
#include "cli/cli.h"
#include "cli/command.h"
#include "cli/options.h"
#include "cli/profile_threads.h"
#include "cli/remote.h"
#include "config/decode.h"
#include "report/field.h"
#include "report/profile.h"

static const char usage[] =
	"Usage: mora profile [OPTION]... [FILE] -- COMMAND [ARGUMENT]...\n"
	"  or:  mora profile [OPTION]... [--socket PATH]\n"
	"Measure each task's jobs, and print an ini file with its wcet, jitter and suspension.\n\n"
	"The first form runs COMMAND on a private daemon, at top speed, until it ends or is\n"
	"interrupted; its output goes to standard error. The tasks of FILE need no wcet.\n"
	"For a program that does not use the library, it finds the real-time threads and their\n"
	"periods, and prints the file for 'mora exec'.\n"
	"The second asks a running daemon, which should be started as 'morad --profile'.\n";

#define DEFAULT_MARGIN 0.2
#define MAX_MARGIN_PERCENT 1000

/* Parses "20" or "20%" as 20. */
static bool parse_percent(const char *text, double *percent)
{
	size_t length = strlen(text);
	char number[32];
	struct error err;

	snprintf(number, sizeof(number), "%.*s",
		 (int)(length - (length > 0 && text[length - 1] == '%')), text);
	return length < sizeof(number) && parse_real(number, percent, &err) == 0;
}

static int parse_percentile(char *text, void *fraction, struct error *err)
{
	double percent;

	if (!parse_percent(text, &percent) || percent < 50 || percent > 100)
		return error_set(err, -EINVAL, "expected a percentile from 50 to 100, such as 99");
	*(double *)fraction = percent / 100;
	return 0;
}

static int parse_margin(char *text, void *margin, struct error *err)
{
	bool has_sign = strchr(text, '%');
	double percent;

	if (!parse_percent(text, &percent) || percent < 0 || percent > MAX_MARGIN_PERCENT)
		return error_set(err, -EINVAL, "expected a percentage from 0 to %d%%",
				 MAX_MARGIN_PERCENT);

	/* If 0.2 meant a fifth, reading it as 0.2% would give a WCET that is too low. */
	if (!has_sign && percent > 0 && percent < 2)
		return error_set(err, -EINVAL, "%s is ambiguous; write it as in 20%%", text);
	*(double *)margin = percent / 100;
	return 0;
}

/* Returns whether the command has failed without having been interrupted. */
static bool tell_failure(const struct command *command)
{
	const char *name = command->argv[0];
	int status = command->wait_status;

	if (WIFSIGNALED(status) && !command->was_interrupted)
		cli_warn("%s was killed by a signal: %s", name, strsignal(WTERMSIG(status)));
	else if (WIFEXITED(status) && WEXITSTATUS(status) != 0)
		cli_warn("%s exited with status %d", name, WEXITSTATUS(status));
	return status != 0 && !command->was_interrupted;
}

/* A signal ends only the command: mora stays, to report the work so far. */
static enum status run_command(struct command *command, json_t **status, bool *failed)
{
	const char *socket = command->daemon->socket;
	struct profile_threads threads;
	struct error err;

	if (setenv("MORA_SOCKET", socket, 1) < 0)
		return cli_out_of_memory();
	profile_threads_open(&threads);

	enum status result = command_start(command);

	while (result == STATUS_OK && !command->has_ended)
		command_wait(command, threads.program.fd, profile_threads_update(&threads));
	if (result == STATUS_OK) {
		*failed = tell_failure(command);
		result = cli_status(remote_status(socket, status, &err), &err);
	}
	if (result == STATUS_OK && !profile_threads_add_tasks(&threads, *status))
		result = cli_out_of_memory();
	profile_threads_close(&threads);
	return result;
}

static enum status observe(const char *path, char **argv, json_t **status, bool *failed)
{
	static const char *const arguments[] = { "--profile", NULL };
	struct private_daemon daemon;
	struct command command = { .argv = argv, .output_to_stderr = true, .daemon = &daemon };

	/* A parent may have left SIGCHLD ignored, and no child could then be waited for. */
	signal(SIGCHLD, SIG_DFL);

	enum status result = private_daemon_start(&daemon, path, arguments);

	if (result != STATUS_OK)
		return result;
	result = run_command(&command, status, failed);

	enum status stopped = private_daemon_stop(&daemon);

	return result == STATUS_OK ? stopped : result;
}

static void warn_of_task(const struct profile_task *t)
{
	const struct task *task = &t->task;

	if (t->hands_work_off)
		cli_warn(
			"%s: other threads of its process used %s of CPU time for each job; if a job "
			"hands work to them, that work has no deadline, and they need tasks of their own",
			task->name, DURATION(t->others_cpu_ns));
	if (t->outpaces_period)
		cli_warn(
			"%s: its releases came every %s on average, so its period of %s is too long",
			task->name, DURATION(t->mean_gap_ns), DURATION(task->period_ns));
}

static enum status check_samples(const struct profile *profile)
{
	enum status result = STATUS_OK;
	uint64_t samples = 0;

	if (!profile->profiling)
		cli_warn("the daemon is not profiling: a job that it slowed down may show less "
			 "work than it has at top speed");
	for (size_t i = 0; i < profile->ntasks; i++) {
		const struct task *task = &profile->tasks[i].task;
		uint64_t count = profile->tasks[i].work.count;

		samples += count;
		if (count < PROFILE_ENOUGH_SAMPLES)
			cli_warn("%s: few samples (%" PRIu64
				 "); take %d or more, on its worst input",
				 task->name, count, PROFILE_ENOUGH_SAMPLES);
		warn_of_task(&profile->tasks[i]);
		if (task->wcet_ns > min64(task->deadline_ns, task->period_ns) && !task->learns_wcet)
			result = cli_fail(
				STATUS_UNSCHEDULABLE, "%s: a WCET of %s does not fit its %s of %s",
				task->name, DURATION(task->wcet_ns),
				task->deadline_ns > task->period_ns ? "period" : "deadline",
				DURATION(min64(task->deadline_ns, task->period_ns)));
	}
	if (samples == 0)
		return cli_fail(STATUS_BAD_INPUT, "nothing to profile: no job has completed");
	return result;
}

/* Whether a daemon with the settings of @config admits the tasks. True if memory is short. */
static bool is_admitted(const struct config *config, const struct profile *profile)
{
	struct model model = config->model;
	bool fits = true;

	model.ntasks = 0;
	model.tasks = calloc(profile->ntasks + 1, sizeof(*model.tasks));
	for (size_t i = 0; model.tasks && i < profile->ntasks && i < MAX_TASKS; i++) {
		const struct task *task = &profile->tasks[i].task;

		fits &= task->wcet_ns <= min64(task->deadline_ns, task->period_ns);
		model.tasks[model.ntasks++] = *task;
	}

	struct plan *plan = model.tasks && fits ? plan_make(&model) : NULL;

	fits &= !plan || plan->admitted;
	free(plan);
	free(model.tasks);
	return fits;
}

static bool adopts_threads(const struct profile *profile)
{
	for (size_t i = 0; i < profile->ntasks; i++)
		if (profile->tasks[i].task.adopts_thread)
			return true;
	return false;
}

/*
 * From outside, a stall of the machine looks like a long job, and so do the jobs that a late thread
 * runs without a wait between them. If such jobs keep the tasks from being admitted, this returns
 * a profile that leaves the fewest of them out; else NULL.
 */
static struct profile *soften(const json_t *status, const struct profile *hard, const char *path)
{
	static const double fractions[] = { 0.999, 0.99, 0.95 };
	struct profile_options options = hard->options;
	struct profile *soft = NULL;
	struct config config;

	if (options.fraction < 1 || !adopts_threads(hard) ||
	    cli_load(&config, path ? path : "/dev/null", CONFIG_WCET_OPTIONAL | CONFIG_NO_WORK) !=
		    STATUS_OK)
		return NULL;
	cli_adopt_machine(&config, true);

	bool searches = !is_admitted(&config, hard);

	for (size_t i = 0; searches && i < ARRAY_SIZE(fractions); i++) {
		free(soft);
		options.fraction = fractions[i];
		soft = profile_create(status, options);
		searches = soft && !is_admitted(&config, soft);
	}
	config_free(&config);
	if (searches) {
		cli_warn("this machine does not admit these tasks; 'mora check' says why");
		free(soft);
		return NULL;
	}
	if (soft)
		cli_warn(
			"this machine does not admit the tasks with their longest jobs, so each wcet covers %g%% of the jobs; 'mora doctor' shows whether the machine stalls",
			100 * options.fraction);
	return soft;
}

static enum status report(const json_t *status, struct profile_options options, const char *path,
			  const char *ini_text, bool json)
{
	struct profile *profile = profile_create(status, options);
	struct profile *soft = profile ? soften(status, profile, path) : NULL;
	enum status result = STATUS_OK;

	if (soft) {
		free(profile);
		profile = soft;
	}

	if (!profile)
		return cli_out_of_memory();
	if (json)
		result = cli_print_json(profile_to_json(profile));
	else if (!profile_print(profile, ini_text, stdout))
		result = cli_out_of_memory();
	fflush(stdout);
	if (result == STATUS_OK)
		result = check_samples(profile);
	free(profile);
	return result;
}

int cmd_profile(int argc, char **argv)
{
	char **command = command_split(&argc, argv);
	struct profile_options asked = { .margin = DEFAULT_MARGIN, .fraction = 1 };
	const char *socket = NULL;
	bool json = false, failed = false;
	const struct cli_option options[] = {
		{ "--margin", "PERCENT", "what to add to the times measured (default: 20%)",
		  .parse = parse_margin, .context = &asked.margin },
		{ "--percentile", "P", "cover only P% of the jobs, as a soft task (default: 100)",
		  .parse = parse_percentile, .context = &asked.fraction },
		{ OPTION_SOCKET(&socket) },
		{ OPTION_JSON(&json) },
	};
	const char *path =
		cli_parse(argc, argv, usage, options, ARRAY_SIZE(options), CLI_OPTIONAL_FILE);
	json_t *status = NULL;
	struct error err;

	if (command ? !command[0] : path != NULL)
		return cli_fail(STATUS_BAD_INPUT,
				"profile needs a command after '--'; see 'mora profile --help'");
	if (command && socket)
		return cli_fail(
			STATUS_BAD_INPUT,
			"--socket cannot be used with a command, which gets its own daemon");

	enum status result = command ? observe(path, command, &status, &failed)
				     : cli_status(remote_status(socket, &status, &err), &err);

	struct faults faults = { .path = path };
	char *ini_text = path && result == STATUS_OK ? decode_file(&faults) : NULL;

	faults_print(&faults, stderr);
	if (result == STATUS_OK)
		result = report(status, asked, path, ini_text, json);
	faults_free(&faults);
	free(ini_text);
	if (failed && !path && field_int(status, "jobs") == 0)
		fprintf(stderr,
			"If %s attaches to a declared task, name the ini file that declares it:\n"
			"  mora profile FILE -- %s\n",
			command[0], command[0]);
	json_decref(status);
	return result;
}
