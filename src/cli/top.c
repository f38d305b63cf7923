// SPDX-License-Identifier: GPL-2.0-only
/* mora top: a daemon's CPUs and tasks, kept up to date. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/format.h"
#include "cli/cli.h"
#include "cli/remote.h"
#include "cli/top_view.h"
#include "report/field.h"

static const char help[] =
	"Usage: mora top [OPTION]...\n"
	"Watch each CPU's frequency and job, and each task's jobs, misses, overruns, least\n"
	"slack and modelled energy.\n\n"
	"  --socket PATH     the daemon's socket (default: $MORA_SOCKET, else the system's)\n"
	"  --interval TIME   between updates (default: 1s, at least 100ms)\n\n"
	"Keys: q quits, s changes the order, and the arrows, Page Up, Page Down, Home and\n"
	"End scroll the tasks.\n";

#define MIN_INTERVAL_NS (100 * NSEC_PER_MSEC)

static void update(struct view *view, const char *socket)
{
	json_t *status;

	if (remote_status(socket, &status, &view->lost) < 0)
		return;
	json_decref(view->before);
	view->before = view->status;
	view->status = status;

	/* It may be another daemon now, whose counts start again. */
	if (view->lost.text[0] ||
	    field_int(status, "duration_ns") < field_int(view->before, "duration_ns")) {
		json_decref(view->before);
		view->before = NULL;
	}
	view->lost.text[0] = '\0';
}

static int watch(struct view *view, const char *socket, nsec_t interval_ns, struct error *err)
{
	nsec_t next_ns = clock_now() + interval_ns;

	for (;;) {
		int ret = view_draw(view, err);

		if (ret < 0)
			return ret;

		int key = terminal_wait(next_ns);

		if (key == 'q' || key == 'Q' || key == KEY_CLOSED)
			return 0;
		view_press(view, key);
		if (clock_now() >= next_ns) {
			update(view, socket);
			next_ns = clock_now() + interval_ns;
		}
	}
}

static bool has_screen(void)
{
	const char *term = getenv("TERM");

	return isatty(STDIN_FILENO) && isatty(STDOUT_FILENO) && !(term && !strcmp(term, "dumb"));
}

int cmd_top(int argc, char **argv)
{
	static const struct option known[] = {
		{ "socket", required_argument, NULL, 'S' },
		{ "interval", required_argument, NULL, 'i' },
		CLI_COMMON_OPTIONS,
	};
	static char frame[1 << 16];
	nsec_t interval_ns = NSEC_PER_SEC;
	const char *socket = NULL;
	struct view view = { 0 };
	struct error err;
	int option;

	while ((option = cli_next_option(argc, argv, known, help)) != -1) {
		if (option == 'S')
			socket = optarg;
		else
			interval_ns = cli_duration("--interval", optarg);
	}
	cli_no_operand(argc, argv);
	if (interval_ns < MIN_INTERVAL_NS)
		return cli_fail(STATUS_BAD_INPUT, "--interval: must be at least %s",
				DURATION(MIN_INTERVAL_NS));
	if (!has_screen())
		return cli_fail(STATUS_BAD_INPUT,
				"top needs a terminal; 'mora status' prints the same once");
	if (remote_status(socket, &view.status, &err) < 0)
		return cli_fail(STATUS_FAULT, "%s", err.text);

	/* One write a frame does not flicker. */
	setvbuf(stdout, frame, _IOFBF, sizeof(frame));

	int ret = terminal_open(&err);

	if (ret == 0) {
		ret = watch(&view, socket, interval_ns, &err);
		terminal_close();
	}
	json_decref(view.status);
	json_decref(view.before);
	return ret < 0 ? cli_fail(STATUS_FAULT, "%s", err.text) : STATUS_OK;
}
