// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "config/cpu_groups.h"
#include "config/power_file.h"
#include "config/power_idle.h"
#include "config/power_level.h"
#include "config/reader.h"
#include "config/text.h"
#include "config/value.h"

#define LATEST_VERSION 2
#define MAX_IDLE_SECTIONS (MAX_CORE_TYPES * MAX_IDLE_STATES)
#define CORE_NAME_SIZE 16

/* The sections. Those from PART_BASIS on, and the fields from FIELD_DESCRIPTION on, are version 2.
 */
enum part {
	PART_MODEL,
	PART_LEVELS,
	PART_BASIS,
	PART_CORE,
	PART_IDLE,
	PART_NONE,
	PART_BAD
};

enum field {
	FIELD_VERSION,
	FIELD_NAME,
	FIELD_CAPACITY,
	FIELD_DESCRIPTION,
	FIELD_SOURCE,
	FIELD_COMPATIBLE,
	FIELD_SWITCH_LATENCY,
	FIELD_COUNT,
};

enum core_key {
	CORE_CPUS,
	CORE_DOMAINS,
	CORE_CAPACITY,
	CORE_KEY_COUNT
};

static const char *const part_names[] = { "model", "levels", "basis", "core", "idle", NULL };
static const char *const field_names[] = { "version", "name",	    "capacity",	      "description",
					   "source",  "compatible", "switch_latency", NULL };
static const char *const core_key_names[] = { "cpus", "domains", "capacity", NULL };

struct core_section {
	unsigned line;
	const char *name;
	bool has_key[CORE_KEY_COUNT];
	cpu_set_t cpus;
	char *domains;
	unsigned domains_line;
};

struct power_file {
	struct board *board;
	struct faults *faults;
	enum part part;
	uint64_t version;
	unsigned version2_line; /* of the first thing that version 1 lacks */
	bool has_field[FIELD_COUNT];
	bool has_figure[FIGURE_COUNT];
	bool has_level;
	struct processor only_type; /* of a file without [core NAME] */

	unsigned ncores;
	struct core_section cores[MAX_CORE_TYPES];
	cpu_set_t cpus; /* of all those */
	unsigned nidles;
	struct idle_section idles[MAX_IDLE_SECTIONS];
};

static int find_core(const struct power_file *file, const char *name)
{
	for (unsigned i = 0; i < file->ncores; i++)
		if (strcmp(name, file->cores[i].name) == 0)
			return (int)i;
	return NONE;
}

static int start_core(struct power_file *file, const struct reader_section *section,
		      struct error *err)
{
	if (check_name(section->name, CORE_NAME_SIZE, err) < 0)
		return -EINVAL;
	if (strpbrk(section->name, BLANKS))
		return error_set(err, -EINVAL, "the name must be one word");
	if (find_core(file, section->name) != NONE)
		return error_set(err, -EINVAL, "duplicate name '%s'", section->name);
	if (file->ncores == MAX_CORE_TYPES)
		return error_set(err, -EINVAL, "more than the limit of %d types of core",
				 MAX_CORE_TYPES);
	file->board->platform.types[file->ncores].capacity = FULL_CAPACITY;
	file->cores[file->ncores++] = (struct core_section){ section->line, .name = section->name };
	return 0;
}

static int start_idle(struct power_file *file, const struct reader_section *section,
		      struct error *err)
{
	if (file->nidles == MAX_IDLE_SECTIONS)
		return error_set(err, -EINVAL, "more than the limit of %d idle states",
				 MAX_IDLE_SECTIONS);

	struct idle_section *idle = &file->idles[file->nidles];

	if (check_name(section->name, sizeof(idle->state.name), err) < 0)
		return -EINVAL;
	snprintf(idle->state.name, sizeof(idle->state.name), "%s", section->name);
	idle->line = section->line;
	file->nidles++;
	return 0;
}

static void on_section(void *user, const struct reader_section *section)
{
	struct power_file *file = user;
	struct error err;
	unsigned part;

	file->part = PART_BAD;
	if (!section->kind)
		return;
	if (parse_choice(section->kind, part_names, &part, &err) < 0) {
		faults_add(file->faults, section->line, "the section %s", err.text);
		return;
	}
	if (part >= PART_BASIS && !file->version2_line)
		file->version2_line = section->line;

	bool named = part == PART_CORE || part == PART_IDLE;

	if (named != (*section->name != '\0'))
		faults_add(file->faults, section->line, "[%s] %s name", part_names[part],
			   named ? "needs a" : "takes no");
	else if (named && (part == PART_CORE ? start_core : start_idle)(file, section, &err) < 0)
		faults_add(file->faults, section->line, "%s: %s", part_names[part], err.text);
	else
		file->part = part;
}

/* Returns the index of the key of @entry in @names, and marks it in @seen; or -EINVAL. */
static int find_key(const struct reader_entry *entry, const char *const names[], bool seen[],
		    struct error *err)
{
	unsigned key;

