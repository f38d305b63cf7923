// SPDX-License-Identifier: GPL-2.0-only
/* Parses a subcommand's command line, and prints its help, from one table of options. */
#pragma once

#include <stdbool.h>

#include "base/error.h"
#include "core/units.h"

struct cli_option {
	const char *name;	/* such as "--seed" */
	const char *value_name; /* for the help, such as "N"; NULL for a flag */
	const char *help;

	/* Where the value goes. Exactly one of these is set. */
	bool *flag;
	const char **text;
	nsec_t *time_ns;  /* from @min to @max */
	uint64_t *number; /* from @min to @max */
	unsigned *choice; /* an index in @choices */
	int (*parse)(char *text, void *context, struct error *err);

	int64_t min;
	int64_t max;		    /* 0 for no limit */
	const char *const *choices; /* ends with NULL; the help lists them */
	void *context;		    /* for @parse */
};

enum cli_operand {
	CLI_NO_FILE,
	CLI_FILE,
	CLI_OPTIONAL_FILE,
};

/*
 * Stores the value of each option that is given, and returns the file operand or NULL. Exits after
 * --help, which prints @usage and then the options, after --version, and on bad usage.
 */
const char *cli_parse(int argc, char **argv, const char *usage, const struct cli_option *options,
		      size_t count, enum cli_operand operand);

/* The fields of the options that several subcommands have. */
#define OPTION_JSON(target) \
	"--json", NULL, "print one JSON object instead of text", .flag = (target)
#define OPTION_SOCKET(target)                                                                 \
	"--socket", "PATH", "the daemon's socket (default: $MORA_SOCKET, else the system's)", \
		.text = (target)
#define OPTION_POLICY(target)                                                       \
	"--policy", "NAME", "overrides the policy in the file", .choice = (target), \
								.choices = policy_names
#define OPTION_PROCESSOR(target)                                                            \
	"--processor", "NAME",                                                              \
		"a board ('mora boards' lists them) or power model, instead of the file's", \
		.text = (target)
