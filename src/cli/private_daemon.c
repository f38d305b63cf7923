// SPDX-License-Identifier: GPL-2.0-only
#include <limits.h>
#include <mora/client.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "cli/cli.h"
#include "cli/private_daemon.h"

#define MAX_ARGUMENTS 16
#define START_TIMEOUT_NS (30 * NSEC_PER_SEC)
#define START_POLL_NS (5 * NSEC_PER_MSEC)

/* Executes the morad beside this program, or else the one in PATH. Returns only on failure. */
static void exec_morad(const char *argv[])
{
	static const char *const places[] = { "morad", "../sbin/morad" };
	char self[PATH_MAX] = "", path[PATH_MAX + 16];
	char *slash =
		readlink("/proc/self/exe", self, sizeof(self) - 1) > 0 ? strrchr(self, '/') : NULL;

	for (size_t i = 0; slash && i < ARRAY_SIZE(places); i++) {
		snprintf(path, sizeof(path), "%.*s/%s", (int)(slash - self), self, places[i]);
		execv(path, (char *const *)argv);
	}
	execvp("morad", (char *const *)argv);
}

static _Noreturn void become_daemon(const struct private_daemon *daemon, pid_t parent,
				    const char *config_path, const char *const arguments[])
{
	const char *argv[MAX_ARGUMENTS] = { "morad", "--socket", daemon->socket, "--config",
					    config_path ? config_path : "/dev/null" };
	size_t argc = 5;

	while (*arguments && argc + 1 < MAX_ARGUMENTS)
		argv[argc++] = *arguments++;

	/* Only mora gets the terminal's signals, and it then stops the daemon. */
	setpgid(0, 0);
	signal(SIGTTOU, SIG_IGN);
	prctl(PR_SET_PDEATHSIG, SIGTERM);
	unsetenv("NOTIFY_SOCKET");
	if (getppid() == parent && dup2(STDERR_FILENO, STDOUT_FILENO) >= 0)
		exec_morad(argv);
	_exit(cli_fail(STATUS_FAULT, "cannot start morad: %s", strerror(errno)));
}

static void remove_socket(struct private_daemon *daemon)
{
	unlink(daemon->socket);
	*strrchr(daemon->socket, '/') = '\0';
	rmdir(daemon->socket);
}

static enum status status_of(int wait_status)
{
	if (WIFSIGNALED(wait_status))
		return cli_fail(STATUS_FAULT, "morad was killed by a signal: %s",
				strsignal(WTERMSIG(wait_status)));
	return WEXITSTATUS(wait_status) > STATUS_FAULT ? STATUS_FAULT : WEXITSTATUS(wait_status);
}

static bool answers(const char *socket)
{
	struct mora_client *client;
	int ret = mora_connect(socket, &client);

	mora_disconnect(client);
	return ret == 0;
}

static enum status await_daemon(struct private_daemon *daemon)
{
	nsec_t until_ns = clock_now() + START_TIMEOUT_NS;
	int wait_status;

	while (!answers(daemon->socket)) {
		if (waitpid(daemon->pid, &wait_status, WNOHANG) > 0) {
			enum status status = status_of(wait_status);

			remove_socket(daemon);
			return status == STATUS_OK ? STATUS_FAULT : status;
		}
		if (clock_now() > until_ns) {
			private_daemon_stop(daemon);
			return cli_fail(STATUS_FAULT, "morad does not answer");
		}
		sleep_until(clock_now() + START_POLL_NS);
	}
	return STATUS_OK;
}

static bool make_socket_path(struct private_daemon *daemon)
{
	static const char folder[] = "/mora-XXXXXX", name[] = "/socket";
	const char *temp = getenv("TMPDIR");

	if (!temp || !*temp ||
	    strlen(temp) + sizeof(folder) + sizeof(name) > sizeof(daemon->socket))
		temp = "/tmp";

	char *end = stpcpy(stpcpy(daemon->socket, temp), folder);

	if (!mkdtemp(daemon->socket))
		return false;
	memcpy(end, name, sizeof(name));
	return true;
}

enum status private_daemon_start(struct private_daemon *daemon, const char *config_path,
				 const char *const arguments[])
{
	pid_t parent = getpid();
	struct stat st;

	if (config_path && stat(config_path, &st) == 0 && !S_ISREG(st.st_mode))
		return cli_fail(STATUS_BAD_INPUT,
				"%s: the daemon reads it too, so it must be a regular file",
				config_path);
	if (!make_socket_path(daemon))
		return cli_fail(STATUS_FAULT, "cannot make %s: %s", daemon->socket,
				strerror(errno));
	daemon->pid = fork();
	if (daemon->pid == 0)
		become_daemon(daemon, parent, config_path, arguments);
	if (daemon->pid > 0)
		return await_daemon(daemon);
	cli_fail(STATUS_FAULT, "cannot start morad: %s", strerror(errno));
	remove_socket(daemon);
	return STATUS_FAULT;
}

void private_daemon_note_exit(struct private_daemon *daemon, pid_t pid, int wait_status)
{
	if (pid != daemon->pid)
		return;
	daemon->pid = 0;
	daemon->wait_status = wait_status;
}

enum status private_daemon_stop(struct private_daemon *daemon)
{
	if (daemon->pid) {
		daemon->wait_status = 0;
		kill(daemon->pid, SIGTERM);
		TEMP_FAILURE_RETRY(waitpid(daemon->pid, &daemon->wait_status, 0));
	}
	remove_socket(daemon);
	return status_of(daemon->wait_status);
}