	if (parse_choice(entry->key, names, &key, err) < 0)
		return error_set(err, -EINVAL, "unknown key; %s", HINT(entry->key, names));
	if (seen[key])
		return error_set(err, -EINVAL, "duplicate key");
	seen[key] = true;
	return (int)key;
}

static int read_text(const char *text, char *to, size_t size, struct error *err)
{
	if (check_name(text, size, err) < 0)
		return -EINVAL;
	snprintf(to, size, "%s", text);
	return 0;
}

static int read_capacity(const char *text, struct processor *type, struct error *err)
{
	uint64_t number;

	if (parse_unsigned(text, 1, FULL_CAPACITY, &number, err) < 0)
		return -EINVAL;
	type->capacity = (uint32_t)number;
	return 0;
}

static int read_field(struct power_file *file, const struct reader_entry *entry, struct error *err)
{
	int field = find_key(entry, field_names, file->has_field, err);
	struct board *board = file->board;
	const char *text = entry->value;

	if (field >= FIELD_DESCRIPTION && !file->version2_line)
		file->version2_line = entry->line;
	switch (field) {
	case FIELD_VERSION:
		if (parse_unsigned(text, 1, UINT32_MAX, &file->version, err) < 0)
			return -EINVAL;
		if (file->version > LATEST_VERSION)
			return error_set(err, -EINVAL, "this program reads only versions 1 and %d",
					 LATEST_VERSION);
		return 0;
	case FIELD_NAME:
		return read_text(text, board->name, sizeof(board->name), err);
	case FIELD_CAPACITY:
		return read_capacity(text, &file->only_type, err);
	case FIELD_DESCRIPTION:
		return read_text(text, board->description, sizeof(board->description), err);
	case FIELD_SOURCE:
		return read_text(text, board->source, sizeof(board->source), err);
	case FIELD_COMPATIBLE:
		return read_text(text, board->compatible, sizeof(board->compatible), err);
	case FIELD_SWITCH_LATENCY:
		if (parse_duration(text, &board->platform.switch_ns, err) < 0)
			return -EINVAL;
		return check_duration(board->platform.switch_ns, 0, NSEC_PER_SEC, err);
	default:
		return field;
	}
}

/* Reads a line such as "power = derived: from the voltages". The note is optional. */
static int read_basis(struct power_file *file, const struct reader_entry *entry, struct error *err)
{
	int figure = find_key(entry, figure_names, file->has_figure, err);
	char *note = entry->value;
	const char *kind = trim(strsep(&note, ":"));
	unsigned index;

	if (figure < 0 || parse_choice(kind, &basis_names[BASIS_MEASURED], &index, err) < 0)
		return -EINVAL;
	file->board->figures[figure].basis = BASIS_MEASURED + index;
	return note ? read_text(trim(note), file->board->figures[figure].note, BOARD_TEXT_SIZE, err)
		    : 0;
}

static int read_core(struct power_file *file, const struct reader_entry *entry, struct error *err)
{
	struct processor *type = &file->board->platform.types[file->ncores - 1];
	struct core_section *core = &file->cores[file->ncores - 1];
	cpu_set_t any;

	if (is_digit(entry->key[0]) || entry->key[0] == '.')
		return power_level_read(type, entry->key, entry->value, err);
	switch (find_key(entry, core_key_names, core->has_key, err)) {
	case CORE_CPUS:
		CPU_ZERO(&any);
		if (cpu_group_parse(entry->value, &any, &file->cpus, &core->cpus, err) < 0)
			return -EINVAL;
		if (CPU_COUNT(&file->cpus) > MAX_CPUS)
			return error_set(err, -EINVAL, "more than the limit of %d CPUs", MAX_CPUS);
		return 0;
	case CORE_DOMAINS:
		core->domains = entry->value;
		core->domains_line = entry->line;
		return 0;
	case CORE_CAPACITY:
		return read_capacity(entry->value, type, err);
	default:
		return -EINVAL;
	}
}

static int read_idle(struct power_file *file, const struct reader_entry *entry, struct error *err)
{
	struct idle_section *idle = &file->idles[file->nidles - 1];
	int key = find_key(entry, idle_key_names, idle->has_key, err);

	return key < 0 ? key : idle_section_read(idle, key, entry->value, err);
}

static int read_entry(struct power_file *file, const struct reader_entry *entry, struct error *err)
{
	if (!*entry->value)
		return error_set(err, -EINVAL, "the value is missing");
	switch (file->part) {
	case PART_MODEL:
		return read_field(file, entry, err);
	case PART_LEVELS:
		return power_level_read(&file->only_type, entry->key, entry->value, err);
	case PART_BASIS:
		return read_basis(file, entry, err);
	case PART_CORE:
		return read_core(file, entry, err);
	case PART_IDLE:
		return read_idle(file, entry, err);
	default:
		return error_set(err, -EINVAL, "stands before any section");
	}
}

