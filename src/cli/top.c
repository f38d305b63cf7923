// SPDX-License-Identifier: GPL-2.0-only
/* mora top: a daemon's CPUs and tasks, kept up to date. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "cli/cli.h"
#include "cli/remote.h"
#include "cli/top_terminal.h"
#include "report/field.h"
#include "report/summary.h"
#include "report/table.h"
#include "report/text.h"

static const char help[] =
	"Usage: mora top [OPTION]...\n"
	"Watch each CPU's frequency and job, and each task's jobs, misses, overruns, least\n"
	"slack and modelled energy.\n\n"
	"  --socket PATH     the daemon's socket (default: $MORA_SOCKET, else the system's)\n"
	"  --interval TIME   between updates (default: 1s, at least 100ms)\n\n"
	"Keys: q quits, s changes the order, and the arrows, Page Up, Page Down, Home and\n"
	"End scroll the tasks.\n";

#define MIN_INTERVAL_NS (100 * NSEC_PER_MSEC)

#define PLAIN ""
#define BOLD "\033[1m"
#define INVERSE "\033[7m"

static const struct order {
	const char *name;
	const char *key;
	double sign;
} orders[] = {
	{ "index", "index", 1 },	{ "misses", "deadline_misses", -1 },
	{ "overruns", "overruns", -1 }, { "least slack", "least_slack_ns", 1 },
	{ "energy", "energy_mj", -1 },
};

struct top {
	const char *socket;
	json_t *status;
	json_t *before;	   /* the status before that, or NULL */
	struct error lost; /* why the daemon does not answer; empty while it does */
	size_t order;
	int first_task;

	struct terminal_size size;
	int row;       /* the last that was drawn */
	int task_rows; /* that fit */
};

/* Starts the next row of the screen, if there is one. */
static bool next_row(struct top *top, const char *style)
{
	if (top->row >= top->size.rows)
		return false;
	printf("\033[m\033[%d;1H\033[K%s", ++top->row, style);
	return true;
}

static void draw_totals(struct top *top)
{
	const json_t *s = top->status;
	double span_ns = field_real(s, "duration_ns") - field_real(top->before, "duration_ns");
	double spent_mj = field_real(s, "energy_mj") - field_real(top->before, "energy_mj");

	if (next_row(top, BOLD))
		printf("policy %s, scheduling %s, backend %s, offline speed %.3g%s%s",
		       field_text(s, "policy"), field_text(s, "scheduling"),
		       field_text(s, "backend"), field_real(s, "offline_speed"),
		       field_bool(s, "admitted") ? "" : ", NOT ADMITTED",
		       field_bool(s, "profiling") ? ", profiling" : "");
	if (next_row(top, PLAIN)) {
		printf("jobs %" PRId64 ", overruns %" PRId64 ", misses ", field_int(s, "jobs"),
		       field_int(s, "overruns"));
		summary_print_misses(s, stdout);
	}
	if (next_row(top, PLAIN))
		printf("energy %s, now %.0f mW (%s)", ENERGY(field_real(s, "energy_mj")),
		       span_ns > 0 ? spent_mj / span_ns * 1e9 : 0, field_text(s, "energy_source"));
	if (field_is_set(s, "degraded") && next_row(top, BOLD))
		printf("degraded: %s", field_text(s, "degraded"));
	if (top->lost.text[0] && next_row(top, INVERSE))
		printf("No answer, still trying: %s", top->lost.text);
}

static void draw_cpus(struct top *top)
{
	const json_t *cpus = json_object_get(top->status, "cpus");
	const json_t *before = json_object_get(top->before, "cpus");
	int ntasks = (int)json_array_size(json_object_get(top->status, "tasks"));

	next_row(top, PLAIN);
	if (next_row(top, INVERSE))
		table_cpu_heading(stdout);

	/* The tasks keep half of what is left, if they need it. */
	int left = top->size.rows - top->row - 3;
	size_t count = json_array_size(cpus);
	size_t room = (size_t)max64(max64(left / 2, left - ntasks), 1);
	size_t shown = count <= room ? count : room - 1;

	for (size_t i = 0; i < shown && next_row(top, PLAIN); i++)
		table_cpu_row(json_array_get(cpus, i), json_array_get(before, i), stdout);
	if (shown < count && next_row(top, PLAIN))
		printf("(%zu more in a taller window)", count - shown);
}

struct ranked {
	double rank;
	size_t at;
};

