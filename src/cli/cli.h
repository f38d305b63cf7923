// SPDX-License-Identifier: GPL-2.0-only
/* What the subcommands of mora share: error messages, loading a file, and JSON output. */
#pragma once

#include <jansson.h>
#include <signal.h>

#include "config/config.h"

/* The subcommands that main.c lists. Each gets its name as argv[0], and returns an enum status. */
int cmd_boards(int argc, char **argv);
int cmd_calibrate(int argc, char **argv);
int cmd_check(int argc, char **argv);
int cmd_compare(int argc, char **argv);
int cmd_doctor(int argc, char **argv);
int cmd_exec(int argc, char **argv);
int cmd_experiment(int argc, char **argv);
int cmd_import(int argc, char **argv);
int cmd_profile(int argc, char **argv);
int cmd_run(int argc, char **argv);
int cmd_simulate(int argc, char **argv);
int cmd_status(int argc, char **argv);
int cmd_top(int argc, char **argv);
int cmd_trace(int argc, char **argv);

/* Prints "mora: " and the message to standard error, and returns @status. */
int cli_fail(enum status status, const char *format, ...) __attribute__((format(printf, 2, 3)));
#define cli_warn(...) ((void)cli_fail(STATUS_OK, "warning: " __VA_ARGS__))

/* Turns a result of 0 or -errno into a status, and prints @err after a failure. */
enum status cli_status(int ret, const struct error *err);

static inline enum status cli_out_of_memory(void)
{
	cli_fail(STATUS_FAULT, "out of memory");
	return STATUS_FAULT;
}

/* Installs @handler, to run once, for each of the @signals that still has its default action. */
void cli_catch_signals(const int *signals, size_t count, void (*handler)(int number));

/*
 * Blocks the signals that ask a command to stop, and puts them in @signals, so that the command can
 * wait for them and restore the machine first. The second call ends the command by the signal
 * @received, unless that is 0.
 */
void cli_block_stop_signals(sigset_t *signals);
void cli_unblock_stop_signals(const sigset_t *signals, int received);

/* config_load(), with its result as a status. */
enum status cli_load(struct config *config, const char *path, unsigned flags);

/* As cli_load(), with the value of --processor, unless it is NULL, in place of the file's key. */
enum status cli_load_on(struct config *config, const char *path, const char *processor);

/* For a command that needs no WCETs, and takes the default settings if @path is NULL. */
enum status cli_load_settings(struct config *config, const char *path);

/*
 * Replaces the platform of @config by the one that a daemon would find here, with its caps and
 * floors. Unless @for_daemon, a file that describes another machine is left as it is: one that asks
 * for emulation, or names a processor, or CPUs that are not online here. Returns the name of the
 * cpufreq driver, or NULL if the platform is an emulated one.
 */
const char *cli_adopt_machine(struct config *config, bool for_daemon);

/* Prints @object to standard output, and drops a reference. NULL is reported as lack of memory. */
enum status cli_print_json(json_t *object);
