// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "config/config.h"
#include "config/decode.h"
#include "config/reader.h"
#include "config/task.h"
#include "config/text.h"
#include "config/topology.h"

struct loader {
	struct config *config;
	struct faults *faults;
	unsigned flags;

	bool seen_header;
	enum section section; /* SECTION_COUNT outside any that is known */
	struct value values[KEY_COUNT];
	struct declared_task current;

	unsigned *task_lines;
	bool too_many_tasks;
};

/* Each task has a header, so there are no more tasks than brackets. */
static bool allocate_tasks(struct loader *l, const char *text)
{
	struct config *c = l->config;
	size_t room = 1;

	for (; *text && room < MAX_TASKS; text++)
		room += *text == '[';
	c->model.tasks = calloc(room, sizeof(*c->model.tasks));
	c->workloads = calloc(room, sizeof(*c->workloads));
	c->access = calloc(room, sizeof(*c->access));
	l->task_lines = calloc(room, sizeof(*l->task_lines));
	if (c->model.tasks && c->workloads && c->access && l->task_lines)
		return true;
	l->faults->out_of_memory = true;
	return false;
}

static void end_task(struct loader *l)
{
	struct declared_task *declared = &l->current;
	struct config *c = l->config;
	unsigned index = c->model.ntasks;

	task_from_values(declared, l->values, l->flags, l->faults);
	if (index == MAX_TASKS && !l->too_many_tasks) {
		faults_add(l->faults, declared->line, "more than the limit of %d tasks", MAX_TASKS);
		l->too_many_tasks = true;
	}
	if (l->too_many_tasks) {
		free(declared->workload.list_ns);
		return;
	}
	declared->task.serial = ++c->model.ntasks;
	c->model.tasks[index] = declared->task;
	c->workloads[index] = declared->workload;
	c->access[index] = declared->access;
	l->task_lines[index] = declared->line;
}

static void start_task(struct loader *l, const char *name, unsigned line)
{
	const struct model *model = &l->config->model;
	struct error err;

	l->current = (struct declared_task){ .line = line };
	snprintf(l->current.task.name, TASK_NAME_SIZE, "%s", name);
	key_defaults(SECTION_TASK, l->values);

	if (!*name) {
		faults_add(l->faults, line, "a task needs a name, as in [task video]");
		return;
	}
	if (check_name(name, TASK_NAME_SIZE, &err) < 0) {
		faults_add(l->faults, line, "task: %s", err.text);
		return;
	}
	for (unsigned i = 0; i < model->ntasks && !l->too_many_tasks; i++) {
		if (strcmp(name, model->tasks[i].name) == 0) {
			faults_add(l->faults, line, "duplicate task '%s': the first is on line %u",
				   name, l->task_lines[i]);
			return;
		}
	}
}

static void on_section(void *user, const struct reader_section *header)
{
	struct loader *l = user;
	struct error err;
	unsigned section;

	if (l->section == SECTION_TASK)
		end_task(l);
	l->seen_header = true;
	l->section = SECTION_COUNT;
	if (!header->kind)
		return;
	if (parse_choice(header->kind, section_names, &section, &err) < 0) {
		const char *nearest = nearest_name(header->kind, section_names);

		faults_add(l->faults, header->line, "unknown section '%s'; %s",
			   EXCERPT(header->kind),
			   nearest && nearest != section_names[SECTION_TASK]
				   ? HINT(header->kind, section_names)
				   : "expected [platform], [scheduler], [limits] or [task NAME]");
		return;
	}
	l->section = section;
	if (section == SECTION_TASK)
		start_task(l, header->name, header->line);
	else if (*header->name)
		faults_add(l->faults, header->line, "[%s] takes no name", section_names[section]);
}

