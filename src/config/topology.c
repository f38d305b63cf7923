// SPDX-License-Identifier: GPL-2.0-only
#include <limits.h>
#include <string.h>

#include "config/cpu_groups.h"
#include "config/decode.h"
#include "config/power.h"
#include "config/text.h"
#include "config/topology.h"
#include "core/sleep.h"

struct topology {
	struct platform *platform;
	struct faults *faults;
	unsigned flags;
	enum key_id key; /* that is being read */
	unsigned line;
	cpu_set_t managed; /* empty after a fault in `cpus`: then only syntax is checked */
	cpu_set_t named;   /* by this key, so far */
};

static void start_key(struct topology *t, const struct value *values, enum key_id key)
{
	t->key = key;
	t->line = values[key].line;
	CPU_ZERO(&t->named);
}

static void complain(struct topology *t, const char *cause)
{
	faults_add(t->faults, t->line, "%s: %s", config_keys[t->key].name, cause);
}

static int read_cpus(struct topology *t, const char *text, struct error *err)
{
	struct platform *p = t->platform;
	unsigned index = 0;
	cpu_set_t set;
	int ret = text ? cpulist_parse(text, &set, err)
		       : error_check(err, cpulist_read(ONLINE_CPUS_PATH, &set),
				     "cannot read " ONLINE_CPUS_PATH);

	if (ret < 0)
		return -EINVAL;
	if (CPU_COUNT(&set) > MAX_CPUS)
		return error_set(err, -EINVAL, "%d CPUs are more than the limit of %d",
				 CPU_COUNT(&set), MAX_CPUS);
	t->managed = set;
	platform_init(p, &processor_xscale, CPU_COUNT(&set));
	p->has_unmanaged_cpu = !CPU_ISSET(0, &set);
	for_each_cpu(id, &set)
		p->cpus[index++].id = id;
	return 0;
}

/* Returns false after a fault, which it has reported. */
static bool load_model(struct topology *t, const char *name, struct board *board)
{
	char path[PATH_MAX];
	struct faults inner = { .path = t->flags & CONFIG_NO_FILES ? NULL : path };
	struct error hint;

	if (!path_beside(t->faults->path, name, path, sizeof(path))) {
		complain(t, "the path is too long");
		return false;
	}

	int ret = power_model_load(name, board, &inner, &hint);

	if (ret == -ENOENT)
		complain(t, hint.text);
	for (unsigned i = 0; i < inner.kept; i++)
		complain(t, inner.list[i].text);
	t->faults->out_of_memory |= inner.out_of_memory;
	faults_free(&inner);
	return ret == 0;
}

/* The colon of MODEL:CPUS, or NULL. */
static char *list_colon(char *text)
{
	char *colon = strrchr(text, ':');

	return colon && is_digit(colon[1]) && !strchr(colon, '/') ? colon : NULL;
}

/* @names has the model of each type so far: one that is named again is the same type. */
static int read_type(struct topology *t, char *word, const char *names[], struct error *err)
{
	struct platform *p = t->platform;
	char *colon = list_colon(word);
	unsigned type = 0;
	cpu_set_t set;

	if (!colon)
		return error_set(err, -EINVAL, "'%s' is not MODEL:CPUS, such as xscale:0-3",
				 EXCERPT(word));
	*colon = '\0';
	if (cpu_group_parse(colon + 1, &t->managed, &t->named, &set, err) < 0)
		return -EINVAL;
	while (type < MAX_CORE_TYPES && names[type] && strcmp(names[type], word) != 0)
		type++;
	if (type == MAX_CORE_TYPES)
		return error_set(err, -EINVAL, "more than the limit of %d types of core",
				 MAX_CORE_TYPES);
	if (!names[type]) {
		struct board board;

		names[type] = word;
		p->ntypes = type + 1;
		if (load_model(t, word, &board) &&
		    board_only_type(&board, &p->types[type], err) < 0)
			return -EINVAL;
	}
	for (unsigned i = 0; i < p->ncpus; i++)
		if (CPU_ISSET(p->cpus[i].id, &set))
			p->cpus[i].type = type;
	return 0;
}

static int read_types(struct topology *t, char *text, struct error *err)
{
	const char *names[MAX_CORE_TYPES] = { NULL };
	cpu_set_t left;
	char *rest;

	for (char *word = strtok_r(text, BLANKS, &rest); word; word = strtok_r(NULL, BLANKS, &rest))
		if (read_type(t, word, names, err) < 0)
			return -EINVAL;
	CPU_XOR(&left, &t->managed, &t->named);
	if (t->platform->ncpus && CPU_COUNT(&left))
		return error_set(err, -EINVAL, "no model is given for CPU %s", CPULIST(&left));
	return 0;
}

