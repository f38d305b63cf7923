// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <string.h>

#include "cli/exec_report.h"
#include "config/settings.h"
#include "config/text.h"
#include "core/units.h"
#include "report/field.h"
#include "report/summary_print.h"
#include "report/text.h"

#define LABEL "%-12s"

static const char method[] =
	"perf's context switches give the jobs, and the kernel dispatches them; no shim is preloaded";
static const char not_slowed[] =
	"emulation cannot slow an unchanged program: its jobs ran at the machine's own speed, and their energy is modelled as if they had been slowed";

/* The counters among the keys of a summary, of its tasks, and of its CPUs' frequencies. */
static const char *const counters[] = {
	"duration_ns", "jobs",	     "completed",	   "deadline_misses",
	"overruns",    "skipped",    "late_responses",	   "frequency_switches",
	"energy_mj",   "dispatches", "measured_energy_mj", "dispatches_over_overhead",
	"busy_ns",     "idle_ns",
};

static void subtract_number(json_t *after, const json_t *before)
{
	if (json_is_integer(after))
		json_integer_set(after, json_integer_value(after) - json_integer_value(before));
	else if (json_is_real(after))
		json_real_set(after, json_real_value(after) - json_number_value(before));
}

static void subtract_counters(json_t *after, const json_t *before)
{
	for (size_t i = 0; i < ARRAY_SIZE(counters); i++)
		subtract_number(json_object_get(after, counters[i]),
				json_object_get(before, counters[i]));
}

static const json_t *element(const json_t *object, const char *key, size_t index)
{
	return json_array_get(json_object_get(object, key), index);
}

static void subtract_status(json_t *after, const json_t *before)
{
	json_t *value, *level, *earlier;
	const char *cause;
	size_t i, k;

	subtract_counters(after, before);
	json_object_foreach(json_object_get(after, "misses_by_cause"), cause, value)
		subtract_number(value,
				json_object_get(json_object_get(before, "misses_by_cause"), cause));
	json_array_foreach(json_object_get(after, "cpus"), i, value)
		json_array_foreach(json_object_get(value, "frequencies"), k, level)
			subtract_counters(level,
					  element(element(before, "cpus", i), "frequencies", k));
	json_array_foreach(json_object_get(after, "tasks"), i, value)
		json_array_foreach(json_object_get(before, "tasks"), k, earlier)
			if (field_int(earlier, "serial") == field_int(value, "serial"))
				subtract_counters(value, earlier);
}

/* The modelled energy, as a part of what the same cycles on the same CPUs take at top speed. */
static double energy_vs_max(const json_t *summary)
{
	const json_t *cpu, *level;
	double spent = 0, at_top = 0;
	size_t i, k;

	json_array_foreach(json_object_get(summary, "cpus"), i, cpu) {
		const json_t *levels = json_object_get(cpu, "frequencies");
		const json_t *top = json_array_get(levels, json_array_size(levels) - 1);

		json_array_foreach(levels, k, level) {
			double busy_ns = field_real(level, "busy_ns");
			double idle_ns = field_real(level, "idle_ns");
			double top_busy_ns = busy_ns * field_real(level, "freq_khz") /
					     field_real(top, "freq_khz");

			spent += busy_ns * field_real(level, "run_mw") +
				 idle_ns * field_real(level, "idle_mw");
			at_top += top_busy_ns * field_real(top, "run_mw") +
				  (busy_ns + idle_ns - top_busy_ns) * field_real(top, "idle_mw");
		}
	}
	return spent > 0 && at_top > 0 ? spent / at_top : 1;
}

static json_t *describe_run(const struct exec_outcome *outcome)
{
	json_t *summary = outcome->after;
	bool is_emulated = !strcmp(field_text(summary, "backend"), backend_names[BACKEND_EMULATED]);

	/* A daemon that has been restarted has counted only since then. */
	if (field_int(summary, "pid") == field_int(outcome->before, "pid") &&
	    field_int(summary, "duration_ns") >= field_int(outcome->before, "duration_ns"))
		subtract_status(summary, outcome->before);
	json_array_extend(json_object_get(summary, "tasks"), outcome->left_tasks);

	double ratio = energy_vs_max(summary);

	field_put(&summary, "energy_vs_max", json_real(ratio));
	field_put(&summary, "energy_max_mj", json_real(field_real(summary, "energy_mj") / ratio));
	field_put(&summary, "slowed", json_boolean(!is_emulated));
	field_put(&summary, "slowed_note", is_emulated ? json_string(not_slowed) : json_null());
	field_put(&summary, "problem", json_null());
	return summary;
}

static json_t *sum_of(const json_t *threads, const char *key)
{
	const json_t *thread;
	json_int_t sum = 0;
	size_t i;

	json_array_foreach(threads, i, thread)
		sum += field_int(thread, key);
	return json_integer(sum);
}

/* Without a daemon, only the jobs from the time when there was one are known. */
static json_t *describe_failure(const struct exec_outcome *outcome)
{
	static const char *const unknown[] = { "energy_mj", "energy_vs_max", "frequency_switches",
					       "scheduling", "backend" };
	json_t *summary =
		json_pack("{sb so}", "admitted", false, "problem", text_to_json(outcome->problem));

	field_put(&summary, "jobs", sum_of(outcome->threads, "jobs"));
	field_put(&summary, "deadline_misses", sum_of(outcome->threads, "deadline_misses"));
	for (size_t i = 0; i < ARRAY_SIZE(unknown); i++)
		field_put(&summary, unknown[i], json_null());
	return summary;
}

json_t *exec_report_create(const struct exec_outcome *outcome)
{
	json_t *summary = outcome->after ? describe_run(outcome) : describe_failure(outcome);

	field_put(&summary, "method", json_string("perf"));
	field_put(&summary, "shim", json_false());
	field_put(&summary, "threads", json_incref(outcome->threads));
	return summary;
}

void exec_report_print(const json_t *summary, FILE *out)
{
	const json_t *thread;
	size_t i;

	json_array_foreach(json_object_get(summary, "threads"), i, thread) {
		fprintf(out,
			LABEL "%s (%" PRId64 ") as task '%s': %" PRId64 " jobs, %" PRId64 " missed",
			"thread", EXCERPT(field_text(thread, "name")), field_int(thread, "tid"),
			field_text(thread, "task"), field_int(thread, "jobs"),
			field_int(thread, "deadline_misses"));
		if (field_is_set(thread, "problem"))
			fprintf(out, "; then on its own: %s", field_text(thread, "problem"));
		fputc('\n', out);
	}
	if (field_is_set(summary, "problem"))
		return;
	fprintf(out, LABEL "%s\n", "method", method);
	if (field_is_set(summary, "slowed_note"))
		fprintf(out, LABEL "%s\n", "speed", field_text(summary, "slowed_note"));
	summary_print(summary, out);
}
