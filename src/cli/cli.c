// SPDX-License-Identifier: GPL-2.0-only
#include <signal.h>
#include <stdarg.h>
#include <unistd.h>

#include "cli/cli.h"
#include "config/power.h"
#include "platform/survey/survey.h"
#include "platform/sysfs.h"
#include "report/field.h"

int cli_fail(enum status status, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	fputs("mora: ", stderr);
	vfprintf(stderr, format, args);
	fputc('\n', stderr);
	va_end(args);
	return status;
}

enum status cli_status(int ret, const struct error *err)
{
	return ret < 0 ? cli_fail(STATUS_FAULT, "%s", err->text) : STATUS_OK;
}

void cli_catch_signals(const int *signals, size_t count, void (*handler)(int number))
{
	struct sigaction action = { .sa_handler = handler, .sa_flags = (int)SA_RESETHAND }, old;

	sigfillset(&action.sa_mask);
	for (size_t i = 0; i < count; i++)
		if (sigaction(signals[i], NULL, &old) == 0 && old.sa_handler == SIG_DFL)
			sigaction(signals[i], &action, NULL);
}

/* Under nohup a hang-up is no request to stop. */
void cli_block_stop_signals(sigset_t *signals)
{
	struct sigaction hang_up;

	sigemptyset(signals);
	sigaddset(signals, SIGINT);
	sigaddset(signals, SIGTERM);
	if (sigaction(SIGHUP, NULL, &hang_up) == 0 && hang_up.sa_handler != SIG_IGN)
		sigaddset(signals, SIGHUP);
	sigprocmask(SIG_BLOCK, signals, NULL);
}

void cli_unblock_stop_signals(const sigset_t *signals, int received)
{
	fflush(stdout);
	sigprocmask(SIG_UNBLOCK, signals, NULL);
	if (received)
		raise(received);
}

static enum status load_status(int ret)
{
	if (ret == -ENOMEM)
		return cli_out_of_memory();
	return ret < 0 ? STATUS_BAD_INPUT : STATUS_OK;
}

enum status cli_load(struct config *config, const char *path, unsigned flags)
{
	return load_status(config_load(config, path, flags, stderr));
}

enum status cli_load_on(struct config *config, const char *path, const char *processor)
{
	struct board board;
	struct error err;
	int ret = processor ? board_load(processor, &board, &err) : 0;

	if (ret == -EINVAL)
		cli_fail(STATUS_BAD_INPUT, "--processor: %s", err.text);
	if (ret == 0)
		ret = config_load_on(config, path, processor ? &board : NULL, 0, stderr);
	return load_status(ret);
}

enum status cli_load_settings(struct config *config, const char *path)
{
	static const char defaults[] = "[platform]\n";

	if (path)
		return cli_load(config, path, CONFIG_WCET_OPTIONAL);
	return config_parse(config, "defaults", defaults, sizeof(defaults) - 1, 0, stderr) < 0
		       ? STATUS_FAULT
		       : STATUS_OK;
}

const char *cli_adopt_machine(struct config *config, bool for_daemon)
{
	static struct survey survey;
	struct error err;

	if (!for_daemon && (config->backend == BACKEND_EMULATED || !config->processor_auto))
		return NULL;
	if (survey_take(&survey, config, &err) < 0) {
		if (!for_daemon && access(CPUFREQ_FILE(0, "scaling_driver"), F_OK) == 0)
			cli_warn("%s, so this answer is for an XScale, and not for this machine",
				 err.text);
		return NULL;
	}
	if (for_daemon)
		survey_assume_our_privileges(&survey);
	config->model.platform = survey.topology.platform;
	survey_apply_caps(&survey, &config->model.platform);
	return survey.has_cpufreq ? survey.topology.domains[0].driver : NULL;
}

enum status cli_print_json(json_t *object)
{
	if (!object)
		return cli_out_of_memory();
	field_print(object, stdout);
	json_decref(object);
	return STATUS_OK;
}
