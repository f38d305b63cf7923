// SPDX-License-Identifier: GPL-2.0-only
/* mora boards: lists the built-in boards, or prints the file of one. */
#include <math.h>

#include "cli/cli.h"
#include "cli/options.h"
#include "config/cpulist.h"
#include "config/power.h"
#include "report/field.h"

static const char usage[] =
	"Usage: mora boards [NAME] [OPTION]...\n"
	"List the boards that the key 'processor' and the option --processor know by name.\n"
	"With a NAME, print the file of that board, with its sources, to read or to copy.\n";

/* The energy above idle of the cheapest cycle, as a share of that at the top frequency. */
static double least_cycle_cost(const struct processor *type)
{
	double least = INFINITY, cost = 0;

	for (const struct level *l = type->levels; l < type->levels + type->nlevels; l++) {
		cost = (l->run_mw - l->idle_mw) / l->freq_khz;
		least = fmin(least, cost);
	}
	return least / cost;
}

/* The CPUs of the type @type and on the clock @domain, where NONE stands for any. */
static json_t *list_cpus(const struct platform *p, int type, int domain)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	for (const struct platform_cpu *cpu = p->cpus; cpu < p->cpus + p->ncpus; cpu++)
		if ((type == NONE || (int)cpu->type == type) &&
		    (domain == NONE || (int)cpu->domain == domain))
			CPU_SET(cpu->id, &set);
	return json_string(CPULIST(&set));
}

static json_t *describe_core(const struct platform *p, unsigned index)
{
	const struct processor *type = &p->types[index];
	json_t *states = json_array();

	for (unsigned i = 0; i < type->nidle_states; i++)
		field_append(&states, json_string(type->idle_states[i].name));
	return json_pack("{ss so si si si sf so}", "name", type->name, "cpus",
			 list_cpus(p, (int)index, NONE), "capacity", (int)type->capacity,
			 "min_freq_khz", (int)type->levels[0].freq_khz, "max_freq_khz",
			 (int)processor_top_khz(type), "least_cycle_cost", least_cycle_cost(type),
			 "idle_states", states);
}

static json_t *describe_board(unsigned index)
{
	struct board board;

	if (builtin_board_load(index, &board) < 0)
		return NULL;

	const struct platform *p = &board.platform;
	json_t *domains = json_array(), *cores = json_array(), *basis = json_object();

	for (unsigned i = 0; i < p->ndomains; i++)
		field_append(&domains, list_cpus(p, NONE, (int)i));
	for (unsigned i = 0; i < p->ntypes; i++)
		field_append(&cores, describe_core(p, i));
	for (enum figure f = 0; f < FIGURE_COUNT; f++)
		if (board.figures[f].basis != BASIS_UNSTATED)
			field_put(&basis, figure_names[f],
				  json_pack("{ss ss}", "kind", basis_names[board.figures[f].basis],
					    "note", board.figures[f].note));
	return json_pack("{ss ss ss ss so so sI so so}", "name", board.name, "description",
			 board.description, "source", board.source, "compatible", board.compatible,
			 "cpus", list_cpus(p, NONE, NONE), "domains", domains, "switch_latency_ns",
			 (json_int_t)p->switch_ns, "cores", cores, "basis", basis);
}

static void print_board(const json_t *board)
{
	const json_t *power = json_object_get(json_object_get(board, "basis"), "power"), *item;
	size_t i;

	printf("%s: %s\n  clocks:", field_text(board, "name"), field_text(board, "description"));
	json_array_foreach(json_object_get(board, "domains"), i, item)
		printf(" %s", json_string_value(item));
	printf("; a switch takes %s; power is %s\n",
	       DURATION(field_int(board, "switch_latency_ns")), field_text(power, "kind"));
	json_array_foreach(json_object_get(board, "cores"), i, item)
		printf("  %-19s CPUs %-4s %4d to %4d MHz, capacity %4d, cheapest cycle %3.0f%%\n",
		       field_text(item, "name"), field_text(item, "cpus"),
		       (int)field_int(item, "min_freq_khz") / 1000,
		       (int)field_int(item, "max_freq_khz") / 1000,
		       (int)field_int(item, "capacity"),
		       100 * field_real(item, "least_cycle_cost"));
	putchar('\n');
}

int cmd_boards(int argc, char **argv)
{
	bool json = false;
	const struct cli_option options[] = { { OPTION_JSON(&json) } };
	const char *name =
		cli_parse(argc, argv, usage, options, ARRAY_SIZE(options), CLI_OPTIONAL_FILE);
	unsigned chosen = 0;
	struct error err;

	if (name && parse_choice(name, builtin_board_names, &chosen, &err) < 0)
		return cli_fail(STATUS_BAD_INPUT, "the board %s", err.text);
	if (name && !json) {
		fputs(builtin_board_texts[chosen], stdout);
		return STATUS_OK;
	}

	json_t *boards = json_array(), *board;
	size_t index;

	for (unsigned i = 0; builtin_board_names[i]; i++)
		if (!name || i == chosen)
			field_append(&boards, describe_board(i));
	if (json || !boards)
		return cli_print_json(json_pack("{so}", "boards", boards));
	json_array_foreach(boards, index, board)
		print_board(board);
	puts("The cheapest cycle is the least energy of a cycle, beside one at the top frequency.\n"
	     "'mora check FILE --processor NAME' tries a task set on a board, or on one of its cores.\n"
	     "'mora boards NAME' prints a board's figures and their sources.");
	json_decref(boards);
	return STATUS_OK;
}
