// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/format.h"
#include "report/clusters.h"
#include "report/field.h"
#include "report/sleep_report.h"
#include "report/summary.h"
#include "report/summary_print.h"
#include "report/text.h"

#define LABEL "%-12s"
#define LABEL_COLUMNS 12
#define BAR_WIDTH 30

static void print_noted(const json_t *summary, const char *key, const char *note_key, FILE *out)
{
	if (!field_is_set(summary, key))
		return;
	fprintf(out, LABEL "%s", key, field_text(summary, key));
	if (note_key && field_is_set(summary, note_key))
		fprintf(out, " (%s)", field_text(summary, note_key));
	fputc('\n', out);
}

static void print_enforcement(const json_t *summary, FILE *out)
{
	if (!field_is_set(summary, "budget_enforcement"))
		return;
	fprintf(out, LABEL "enforced by the kernel's %s", "budgets",
		field_text(summary, "budget_enforcement"));
	if (field_is_set(summary, "budget_enforcement_note"))
		fprintf(out, " (%s)", field_text(summary, "budget_enforcement_note"));
	fputc('\n', out);
}

static void print_settings(const json_t *summary, FILE *out)
{
	size_t ncpus = json_array_size(json_object_get(summary, "cpus"));

	fprintf(out, LABEL "%s (%s %s on %zu CPU%s", "policy", field_text(summary, "policy"),
		field_text(summary, "placement"), field_text(summary, "priority"), ncpus,
		ncpus == 1 ? "" : "s");
	if (field_real(summary, "offline_speed") > 0)
		fprintf(out, ", offline speed %.3g", field_real(summary, "offline_speed"));
	fputs(field_bool(summary, "admitted") || field_bool(summary, "profiling")
		      ? ")\n"
		      : ", not admitted)\n",
	      out);
	clusters_print(json_object_get(summary, "clusters"), "dispatch", LABEL_COLUMNS, out);
	sleep_report_print(json_object_get(summary, "sleep"), "sleep", LABEL_COLUMNS, out);
	print_noted(summary, "scheduling", "scheduling_note", out);
	print_enforcement(summary, out);
	print_noted(summary, "backend", "backend_note", out);
	print_noted(summary, "limits", NULL, out);
	print_noted(summary, "degraded", NULL, out);
	if (field_is_set(summary, "foreign_threads_note"))
		fprintf(out, LABEL "%s\n", "warning", field_text(summary, "foreign_threads_note"));
	if (field_bool(summary, "profiling"))
		fprintf(out, LABEL "at top speed, with no guarantee\n", "profiling");
}

void summary_print_misses(const json_t *summary, FILE *out)
{
	const json_t *causes = json_object_get(summary, "misses_by_cause");
	bool listed = false;

	fprintf(out, "%" PRId64, field_int(summary, "deadline_misses"));
	for (unsigned cause = 0; cause < MISS_CAUSE_COUNT; cause++) {
		int64_t n = field_int(causes, miss_cause_keys[cause]);

		/* A profiling daemon admits nothing, so it has no causes worth telling. */
		if (n == 0 || field_bool(summary, "profiling"))
			continue;
		fprintf(out, "%s%s: %" PRId64, listed ? ", " : " (", miss_cause_texts[cause], n);
		listed = true;
	}
	if (listed)
		fputc(')', out);
}

static void print_jobs(const json_t *summary, FILE *out)
{
	fprintf(out, LABEL "%" PRId64 " in %s\n", "jobs", field_int(summary, "jobs"),
		DURATION(field_int(summary, "duration_ns")));
	fprintf(out, LABEL, "misses");
	summary_print_misses(summary, out);
	fputc('\n', out);
	if (field_int(summary, "overruns"))
		fprintf(out, LABEL "%" PRId64 "\n", "overruns", field_int(summary, "overruns"));
	if (field_int(summary, "late_responses") > field_int(summary, "deadline_misses"))
		fprintf(out,
			LABEL "%" PRId64
			      " ended over a deadline after the call that released them\n",
			"responses", field_int(summary, "late_responses"));
	if (field_int(summary, "skipped"))
		fprintf(out, LABEL "%" PRId64 "\n", "skipped", field_int(summary, "skipped"));
	fprintf(out, LABEL "%" PRId64 "\n", "switches", field_int(summary, "frequency_switches"));
	if (field_int(summary, "dispatches"))
		fprintf(out,
			LABEL "%" PRId64 ", the slowest in %s; %" PRId64 " over the %s charged\n",
			"dispatches", field_int(summary, "dispatches"),
			DURATION(field_int(summary, "dispatch_latency_max_ns")),
			field_int(summary, "dispatches_over_overhead"),
			DURATION(field_int(summary, "overhead_ns")));
}

