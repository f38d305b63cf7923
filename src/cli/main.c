// SPDX-License-Identifier: GPL-2.0-only
/* The main function of mora: finds the subcommand, and runs it. */
#include <string.h>

#include "cli/cli.h"

static const struct subcommand {
	const char *name;
	int (*run)(int argc, char **argv);
	const char *summary;
} commands[] = {
	{ "check", cmd_check, "say whether a task set is admitted, and why" },
	{ "simulate", cmd_simulate, "run a task set in virtual time" },
	{ "run", cmd_run, "run a task set live, on a private daemon" },
	{ "exec", cmd_exec, "run an unchanged program, with its threads as tasks" },
	{ "status", cmd_status, "show a running daemon" },
	{ "top", cmd_top, "watch a running daemon" },
	{ "trace", cmd_trace, "save a daemon's recent decisions" },
	{ "profile", cmd_profile, "measure the work of an application's tasks" },
	{ "doctor", cmd_doctor, "say whether this machine can keep deadlines" },
	{ "boards", cmd_boards, "list the built-in boards, or print the file of one" },
	{ "compare", cmd_compare, "measure a task set here, beside Linux's governors" },
	{ "calibrate", cmd_calibrate, "measure this machine's power model" },
	{ "import", cmd_import, "turn an rt-app file into an ini file" },
	{ "experiment", cmd_experiment, "compare the policies on random task sets" },
};

static void usage(FILE *out)
{
	fputs("Usage: mora COMMAND [OPTION]...\n"
	      "Check, simulate, run and observe real-time tasks under the MORA energy governor.\n\n",
	      out);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		fprintf(out, "  %-12s%s\n", commands[i].name, commands[i].summary);
	fputs("\nEach command takes --help and --version.\n"
	      "Exit status: 0 fine, 1 not admitted or a deadline missed, 2 bad input or usage,\n"
	      "3 a fault of the system.\n",
	      out);
}

static int dispatch(int argc, char **argv)
{
	const char *name = argv[0];

	if (!strcmp(name, "--help") || !strcmp(name, "-h") || !strcmp(name, "help")) {
		usage(stdout);
		return STATUS_OK;
	}
	if (!strcmp(name, "--version") || !strcmp(name, "-V")) {
		puts(PACKAGE_STRING);
		return STATUS_OK;
	}
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(name, commands[i].name))
			return commands[i].run(argc, argv);
	return cli_fail(STATUS_BAD_INPUT, "%s: no such command; see 'mora --help'", name);
}

int main(int argc, char **argv)
{
	if (argc < 2) {
		usage(stderr);
		return STATUS_BAD_INPUT;
	}

	int status = dispatch(argc - 1, argv + 1);

	if (fflush(stdout) != 0 || ferror(stdout))
		return cli_fail(STATUS_FAULT, "cannot write to standard output");
	return status;
}