static void on_entry(void *user, const struct reader_entry *entry)
{
	struct power_file *file = user;
	struct error err;

	file->has_level |= file->part == PART_LEVELS;
	if (file->part != PART_BAD && entry->value && read_entry(file, entry, &err) < 0)
		faults_add(file->faults, entry->line, "%s: %s", EXCERPT(entry->key), err.text);
}

/* Describes the CPUs of the core @type at their places in the board's platform. */
static void place_core(struct power_file *file, unsigned type)
{
	struct platform *p = &file->board->platform, own = { .ncpus = 0 };
	const struct core_section *core = &file->cores[type];
	char no_lists[] = "";
	struct error err;

	for_each_cpu(id, &core->cpus)
		own.cpus[own.ncpus++].id = id;
	if (platform_read_domains(&own, core->domains ? core->domains : no_lists, &err) < 0)
		faults_add(file->faults, core->domains_line, "domains: %s", err.text);

	for (unsigned i = 0, k = 0; i < p->ncpus; i++) {
		if (!CPU_ISSET(p->cpus[i].id, &core->cpus))
			continue;
		p->cpus[i].type = type;
		p->cpus[i].domain = p->ndomains + own.cpus[k++].domain;
		p->cpus[i].top_level = p->types[type].nlevels - 1;
	}
	p->ndomains += own.ndomains;
}

static void finish_board(struct power_file *file)
{
	struct platform *p = &file->board->platform;

	p->ntypes = file->ncores;
	for_each_cpu(id, &file->cpus)
		p->cpus[p->ncpus++] = (struct platform_cpu){ .id = id, .online = true };
	for (unsigned i = 0; i < file->ncores; i++) {
		const struct core_section *core = &file->cores[i];

		snprintf(p->types[i].name, sizeof(p->types[i].name), "%.47s-%.15s",
			 file->board->name, core->name);
		if (core->has_key[CORE_CPUS] && p->types[i].nlevels)
			place_core(file, i);
		else
			faults_add(
				file->faults, core->line,
				"[core %s] needs 'cpus', and lines such as '600MHz = 400mW, 40mW'",
				core->name);
	}
	if (!file->faults->count)
		platform_keep_cpus(p, &file->cpus);
}

static int apply_idle(struct power_file *file, struct idle_section *idle, struct error *err)
{
	struct platform *p = &file->board->platform;
	char *rest;

	if (!idle->cores) {
		for (unsigned i = 0; i < p->ntypes; i++)
			if (idle_section_apply(idle, &p->types[i], err) < 0)
				return -EINVAL;
		return 0;
	}
	for (char *name = strtok_r(idle->cores, BLANKS ",", &rest); name;
	     name = strtok_r(NULL, BLANKS ",", &rest)) {
		int type = find_core(file, name);

		if (type == NONE)
			return error_set(err, -EINVAL, "there is no [core %s]", EXCERPT(name));
		if (idle_section_apply(idle, &p->types[type], err) < 0)
			return -EINVAL;
	}
	return 0;
}

static void finish(struct power_file *file)
{
	struct board *board = file->board;
	enum basis sleep_basis = board->figures[FIGURE_SLEEP_POWER].basis;
	struct error err;

	if (file->ncores) {
		finish_board(file);
	} else {
		memcpy(file->only_type.name, board->name, sizeof(board->name));
		board->platform.types[board->platform.ntypes++] = file->only_type;
	}
	for (struct idle_section *idle = file->idles; idle < file->idles + file->nidles; idle++)
		if (apply_idle(file, idle, &err) < 0)
			faults_add(file->faults, idle->line, "[idle %s]: %s", idle->state.name,
				   err.text);
	for (unsigned i = 0; i < board->platform.ntypes; i++)
		board->platform.types[i].sleep_power_assumed =
			sleep_basis == BASIS_UNSTATED || sleep_basis == BASIS_ASSUMED;
}

void power_file_parse(char *text, struct board *board, struct faults *faults)
{
	static const struct reader_handler handler = { on_section, on_entry };
	struct power_file file = { .board = board,
				   .faults = faults,
				   .part = PART_NONE,
				   .only_type.capacity = FULL_CAPACITY };

	*board = (struct board){ .name = "custom" };
	reader_parse(text, &handler, &file, faults);
	if (!file.has_field[FIELD_VERSION])
		faults_add(faults, 1, "a power model needs 'version = %d' in [model]",
			   file.version2_line ? 2 : 1);
	if (file.version == 1 && file.version2_line)
		faults_add(faults, file.version2_line, "this needs 'version = 2' in [model]");
	if (!file.has_level && !file.ncores)
		faults_add(faults, 1,
			   "a power model needs lines such as '600MHz = 400mW, 40mW' in [levels]");
	if (file.ncores && (file.has_level || file.has_field[FIELD_CAPACITY]))
		faults_add(
			faults, file.cores[0].line,
			"in a file with [core NAME], the levels and the capacity belong in those sections");

	/* After a bad line, what is missing would only be reported a second time. */
	if (!faults->count)
		finish(&file);
}