static void misplaced_key(struct loader *l, const struct reader_entry *entry, enum key_id id)
{
	const char *names[KEY_COUNT + 1];

	if (id < KEY_COUNT) {
		enum section home = config_keys[id].section;

		faults_add(l->faults, entry->line, "the key '%s' belongs in [%s%s]",
			   config_keys[id].name, section_names[home],
			   home == SECTION_TASK ? " NAME" : "");
	} else if (l->section == SECTION_COUNT) {
		faults_add(l->faults, entry->line, "unknown key '%s' before any section",
			   EXCERPT(entry->key));
	} else {
		key_names(l->section, names);
		faults_add(l->faults, entry->line, "unknown key '%s' in [%s]; %s",
			   EXCERPT(entry->key), section_names[l->section], HINT(entry->key, names));
	}
}

static void on_entry(void *user, const struct reader_entry *entry)
{
	struct loader *l = user;
	enum key_id id = key_find(entry->key);
	struct error err;

	/* The keys below a bad header are skipped. The header itself has been reported. */
	if (l->section == SECTION_COUNT && l->seen_header)
		return;
	if (id == KEY_COUNT || config_keys[id].section != l->section) {
		misplaced_key(l, entry, id);
		return;
	}

	const struct key *key = &config_keys[id];
	struct value *value = &l->values[id];

	if (value->line) {
		faults_add(l->faults, entry->line, "duplicate key '%s': the first is on line %u",
			   key->name, value->line);
		return;
	}
	*value = (struct value){ .line = entry->line };
	if (key->type == VALUE_LIST && entry->number_after_semicolon)
		faults_add(
			l->faults, entry->line,
			"%s: the ';' is ambiguous: separate items with commas, or put a space before a comment",
			key->name);
	else if (entry->value && key_parse(id, entry->value, value, &err) < 0)
		faults_add(l->faults, entry->line, "%s: %s", key->name, err.text);
}

/* An overhead of 0 stands for the paper's ideal machine, whose CPUs wake at once. */
static bool sleeps(const struct platform *platform, enum sleep_setting setting)
{
	if (setting == SLEEP_AUTO)
		return platform_has_idle_states(platform) && platform->overhead_ns > 0;
	return setting == SLEEP_ON;
}

static void apply_settings(struct config *config, const struct value *v)
{
	config->model.scheduler = (struct scheduler){
		.priority = v[KEY_PRIORITY].choice,
		.policy = v[KEY_POLICY].choice,
		.placement = v[KEY_PLACEMENT].choice,
		.offline_speed = v[KEY_OFFLINE_SPEED].automatic ? 0 : v[KEY_OFFLINE_SPEED].real,
		.dispatch = v[KEY_DISPATCH].choice,
		.runs_unadmitted = v[KEY_ADMISSION].choice,
		.sleeps = sleeps(&config->model.platform, v[KEY_SLEEP].choice),
		.margin_ns = v[KEY_MARGIN].ns,
	};
	config->limits = (struct limits){
		.clients = (unsigned)v[KEY_CLIENTS].count,
		.clients_per_user = (unsigned)v[KEY_CLIENTS_PER_USER].count,
		.tasks_per_user = (unsigned)v[KEY_TASKS_PER_USER].count,
		.user_share = v[KEY_USER_SHARE].real,
		.backlog = (unsigned)v[KEY_BACKLOG].count,
	};
	config->backend = v[KEY_BACKEND].choice;
	config->scheduling = v[KEY_SCHEDULING].choice;
	config->admission = !v[KEY_ADMISSION].choice;
	config->overhead_auto = v[KEY_OVERHEAD].automatic;
	config->switch_latency_auto = v[KEY_SWITCH_LATENCY].automatic;
	config->domains_given = v[KEY_DOMAINS].line;
	config->cpus_line = v[KEY_CPUS].line;
	config->cpus_given = config->cpus_line != 0;
}

/*
 * The kernel dispatches by EDF, on one CPU at a time, and only SCHED_DEADLINE threads. The planner
 * does not know the scheduling mode, so for SCHED_FIFO workers `auto` is settled here.
 */
