// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "platform/restore/hold.h"

static _Noreturn void guard(int lifeline, pid_t parent, const char *state_dir, nsec_t drain_ns)
{
	struct error err;
	sigset_t all;
	char byte;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, NULL);
	prctl(PR_SET_NAME, "mora-guard");
	while (read(lifeline, &byte, 1) > 0)
		continue;

	/* A dying process may close the pipe before it drops its locks. */
	while (getppid() == parent)
		sleep_until(clock_now() + NSEC_PER_MSEC);
	sleep_until(clock_now() + drain_ns);
	if (machine_recover(state_dir, &err) < 0)
		fprintf(stderr, "mora: %s\n", err.text);
	_exit(STATUS_FAULT);
}

static int start_guard(struct hold *hold, const char *state_dir, nsec_t drain_ns, struct error *err)
{
	pid_t parent = getpid();
	int ends[2];

	if (pipe2(ends, O_CLOEXEC) < 0)
		return error_errno(err, "cannot start the guard");
	hold->lifeline = ends[1];
	hold->guard = fork();
	if (hold->guard == 0) {
		close(ends[1]);
		guard(ends[0], parent, state_dir, drain_ns);
	}

	int ret = hold->guard < 0 ? error_errno(err, "cannot start the guard") : 0;

	/* In a process group of its own, the guard outlives a kill of the command's whole group. */
	if (ret == 0)
		setpgid(hold->guard, hold->guard);
	else
		close(ends[1]);
	close(ends[0]);
	return ret;
}

static void stop_guard(const struct hold *hold)
{
	kill(hold->guard, SIGKILL);
	TEMP_FAILURE_RETRY(waitpid(hold->guard, NULL, 0));
	close(hold->lifeline);
}

int hold_begin(struct hold *hold, const char *state_dir, const struct platform *platform,
	       nsec_t drain_ns, struct error *err)
{
	int ret = start_guard(hold, state_dir, drain_ns, err);

	if (ret < 0)
		return ret;
	ret = machine_claim(state_dir, platform, &hold->machine, err);
	if (ret < 0)
		stop_guard(hold);
	return ret;
}

int hold_end(struct hold *hold, struct error *err)
{
	int ret = machine_release(hold->machine, err);

	stop_guard(hold);
	return ret;
}