static int compare_ranked(const void *left, const void *right)
{
	const struct ranked *a = left, *b = right;

	if (a->rank != b->rank)
		return a->rank < b->rank ? -1 : 1;
	return a->at < b->at ? -1 : a->at > b->at;
}

static int rank_tasks(const json_t *tasks, const struct order *order, struct ranked *ranked)
{
	size_t count = (size_t)min64((int64_t)json_array_size(tasks), MAX_TASKS);

	for (size_t i = 0; i < count; i++) {
		const json_t *task = json_array_get(tasks, i);

		ranked[i] = (struct ranked){ INFINITY, i };
		if (field_is_set(task, order->key))
			ranked[i].rank = order->sign * field_real(task, order->key);
	}
	qsort(ranked, count, sizeof(*ranked), compare_ranked);
	return (int)count;
}

static void draw_tasks(struct top *top)
{
	const json_t *tasks = json_object_get(top->status, "tasks");
	struct task_layout layout = table_fit_tasks(tasks, top->size.columns);
	struct ranked ranked[MAX_TASKS];
	int count = rank_tasks(tasks, &orders[top->order], ranked);

	next_row(top, PLAIN);
	if (next_row(top, INVERSE))
		table_task_heading(layout, stdout);
	top->task_rows = (int)max64(top->size.rows - top->row - 1, 0);
	top->first_task = (int)max64(min64(top->first_task, count - top->task_rows), 0);

	int end = (int)min64(top->first_task + top->task_rows, count);

	for (int i = top->first_task; i < top->first_task + top->task_rows; i++) {
		const json_t *task = i < end ? json_array_get(tasks, ranked[i].at) : NULL;

		if (next_row(top, field_int(task, "deadline_misses") ? BOLD : PLAIN) && task)
			table_task_row(task, layout, stdout);
	}
	if (next_row(top, PLAIN))
		printf("tasks %d-%d of %d by %s   q quit   s order   arrows scroll",
		       (int)min64(top->first_task + 1, end), end, count, orders[top->order].name);
}

static void draw(struct top *top)
{
	top->size = terminal_size();
	top->row = 0;
	draw_totals(top);
	draw_cpus(top);
	draw_tasks(top);
	fflush(stdout);
}

static void update(struct top *top)
{
	json_t *status;

	if (remote_status(top->socket, &status, &top->lost) < 0)
		return;
	json_decref(top->before);
	top->before = top->status;
	top->status = status;

	/* It may be another daemon now, whose counts start again. */
	if (top->lost.text[0] ||
	    field_int(status, "duration_ns") < field_int(top->before, "duration_ns")) {
		json_decref(top->before);
		top->before = NULL;
	}
	top->lost.text[0] = '\0';
}

static void press(struct top *top, int key)
{
	if (key == 's')
		top->order = (top->order + 1) % ARRAY_SIZE(orders);
	if (key == 's' || key == KEY_HOME)
		top->first_task = 0;
	else if (key == KEY_END)
		top->first_task = MAX_TASKS;
	else if (key == KEY_UP || key == 'k')
		top->first_task--;
	else if (key == KEY_DOWN || key == 'j')
		top->first_task++;
	else if (key == KEY_PAGE_UP)
		top->first_task -= top->task_rows;
	else if (key == KEY_PAGE_DOWN || key == ' ')
		top->first_task += top->task_rows;
}

static void watch(struct top *top, nsec_t interval_ns)
{
	nsec_t next_ns = clock_now() + interval_ns;

	for (;;) {
		draw(top);

		int key = terminal_wait(next_ns);

		if (key == 'q' || key == 'Q' || key == KEY_CLOSED)
			return;
		press(top, key);
		if (clock_now() >= next_ns) {
			update(top);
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
	struct top top = { 0 };
	struct error err;
	int option;

	while ((option = cli_next_option(argc, argv, known, help)) != -1) {
		if (option == 'S')
			top.socket = optarg;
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
	if (remote_status(top.socket, &top.status, &err) < 0)
		return cli_fail(STATUS_FAULT, "%s", err.text);

	/* One write a frame does not flicker. */
	setvbuf(stdout, frame, _IOFBF, sizeof(frame));

	int ret = terminal_open(&err);

	if (ret == 0) {
		watch(&top, interval_ns);
		terminal_close();
	}
	json_decref(top.status);
	json_decref(top.before);
	return ret < 0 ? cli_fail(STATUS_FAULT, "%s", err.text) : STATUS_OK;
}
