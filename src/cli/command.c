// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "cli/cli.h"
#include "cli/command.h"

char **command_split(int *argc, char **argv)
{
	for (int i = 1; i < *argc; i++) {
		if (!strcmp(argv[i], "--")) {
			*argc = i;
			return &argv[i + 1];
		}
	}
	return NULL;
}

/* systemd names the process for which its sockets and its watchdog are meant. */
static void take_over_from(pid_t parent)
{
	static const char *const variables[] = { "LISTEN_PID", "WATCHDOG_PID" };
	char own[16];

	snprintf(own, sizeof(own), "%d", getpid());
	for (size_t i = 0; i < ARRAY_SIZE(variables); i++) {
		const char *value = getenv(variables[i]);

		if (value && strtol(value, NULL, 10) == parent)
			setenv(variables[i], own, 1);
	}
}

/* Writes errno to the pipe @failure if the command cannot be run. */
static _Noreturn void become_command(const struct command *command, const sigset_t *mask,
				     int failure)
{
	take_over_from(getppid());
	sigprocmask(SIG_SETMASK, mask, NULL);
	if (!command->output_to_stderr || dup2(STDERR_FILENO, STDOUT_FILENO) >= 0)
		execvp(command->argv[0], command->argv);

	int code = errno;

	_exit(write(failure, &code, sizeof(code)) < 0 ? STATUS_FAULT : STATUS_BAD_INPUT);
}

enum status command_start(struct command *command)
{
	sigset_t all, before;
	int failure[2], code = 0;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &before);
	command->signals = signalfd(-1, &all, SFD_CLOEXEC | SFD_NONBLOCK);
	if (command->signals < 0 || prctl(PR_SET_CHILD_SUBREAPER, 1L, 0L, 0L, 0L) < 0 ||
	    pipe2(failure, O_CLOEXEC) < 0)
		return cli_fail(STATUS_FAULT, "cannot start %s: %s", command->argv[0],
				strerror(errno));
	command->pid = fork();
	if (command->pid == 0)
		become_command(command, &before, failure[1]);
	if (command->pid < 0)
		code = errno;
	close(failure[1]);
	if (command->pid > 0 && read(failure[0], &code, sizeof(code)) > 0)
		waitpid(command->pid, NULL, 0);
	close(failure[0]);
	if (code == 0)
		return STATUS_OK;
	return cli_fail(command->pid < 0 ? STATUS_FAULT : STATUS_BAD_INPUT, "cannot run %s: %s",
			command->argv[0], strerror(code));
}

/* Lets the blocked signal @number take its default action on mora. */
static void suffer(int number)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, number);
	signal(number, SIG_DFL);
	raise(number);
	sigprocmask(SIG_UNBLOCK, &set, NULL);
	sigprocmask(SIG_BLOCK, &set, NULL);
}

/* A shell learns of Ctrl-Z only if mora stops too. Whoever sends SIGSTOP will not wake mora. */
static void reap_children(struct command *command)
{
	int status;

	for (pid_t pid; (pid = waitpid(-1, &status, WNOHANG | WUNTRACED)) > 0;) {
		if (WIFSTOPPED(status)) {
			if (pid == command->pid && WSTOPSIG(status) != SIGSTOP)
				suffer(WSTOPSIG(status));
		} else if (pid == command->pid) {
			command->has_ended = true;
			command->wait_status = status;
		} else if (command->daemon) {
			private_daemon_note_exit(command->daemon, pid, status);
		}
	}
}

/* The terminal signals a whole process group. Only a hangup may go to the session's leader alone.
 */
static bool has_got_signal(const struct command *command, const struct signalfd_siginfo *info)
{
	bool is_from_terminal = info->ssi_code == SI_KERNEL && info->ssi_signo != SIGHUP &&
				info->ssi_signo != SIGALRM;

	return is_from_terminal && getpgid(command->pid) == getpgrp();
}

static void pass_signal(struct command *command, const struct signalfd_siginfo *info)
{
	int number = (int)info->ssi_signo;
	pid_t sender = (pid_t)info->ssi_pid;

	/* mora's own write to a closed pipe raises SIGPIPE, as if mora had sent it. */
	if (command->has_ended || sender == getpid() || sender == command->pid)
		return;
	command->was_interrupted |=
		number == SIGHUP || number == SIGINT || number == SIGQUIT || number == SIGTERM;
	if (info->ssi_code == SI_QUEUE)
		sigqueue(command->pid, number, (union sigval){ .sival_int = info->ssi_int });
	else if (!has_got_signal(command, info))
		kill(command->pid, number);
}

void command_wait(struct command *command, int fd, nsec_t until_ns)
{
	struct pollfd fds[] = { { command->signals, POLLIN, 0 }, { fd, POLLIN, 0 } };
	struct signalfd_siginfo info;

	poll_until(fds, ARRAY_SIZE(fds), until_ns);
	while (fds[0].revents && read(command->signals, &info, sizeof(info)) == sizeof(info)) {
		if (info.ssi_signo == SIGCHLD)
			reap_children(command);
		else
			pass_signal(command, &info);
	}
}

int command_pass_status(const struct command *command)
{
	if (WIFEXITED(command->wait_status))
		return WEXITSTATUS(command->wait_status);

	/* mora's core file would replace the command's. */
	fflush(stdout);
	prctl(PR_SET_DUMPABLE, 0L, 0L, 0L, 0L);
	suffer(WTERMSIG(command->wait_status));

	/* The first process of a PID namespace cannot kill itself, so it answers as a shell does.
	 */
	return 128 + WTERMSIG(command->wait_status);
}
