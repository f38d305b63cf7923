// SPDX-License-Identifier: GPL-2.0-only
/* mora import: an rt-app file, as an ini file. */
#include <stdlib.h>

#include "cli/cli.h"
#include "config/decode.h"
#include "config/rtapp.h"

static const char help[] =
	"Usage: mora import FILE [--json]\n"
	"Print the periodic and SCHED_DEADLINE threads of an rt-app file as an ini file.\n"
	"What an ini file cannot express is named in its comments and on standard error.\n\n"
	"  --json  print one JSON object: the ini text, its tasks, and the notes\n";

static void print_notes(const char *path, const json_t *notes)
{
	const char *thread, *text;
	int line, skipped;
	json_t *note;
	size_t i;

	json_array_foreach(notes, i, note)
		if (json_unpack(note, "{si ss ss sb}", "line", &line, "thread", &thread, "text",
				&text, "skipped", &skipped) == 0)
			fprintf(stderr, "%s:%d: %s: %s%s\n", path, line, thread,
				skipped ? "skipped: " : "", text);
}

static enum status print_result(const char *path, const json_t *result, bool json)
{
	print_notes(path, json_object_get(result, "notes"));
	if (!json_array_size(json_object_get(result, "tasks")))
		return cli_fail(STATUS_BAD_INPUT, "%s: no thread can be expressed as a task", path);
	if (json)
		return cli_print_json(result);
	fputs(json_string_value(json_object_get(result, "ini")), stdout);
	return STATUS_OK;
}

int cmd_import(int argc, char **argv)
{
	static const struct option options[] = {
		{ "json", no_argument, NULL, 'j' },
		CLI_COMMON_OPTIONS,
	};
	bool json = false;

	while (cli_next_option(argc, argv, options, help) != -1)
		json = true;

	struct faults faults = { .path = cli_file_operand(argc, argv) };
	char *text = decode_file(&faults);
	json_t *result = text ? rtapp_import(text, &faults) : NULL;
	int status = result ? (int)print_result(faults.path, result, json) : STATUS_BAD_INPUT;

	faults_print(&faults, stderr);
	if (faults.out_of_memory)
		status = cli_fail(STATUS_FAULT, "out of memory");
	faults_free(&faults);
	json_decref(result);
	free(text);
	return status;
}