/* A WCET counts on the fastest type that is managed. Rounding down errs on the safe side. */
static void scale_types(struct platform *p)
{
	uint32_t fastest = 1;

	for (unsigned i = 0; i < p->ntypes; i++)
		fastest = (uint32_t)max64(fastest, p->types[i].capacity);
	for (unsigned i = 0; i < p->ntypes; i++)
		p->types[i].capacity = p->types[i].capacity * FULL_CAPACITY / fastest;
	for (unsigned i = 0; i < p->ncpus; i++)
		p->cpus[i].top_level = platform_processor(p, i)->nlevels - 1;
}

/* Takes the CPUs of @board that `cpus` lists, or else all. A WCET still counts on its fastest. */
static int take_board(struct topology *t, const struct board *board, const char *cpus,
		      struct error *err)
{
	struct platform *p = t->platform;
	unsigned renumbered[MAX_CORE_TYPES] = { 0 }; /* the new number, plus one */
	struct processor types[MAX_CORE_TYPES];
	cpu_set_t all;

	cpulist_of_platform(&board->platform, &all);
	t->managed = all;
	if (cpus && cpulist_parse(cpus, &t->managed, err) < 0)
		return -EINVAL;
	for_each_cpu(id, &t->managed)
		if (!CPU_ISSET(id, &all))
			return error_set(err, -EINVAL, "the board %s has no CPU %u, only %s",
					 board->name, id, CPULIST(&all));
	*p = board->platform;
	scale_types(p);
	platform_keep_cpus(p, &t->managed);
	p->has_unmanaged_cpu = p->ncpus < board->platform.ncpus;

	memcpy(types, p->types, sizeof(types));
	p->ntypes = 0;
	for (struct platform_cpu *cpu = p->cpus; cpu < p->cpus + p->ncpus; cpu++) {
		if (!renumbered[cpu->type]) {
			p->types[p->ntypes++] = types[cpu->type];
			renumbered[cpu->type] = p->ntypes;
		}
		cpu->type = renumbered[cpu->type] - 1;
	}
	return 0;
}

/* Takes the CPUs of `cpus`, and gives them the type @only, or else the types of `processor`. */
static void take_cpus(struct topology *t, const struct value *values, const struct processor *only)
{
	char *types = values[KEY_PROCESSOR].text;
	struct error err;

	start_key(t, values, KEY_CPUS);
	if ((!t->line || values[KEY_CPUS].valid) && read_cpus(t, values[KEY_CPUS].text, &err) < 0)
		complain(t, err.text);

	start_key(t, values, KEY_PROCESSOR);
	if (only)
		t->platform->types[0] = *only;
	else if (types && list_colon(types) && read_types(t, types, &err) < 0)
		complain(t, err.text);
	scale_types(t->platform);
}

nsec_t topology_from_values(struct platform *platform, const struct value values[KEY_COUNT],
			    const struct board *given, unsigned flags, struct faults *faults)
{
	struct topology t = { .platform = platform, .faults = faults, .flags = flags };
	char *name = values[KEY_PROCESSOR].automatic ? NULL : values[KEY_PROCESSOR].text;
	const struct board *board = given;
	struct board named;
	struct error err;

	platform_init(platform, &processor_xscale, 0);
	start_key(&t, values, KEY_PROCESSOR);
	if (!given && name && !list_colon(name) && load_model(&t, name, &named))
		board = &named;

	start_key(&t, values, KEY_CPUS);
	if (!board || !board->platform.ncpus)
		take_cpus(&t, values, board ? &board->platform.types[0] : NULL);
	else if (take_board(&t, board, values[KEY_CPUS].text, &err) < 0)
		complain(&t, err.text);

	start_key(&t, values, KEY_DOMAINS);
	if (values[KEY_DOMAINS].text &&
	    platform_read_domains(platform, values[KEY_DOMAINS].text, &err) < 0)
		complain(&t, err.text);

	nsec_t model_switch_ns = board ? board->platform.switch_ns : 0;

	/* An overhead that is given as a time covers the changes of frequency. */
	if (!values[KEY_SWITCH_LATENCY].automatic)
		platform->switch_ns = values[KEY_SWITCH_LATENCY].ns;
	else
		platform->switch_ns = values[KEY_OVERHEAD].automatic ? model_switch_ns : 0;
	platform->overhead_ns =
		values[KEY_OVERHEAD].automatic ? DEFAULT_OVERHEAD_NS : values[KEY_OVERHEAD].ns;
	platform->overhead_ns += 2 * platform->switch_ns;
	platform->idle_limit_ns = idle_limit_ns(platform->overhead_ns, platform->switch_ns);
	return model_switch_ns;
}