static void check_dispatch(struct config *config, unsigned line, struct faults *faults)
{
	struct scheduler *s = &config->model.scheduler;
	unsigned ncpus = config->model.platform.ncpus;

	if (s->dispatch == DISPATCH_AUTO && config->scheduling == SCHEDULING_FIFO)
		s->dispatch = DISPATCH_DAEMON;
	if (s->dispatch != DISPATCH_KERNEL)
		return;
	if (s->priority == PRIORITY_DM)
		faults_add(
			faults, line,
			"dispatch = kernel cannot be combined with priority = dm: the kernel dispatches by earliest deadline");
	if (s->placement == PLACEMENT_GLOBAL && ncpus > 1)
		faults_add(
			faults, line,
			"dispatch = kernel cannot be combined with placement = global on %u CPUs: each worker stays pinned to one CPU",
			ncpus);
	if (config->scheduling == SCHEDULING_FIFO)
		faults_add(
			faults, line,
			"dispatch = kernel cannot be combined with scheduling = fifo: only SCHED_DEADLINE has reservations");
}

/* The numbers of CPUs that a file gives for its own machine mean nothing on another board. */
static void drop_cpu_lists(struct value *values, const struct board *board, const char *path,
			   FILE *errors)
{
	static const enum key_id lists[] = { KEY_CPUS, KEY_DOMAINS };
	const struct value *processor = &values[KEY_PROCESSOR];

	if (!board->platform.ncpus ||
	    (processor->text && strcasecmp(processor->text, board->name) == 0))
		return;
	for (size_t i = 0; i < ARRAY_SIZE(lists); i++) {
		struct value *list = &values[lists[i]];

		if (!list->valid)
			continue;
		fprintf(errors, "%s:%u: note: the %s of the board %s are used instead of these\n",
			path, list->line, config_keys[lists[i]].name, board->name);
		*list = (struct value){ .line = 0 };
	}
}

static void check_threads(const struct loader *l)
{
	const struct model *model = &l->config->model;

	for (unsigned i = 0; i < model->ntasks && !model_allows_kernel(model); i++)
		if (model->tasks[i].adopts_thread)
			faults_add(l->faults, l->task_lines[i],
				   "task '%s' has a thread, and so " NEEDS_KERNEL_DISPATCH,
				   EXCERPT(model->tasks[i].name));
}

/* Frees @text and @faults. @text is NULL if the file was unreadable; @faults then says why. */
static int load(struct config *config, char *text, const struct board *given, unsigned flags,
		struct faults *faults, FILE *errors)
{
	static const struct reader_handler handler = { on_section, on_entry };
	struct loader l = { config, faults, flags, .section = SECTION_COUNT };

	*config = (struct config){ 0 };
	if (text && allocate_tasks(&l, text)) {
		for (enum section section = 0; section < SECTION_COUNT; section++)
			key_defaults(section, l.values);
		reader_parse(text, &handler, &l, faults);
		if (l.section == SECTION_TASK)
			end_task(&l);
		if (given)
			drop_cpu_lists(l.values, given, faults->path, errors);
		config->model_switch_ns = topology_from_values(&config->model.platform, l.values,
							       given, flags, faults);
		config->processor_auto = !given && l.values[KEY_PROCESSOR].automatic;
		apply_settings(config, l.values);
		check_dispatch(config, l.values[KEY_DISPATCH].line, faults);
		check_threads(&l);
	}

	int ret = faults_result(faults);

	faults_print(faults, errors);
	faults_free(faults);
	free(l.task_lines);
	free(text);
	if (ret < 0)
		config_free(config);
	return ret;
}

int config_load(struct config *config, const char *path, unsigned flags, FILE *errors)
{
	return config_load_on(config, path, NULL, flags, errors);
}

int config_load_on(struct config *config, const char *path, const struct board *processor,
		   unsigned flags, FILE *errors)
{
	struct faults faults = { .path = path };

	return load(config, decode_file(&faults), processor, flags, &faults, errors);
}

int config_parse(struct config *config, const char *path, const void *bytes, size_t size,
		 unsigned flags, FILE *errors)
{
	struct faults faults = { .path = path };

	return load(config, decode_bytes(bytes, size, &faults), NULL, flags, &faults, errors);
}

void config_free(struct config *config)
{
	for (unsigned i = 0; config->workloads && i < config->model.ntasks; i++)
		free(config->workloads[i].list_ns);
	free(config->workloads);
	free(config->access);
	free(config->model.tasks);
	*config = (struct config){ 0 };
}
