// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "config/keys.h"
#include "config/reader.h"
#include "config/write.h"

static void write_text(FILE *out, const char *text, bool needs_quotes)
{
	if (!needs_quotes) {
		fputs(text, out);
		return;
	}
	fputc('"', out);
	for (; *text; text++) {
		if (*text == '"')
			fputc('"', out);
		fputc(*text, out);
	}
	fputc('"', out);
}

static void write_entry(FILE *out, enum key_id id, const char *value)
{
	fprintf(out, "%s = ", config_keys[id].name);
	write_text(out, value, reader_needs_quotes(value) || strpbrk(value, ";#"));
	fputc('\n', out);
}

static void write_header(FILE *out, const char *name)
{
	fputs("[task ", out);
	write_text(out, name, reader_needs_quotes(name));
	fputs("]\n", out);
}

struct copy {
	FILE *out;
	const char *task; /* whose keys are wanted; NULL for the other sections */
	bool in_wanted;
	bool has_written;
};

static void copy_section(void *user, const struct reader_section *section)
{
	struct copy *copy = user;
	bool is_task = !section->kind || !strcasecmp(section->kind, section_names[SECTION_TASK]);

	copy->in_wanted = copy->task ? is_task && !strcmp(section->name, copy->task) : !is_task;
	if (copy->in_wanted && !is_task) {
		fprintf(copy->out, "%s[%s]\n", copy->has_written ? "\n" : "", section->kind);
		copy->has_written = true;
	}
}

static void copy_entry(void *user, const struct reader_entry *entry)
{
	const struct copy *copy = user;
	enum key_id id = key_find(entry->key);

	if (!copy->in_wanted || !entry->value || id == KEY_COUNT ||
	    (copy->task && id != KEY_USER && id != KEY_GROUP && id != KEY_OFFSET))
		return;
	write_entry(copy->out, id, entry->value);
}

static bool copy_part(FILE *out, const char *text, const char *task)
{
	static const struct reader_handler handler = { copy_section, copy_entry };
	struct copy copy = { .out = out, .task = task };
	struct faults faults = { .path = "" };
	char *own = strdup(text);

	if (!own)
		return false;
	reader_parse(own, &handler, &copy, &faults);
	if (copy.has_written)
		fputc('\n', out);
	faults_free(&faults);
	free(own);
	return !faults.out_of_memory;
}

bool ini_copy_settings(FILE *out, const char *text)
{
	return copy_part(out, text, NULL);
}

bool ini_copy_task_settings(FILE *out, const char *text, const char *name)
{
	return copy_part(out, text, name);
}

void ini_write_actual(FILE *out, const nsec_t *work_ns, size_t count)
{
	for (size_t i = 0; i < count; i++)
		fprintf(out, "%s%s", i ? ", " : "actual = ", INI_DURATION(work_ns[i]));
	fputc('\n', out);
}

static void write_real(FILE *out, const char *key, double value)
{
	char text[32];

	snprintf(text, sizeof(text), "%.15g", value);
	if (strtod(text, NULL) != value)
		snprintf(text, sizeof(text), "%.17g", value);
	fprintf(out, "%s = %s\n", key, text);
}

static void write_workload(FILE *out, const struct task *task, const struct workload *w)
{
	struct workload usual = default_workload(task->wcet_ns);

	if (w->list_len)
		ini_write_actual(out, w->list_ns, w->list_len);
	else if (w->min_ns == w->max_ns)
		fprintf(out, "actual = %s\n", INI_DURATION(w->min_ns));
	else if (w->min_ns != usual.min_ns || w->max_ns != usual.max_ns)
		fprintf(out, "actual = %s..%s\n", INI_DURATION(w->min_ns), INI_DURATION(w->max_ns));
	if (w->offset_ns)
		fprintf(out, "offset = %s\n", INI_DURATION(w->offset_ns));
}

static void write_locks(FILE *out, const struct task *task)
{
	for (unsigned i = 0; i < task->nlocks; i++) {
		const struct task_lock *lock = &task->locks[i];

		fprintf(out, "%s%s:%s", i ? ", " : "locks = ", lock->name,
			INI_DURATION(lock->hold_ns));
		if (lock->count > 1)
			fprintf(out, "*%u", lock->count);
	}
	if (task->nlocks)
		fputc('\n', out);
}

void ini_write_task(FILE *out, const struct task *task, bool periodic,
		    const struct workload *workload)
{
	write_header(out, task->name);
	if (*task->thread_glob)
		write_entry(out, KEY_THREAD, task->thread_glob);
	if (task->only_realtime_threads)
		write_entry(out, KEY_THREAD_CLASS, "realtime");
	fprintf(out, "wcet = %s\n", task->learns_wcet ? "auto" : INI_DURATION(task->wcet_ns));
	if (task->miss_rate > 0)
		fprintf(out, "miss_rate = %.12g%%\n", 100 * task->miss_rate);
	if (task->deadline_ns != task->period_ns)
		fprintf(out, "deadline = %s\n", INI_DURATION(task->deadline_ns));
	fprintf(out, "period = %s\n", INI_DURATION(task->period_ns));
	if (task->energy_factor != 1)
		write_real(out, "energy_factor", task->energy_factor);
	if (periodic)
		fputs("arrival = periodic\n", out);
	if (task->jitter_ns)
		fprintf(out, "jitter = %s\n", INI_DURATION(task->jitter_ns));
	if (task->runs_early)
		fputs("early = run\n", out);
	if (task->skips_late)
		fputs("late = skip\n", out);
	if (task->suspension_ns)
		fprintf(out, "suspension = %s\n", INI_DURATION(task->suspension_ns));
	write_locks(out, task);
	if (workload)
		write_workload(out, task, workload);
}
