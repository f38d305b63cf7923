// SPDX-License-Identifier: GPL-2.0-only
/* mora status: a running daemon, as text, JSON or Prometheus' metrics. */
#include <limits.h>

#include "cli/cli.h"
#include "cli/remote.h"
#include "report/prometheus.h"
#include "report/summary.h"
#include "report/table.h"

static const char help[] =
	"Usage: mora status [OPTION]...\n"
	"Show a running daemon: its settings, its CPUs and its tasks.\n\n"
	"  --socket PATH   the daemon's socket (default: $MORA_SOCKET, else the system's)\n"
	"  --json          print one JSON object\n"
	"  --prometheus    print metrics in Prometheus' text format\n";

static void print_text(const json_t *status)
{
	const json_t *tasks = json_object_get(status, "tasks"), *item;
	struct task_layout layout = table_fit_tasks(tasks, INT_MAX);
	size_t i;

	summary_print(status, stdout);
	putchar('\n');
	table_cpu_heading(stdout);
	json_array_foreach(json_object_get(status, "cpus"), i, item) {
		putchar('\n');
		table_cpu_row(item, NULL, stdout);
	}
	fputs("\n\n", stdout);
	if (json_array_size(tasks) == 0) {
		puts("No tasks.");
		return;
	}
	table_task_heading(layout, stdout);
	json_array_foreach(tasks, i, item) {
		putchar('\n');
		table_task_row(item, layout, stdout);
	}
	putchar('\n');
}

int cmd_status(int argc, char **argv)
{
	static const struct option known[] = {
		{ "socket", required_argument, NULL, 'S' },
		{ "json", no_argument, NULL, 'j' },
		{ "prometheus", no_argument, NULL, 'p' },
		CLI_COMMON_OPTIONS,
	};
	const char *socket = NULL;
	bool json = false, prometheus = false;
	struct error err;
	json_t *status;
	int option;

	while ((option = cli_next_option(argc, argv, known, help)) != -1) {
		if (option == 'S')
			socket = optarg;
		json |= option == 'j';
		prometheus |= option == 'p';
	}
	cli_no_operand(argc, argv);
	if (json && prometheus)
		return cli_fail(STATUS_BAD_INPUT, "--json and --prometheus exclude each other");
	if (remote_status(socket, &status, &err) < 0)
		return cli_fail(STATUS_FAULT, "%s", err.text);

	if (json)
		cli_print_json(status);
	else if (prometheus)
		prometheus_print(status, stdout);
	else
		print_text(status);
	json_decref(status);
	return STATUS_OK;
}
