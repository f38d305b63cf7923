// SPDX-License-Identifier: GPL-2.0-only
/*
 * The user's command after "--", which mora runs as its child. The command keeps mora's terminal
 * and process group, and gets the signals that are sent to mora.
 */
#pragma once

#include <stdbool.h>

#include "cli/private_daemon.h"
#include "core/units.h"

struct command {
	char **argv;
	bool output_to_stderr;
	struct private_daemon *daemon; /* mora's other child, or NULL */

	pid_t pid;
	int signals; /* a signalfd */
	int wait_status;
	bool has_ended;
	bool was_interrupted; /* by a signal that asks a program to end */
};

/* Leaves in @argc what precedes "--", and returns what follows it, or NULL. */
char **command_split(int *argc, char **argv);

/*
 * Starts the command, or prints why it cannot. From now on no signal but SIGKILL ends mora, and the
 * command's orphans become mora's children.
 */
enum status command_start(struct command *command);

/* Passes signals on until @until_ns, until @fd is readable, or until the command has ended. */
void command_wait(struct command *command, int fd, nsec_t until_ns);

/* Returns the command's exit status. If a signal has killed it, that signal now kills mora. */
int command_pass_status(const struct command *command);