static void print_soft_task(const json_t *task, FILE *out)
{
	int64_t late = field_int(task, "deadline_misses") + field_int(task, "skipped");

	fprintf(out, LABEL "%s: %.3g%% late of the %.3g%% allowed, with a budget of %s%s\n",
		"soft task", field_text(task, "name"),
		100 * (double)min64(late, field_int(task, "jobs")) /
			(double)max64(1, field_int(task, "jobs")),
		100 * field_real(task, "miss_rate"), DURATION(field_int(task, "wcet_ns")),
		field_bool(task, "wcet_is_learned") ? " by now" : "");
}

static void print_task_notes(const json_t *summary, FILE *out)
{
	const json_t *task, *advice;
	size_t i, k;

	json_array_foreach(json_object_get(summary, "tasks"), i, task) {
		if (field_is_set(task, "miss_rate"))
			print_soft_task(task, out);
		json_array_foreach(json_object_get(task, "advice"), k, advice)
			fprintf(out, LABEL "task '%s' %s\n", "advice", field_text(task, "name"),
				json_is_string(advice) ? json_string_value(advice) : "");
	}
}

static void print_energy(const json_t *summary, FILE *out)
{
	fprintf(out, LABEL "%s", "energy", ENERGY(field_real(summary, "energy_mj")));
	if (field_is_set(summary, "energy_vs_max"))
		fprintf(out, ", %.1f%% of the %s at full speed",
			100 * field_real(summary, "energy_vs_max"),
			ENERGY(field_real(summary, "energy_max_mj")));
	fprintf(out, " (%s)\n", field_text(summary, "energy_source"));
	if (field_real(summary, "sleep_saving_mj") > 0)
		fprintf(out, LABEL "that is after the %s that idle states save\n", "",
			ENERGY(field_real(summary, "sleep_saving_mj")));
	if (field_real(summary, "assumed_sleep_saving_mj") > 0)
		fprintf(out,
			LABEL
			"not counted: %s that idle states would save at their assumed power\n",
			"", ENERGY(field_real(summary, "assumed_sleep_saving_mj")));
	if (field_is_set(summary, "measured_energy_mj"))
		fprintf(out, LABEL "%s (measured: RAPL, whole packages)\n", "",
			ENERGY(field_real(summary, "measured_energy_mj")));
}

/* The time at each frequency, summed over the CPUs. */
struct residency {
	double total_ns; /* a double, since years on hundreds of CPUs overflow an integer */
	unsigned count;
	struct residency_row {
		int64_t freq_khz;
		double busy_ns;
		double idle_ns;
	} rows[MAX_CORE_TYPES * MAX_LEVELS]; /* by rising frequency */
};

static void add_level(struct residency *r, const json_t *level)
{
	int64_t khz = field_int(level, "freq_khz");
	unsigned at = 0;

	while (at < r->count && r->rows[at].freq_khz < khz)
		at++;
	if (at == r->count || r->rows[at].freq_khz != khz) {
		if (r->count == ARRAY_SIZE(r->rows))
			return;
		memmove(&r->rows[at + 1], &r->rows[at], (r->count++ - at) * sizeof(r->rows[0]));
		r->rows[at] = (struct residency_row){ .freq_khz = khz };
	}
	r->rows[at].busy_ns += field_real(level, "busy_ns");
	r->rows[at].idle_ns += field_real(level, "idle_ns");
	r->total_ns += field_real(level, "busy_ns") + field_real(level, "idle_ns");
}

static void print_residency(const json_t *summary, FILE *out)
{
	struct residency residency = { 0 };
	const json_t *cpu, *level;
	size_t cpu_index, level_index;

	json_array_foreach(json_object_get(summary, "cpus"), cpu_index, cpu)
		json_array_foreach(json_object_get(cpu, "frequencies"), level_index, level)
			add_level(&residency, level);
	if (residency.total_ns <= 0)
		return;
	fprintf(out, "\n%10s  %7s  %7s\n", "frequency", "busy", "idle");
	for (unsigned i = 0; i < residency.count; i++) {
		const struct residency_row *row = &residency.rows[i];
		double busy = row->busy_ns / residency.total_ns;
		double idle = row->idle_ns / residency.total_ns;
		long nbusy = lround(busy * BAR_WIDTH), nall = lround((busy + idle) * BAR_WIDTH);

		fprintf(out, "%10s  %6.1f%%  %6.1f%%%s", FREQUENCY(row->freq_khz), 100 * busy,
			100 * idle, nall ? "  " : "");
		for (long k = 0; k < nall; k++)
			fputc(k < nbusy ? '#' : '.', out);
		fputc('\n', out);
	}
}

void summary_print(const json_t *summary, FILE *out)
{
	print_settings(summary, out);
	print_jobs(summary, out);
	if (!field_bool(summary, "profiling"))
		print_task_notes(summary, out);
	print_energy(summary, out);
	print_residency(summary, out);
}
