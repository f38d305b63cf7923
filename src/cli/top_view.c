// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "cli/top_view.h"
#include "report/field.h"
#include "report/summary.h"
#include "report/table.h"
#include "report/text.h"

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

/* Cut to the width, so that no figure loses digits unmarked. */
static void show_row(struct view *view)
{
	fputc('\0', view->line);
	rewind(view->line);
	text_put_padded(view->text, view->size.columns, stdout);
}

/* Starts the next row of the screen, if there is one. */
static bool next_row(struct view *view, const char *style)
{
	if (view->row >= view->size.rows)
		return false;
	if (view->row > 0)
		show_row(view);
	printf("\033[m\033[%d;1H%s", ++view->row, style);
	return true;
}

static void draw_totals(struct view *view)
{
	const json_t *s = view->status;
	double span_ns = field_real(s, "duration_ns") - field_real(view->before, "duration_ns");
	double spent_mj = field_real(s, "energy_mj") - field_real(view->before, "energy_mj");

	if (next_row(view, BOLD))
		fprintf(view->line, "policy %s, scheduling %s, backend %s, offline speed %.3g%s%s",
			field_text(s, "policy"), field_text(s, "scheduling"),
			field_text(s, "backend"), field_real(s, "offline_speed"),
			field_bool(s, "admitted") ? "" : ", NOT ADMITTED",
			field_bool(s, "profiling") ? ", profiling" : "");
	if (next_row(view, PLAIN)) {
		fprintf(view->line, "jobs %" PRId64 ", overruns %" PRId64 ", misses ",
			field_int(s, "jobs"), field_int(s, "overruns"));
		summary_print_misses(s, view->line);
	}
	if (next_row(view, PLAIN))
		fprintf(view->line, "energy %s, now %.0f mW (%s)",
			ENERGY(field_real(s, "energy_mj")),
			span_ns > 0 ? spent_mj / span_ns * 1e9 : 0, field_text(s, "energy_source"));
	if (field_is_set(s, "degraded") && next_row(view, BOLD))
		fprintf(view->line, "degraded: %s", field_text(s, "degraded"));
	if (view->lost.text[0] && next_row(view, INVERSE))
		fprintf(view->line, "No answer, still trying: %s", view->lost.text);
}

static void draw_cpus(struct view *view)
{
	const json_t *cpus = json_object_get(view->status, "cpus");
	const json_t *before = json_object_get(view->before, "cpus");
	int ntasks = (int)json_array_size(json_object_get(view->status, "tasks"));

	next_row(view, PLAIN);
	if (next_row(view, INVERSE))
		table_cpu_heading(view->line);

	/* The tasks keep half of what is left, if they need it. */
	int left = view->size.rows - view->row - 3;
	size_t count = json_array_size(cpus);
	size_t room = (size_t)max64(max64(left / 2, left - ntasks), 1);
	size_t shown = count <= room ? count : room - 1;

	for (size_t i = 0; i < shown && next_row(view, PLAIN); i++)
		table_cpu_row(json_array_get(cpus, i), json_array_get(before, i), view->line);
	if (shown < count && next_row(view, PLAIN))
		fprintf(view->line, "(%zu more in a taller window)", count - shown);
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

static void draw_tasks(struct view *view)
{
	const json_t *tasks = json_object_get(view->status, "tasks");
	struct task_layout layout = table_fit_tasks(tasks, view->size.columns);
	struct ranked ranked[MAX_TASKS];
	int count = rank_tasks(tasks, &orders[view->order], ranked);

	next_row(view, PLAIN);
	if (next_row(view, INVERSE))
		table_task_heading(layout, view->line);
	view->task_rows = (int)max64(view->size.rows - view->row - 1, 0);
	view->first_task = (int)max64(min64(view->first_task, count - view->task_rows), 0);

	int end = (int)min64(view->first_task + view->task_rows, count);

	for (int i = view->first_task; i < view->first_task + view->task_rows; i++) {
		const json_t *task = i < end ? json_array_get(tasks, ranked[i].at) : NULL;

		if (next_row(view, field_int(task, "deadline_misses") ? BOLD : PLAIN) && task)
			table_task_row(task, layout, view->line);
	}
	if (next_row(view, PLAIN))
		fprintf(view->line, "tasks %d-%d of %d by %s   q quit   s order   arrows scroll",
			(int)min64(view->first_task + 1, end), end, count,
			orders[view->order].name);
}

int view_draw(struct view *view, struct error *err)
{
	view->line = fmemopen(view->text, sizeof(view->text) - 1, "w");
	if (!view->line)
		return error_errno(err, "cannot draw");
	view->size = terminal_size();
	view->row = 0;
	draw_totals(view);
	draw_cpus(view);
	draw_tasks(view);
	show_row(view);
	fclose(view->line);
	fflush(stdout);
	return 0;
}

void view_press(struct view *view, int key)
{
	if (key == 's')
		view->order = (view->order + 1) % ARRAY_SIZE(orders);
	if (key == 's' || key == KEY_HOME)
		view->first_task = 0;
	else if (key == KEY_END)
		view->first_task = MAX_TASKS;
	else if (key == KEY_UP || key == 'k')
		view->first_task--;
	else if (key == KEY_DOWN || key == 'j')
		view->first_task++;
	else if (key == KEY_PAGE_UP)
		view->first_task -= view->task_rows;
	else if (key == KEY_PAGE_DOWN || key == ' ')
		view->first_task += view->task_rows;
}
