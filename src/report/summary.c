// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <string.h>

#include "analysis/planner.h"
#include "report/clusters.h"
#include "report/field.h"
#include "report/sleep_report.h"
#include "report/summary.h"
#include "report/task_advice.h"
#include "report/task_json.h"
#include "report/text.h"

const char *const miss_cause_keys[MISS_CAUSE_COUNT] = {
	[MISS_OVERRUN] = "overrun",
	[MISS_LATE_DISPATCHER] = "late_dispatcher",
	[MISS_FREQUENCY_CAP] = "frequency_cap",
	[MISS_NOT_ADMITTED] = "not_admitted",
	[MISS_OTHER_OVERRUN] = "other_overrun",
	[MISS_BLOCKED] = "blocked",
};

const char *const miss_cause_texts[MISS_CAUSE_COUNT] = {
	[MISS_OVERRUN] = "overrun",
	[MISS_LATE_DISPATCHER] = "late dispatcher",
	[MISS_FREQUENCY_CAP] = "frequency cap",
	[MISS_NOT_ADMITTED] = "not admitted",
	[MISS_OTHER_OVERRUN] = "another task's overrun",
	[MISS_BLOCKED] = "blocked",
};

static json_t *count(uint64_t n)
{
	return json_integer((json_int_t)n);
}

struct energy_source summary_energy_source(const struct platform *platform)
{
	struct energy_source source;
	char *end = stpcpy(source.text, "modelled: ");
	bool is_used[MAX_CORE_TYPES] = { false };
	const char *last = NULL;

	for (unsigned i = 0; i < platform->ncpus; i++)
		is_used[platform->cpus[i].type] = true;
	for (unsigned i = 0; i < platform->ntypes; i++) {
		const char *name = platform->types[i].name;

		if (!is_used[i] || (last && strcmp(name, last) == 0))
			continue;
		end = stpcpy(stpcpy(end, last ? ", " : ""), name);
		last = name;
	}
	return source;
}

static json_t *describe_frequencies(const struct processor *type, const struct stats_cpu *counters)
{
	json_t *array = json_array();

	for (unsigned i = 0; i < type->nlevels; i++)
		field_append(&array,
			     json_pack("{sI sI sI sf sf}", "freq_khz",
				       (json_int_t)type->levels[i].freq_khz, "busy_ns",
				       (json_int_t)counters->busy_ns[i], "idle_ns",
				       (json_int_t)counters->idle_ns[i], "run_mw",
				       type->levels[i].run_mw, "idle_mw", type->levels[i].idle_mw));
	return array;
}

static json_t *describe_cpu(const struct model *model, const struct plan *plan,
			    const struct stats *stats, unsigned index)
{
	const struct platform_cpu *cpu = &model->platform.cpus[index];
	const struct processor *type = platform_processor(&model->platform, index);
	const struct stats_cpu *counters = &stats->cpus[index];
	bool busy = counters->task != NONE && (unsigned)counters->task < model->ntasks;
	json_t *out = json_object();

	field_put(&out, "id", count(cpu->id));
	field_put(&out, "online", json_boolean(cpu->online));
	field_put(&out, "core_type", count(cpu->type));
	field_put(&out, "capacity", count(type->capacity));
	field_put(&out, "domain", count(cpu->domain));
	field_put(&out, "dispatch", clusters_dispatch(plan, plan->cpus[index].cluster));
	field_put(&out, "freq_khz", count(type->levels[counters->level].freq_khz));
	field_put(&out, "max_freq_khz", count(type->levels[cpu->top_level].freq_khz));
	field_put(&out, "min_freq_khz", count(type->levels[cpu->bottom_level].freq_khz));
	field_put(&out, "task",
		  busy ? json_string(model->tasks[counters->task].name) : json_null());
	field_put(&out, "sleep_ns",
		  json_integer(stats->sleep.cpus ? stats->sleep.cpus[index].sleep_ns : 0));
	field_put(&out, "frequencies", describe_frequencies(type, counters));
	return out;
}

/* What the daemon has seen of a task beside its work. `mora profile` makes its keys from this. */
static json_t *describe_observed(const struct stats_task *counters)
{
	const struct stats_calls *calls = &counters->calls;
	json_t *out = json_object();

	field_put(&out, "jitter_ns", json_integer(calls->jitter_ns));
	field_put(&out, "mean_gap_ns",
		  calls->count > 1 ? json_integer((calls->last_ns - calls->first_ns) /
						  (int64_t)(calls->count - 1))
				   : json_null());
	field_put(&out, "longest_wait_ns", json_integer(counters->longest_wait_ns));
	field_put(&out, "mean_wait_ns",
		  json_integer((json_int_t)(counters->waited_ns /
					    (double)max64(1, (int64_t)counters->completed))));
	field_put(&out, "other_threads_cpu_ns", json_integer(counters->others_cpu_ns));
	return out;
}

static json_t *describe_task(const struct model *model, const struct plan *plan,
			     const struct stats *stats, unsigned index)
{
	const struct task *task = &model->tasks[index];
	const struct stats_task *counters = &stats->tasks[index];
	json_t *out = task_to_json(task);

	if (counters->budget_ns)
		field_put(&out, "wcet_ns", json_integer(counters->budget_ns));
	field_put(&out, "index", count(index));
	field_put(&out, "serial", count(task->serial));
	field_put(&out, "blocking_ns",
		  json_integer(index < plan->ntasks ? plan->tasks[index].blocking_ns : 0));
	field_put(
		&out, "dispatch",
		clusters_dispatch(plan, index < plan->ntasks ? plan->tasks[index].cluster : NONE));
	field_put(&out, "jobs", count(counters->jobs));
	field_put(&out, "completed", count(counters->completed));
	field_put(&out, "deadline_misses", count(counters->misses));
	field_put(&out, "overruns", count(counters->overruns));
	field_put(&out, "late_responses", count(counters->late_responses));
	field_put(&out, "skipped", count(counters->skipped));
	field_put(&out, "least_slack_ns",
		  counters->completed || counters->least_slack_ns < 0
			  ? json_integer(counters->least_slack_ns)
			  : json_null());
	field_put(&out, "energy_mj", json_real(counters->energy_mj));
	field_put(&out, "work", histogram_to_json(&counters->work));
	field_put(&out, "observed", describe_observed(counters));
	field_put(&out, "advice", task_advice_to_json(task, counters));
	return out;
}

static json_t *describe_causes(const struct stats *stats)
{
	json_t *out = json_object();

	for (unsigned cause = 0; cause < MISS_CAUSE_COUNT; cause++)
		field_put(&out, miss_cause_keys[cause], count(stats->misses_by_cause[cause]));
	return out;
}

json_t *summary_create(const struct model *model, const struct plan *plan,
		       const struct stats *stats)
{
	nsec_t duration_ns = min64(stats->now_ns, stats->until_ns) - stats->from_ns;
	json_t *out = json_object(), *cpus = json_array(), *tasks = json_array();

	for (unsigned i = 0; i < model->platform.ncpus; i++)
		field_append(&cpus, describe_cpu(model, plan, stats, i));
	for (unsigned i = 0; i < model->ntasks; i++)
		if (task_present(&model->tasks[i]))
			field_append(&tasks, describe_task(model, plan, stats, i));

	field_put(&out, "policy", json_string(policy_names[plan->policy]));
	field_put(&out, "priority", json_string(priority_names[plan->priority]));
	field_put(&out, "placement", json_string(placement_names[plan->placement]));
	field_put(&out, "admitted", json_boolean(plan->admitted));
	field_put(&out, "offline_speed", json_real(plan_offline_speed(plan)));
	field_put(&out, "overhead_ns", json_integer(plan->overhead_ns - 2 * plan->exit_ns));
	field_put(&out, "idle_exit_ns", json_integer(plan->exit_ns));
	field_put(&out, "steady_overhead_ns",
		  json_integer(platform_steady_overhead(&model->platform)));
	field_put(&out, "switch_latency_ns", json_integer(model->platform.switch_ns));
	field_put(&out, "margin_ns", json_integer(plan->margin_ns));
	field_put(&out, "duration_ns", json_integer(max64(duration_ns, 0)));
	field_put(&out, "jobs", count(stats->jobs));
	field_put(&out, "deadline_misses", count(stats->misses));
	field_put(&out, "misses_by_cause", describe_causes(stats));
	field_put(&out, "overruns", count(stats->overruns));
	field_put(&out, "late_responses", count(stats->late_responses));
	field_put(&out, "skipped", count(stats->skipped));
	field_put(&out, "frequency_switches", count(stats->switches));
	field_put(&out, "energy_mj", json_real(stats->energy_mj));
	field_put(&out, "sleep_saving_mj", json_real(stats->sleep.saved_mj));
	field_put(&out, "assumed_sleep_saving_mj", json_real(stats->sleep.assumed_mj));
	field_put(&out, "energy_source",
		  text_to_json(summary_energy_source(&model->platform).text));
	field_put(&out, "clusters", clusters_to_json(&model->platform, plan));
	field_put(&out, "sleep",
		  model->scheduler.sleeps ? sleep_report_to_json(&model->platform, plan)
					  : json_null());
	field_put(&out, "cpus", cpus);
	field_put(&out, "tasks", tasks);
	return out;
}

static bool within(int64_t value, int64_t min, int64_t max)
{
	return value >= min && value <= max;
}

static int read_cpu(const json_t *in, struct platform *platform, struct platform_cpu *cpu)
{
	const json_t *levels = json_object_get(in, "frequencies"), *level;
	size_t i;

	if (!within(field_int(in, "core_type"), 0, MAX_CORE_TYPES - 1) ||
	    !within(field_int(in, "domain"), 0, MAX_CPUS - 1) ||
	    !within(field_int(in, "capacity"), 1, FULL_CAPACITY) ||
	    !within((int64_t)json_array_size(levels), 1, MAX_LEVELS))
		return -EPROTO;
	*cpu = (struct platform_cpu){
		.id = (unsigned)field_int(in, "id"),
		.type = (unsigned)field_int(in, "core_type"),
		.domain = (unsigned)field_int(in, "domain"),
		.online = field_bool(in, "online"),
	};
	platform->ntypes = (unsigned)max64(platform->ntypes, cpu->type + 1);
	platform->ndomains = (unsigned)max64(platform->ndomains, cpu->domain + 1);

	struct processor *type = &platform->types[cpu->type];

	type->capacity = (uint32_t)field_int(in, "capacity");
	type->nlevels = (unsigned)json_array_size(levels);
	json_array_foreach(levels, i, level) {
		int64_t khz = field_int(level, "freq_khz");

		if (!within(khz, 1, MAX_FREQ_KHZ))
			return -EPROTO;
		type->levels[i] = (struct level){ (uint32_t)khz, field_real(level, "run_mw"),
						  field_real(level, "idle_mw") };
		if (khz <= field_int(in, "max_freq_khz"))
			cpu->top_level = (unsigned)i;
		if (khz <= min64(field_int(in, "min_freq_khz"), field_int(in, "max_freq_khz")))
			cpu->bottom_level = (unsigned)i;
	}
	return 0;
}

int summary_platform(const json_t *summary, struct platform *platform)
{
	const json_t *cpus = json_object_get(summary, "cpus"), *cpu;
	size_t i;

	if (!within((int64_t)json_array_size(cpus), 1, MAX_CPUS) ||
	    !within(field_int(summary, "switch_latency_ns"), 0,
		    field_int(summary, "overhead_ns") / 2))
		return -EPROTO;
	*platform = (struct platform){
		.overhead_ns = field_int(summary, "overhead_ns"),
		.switch_ns = field_int(summary, "switch_latency_ns"),
		.ncpus = (unsigned)json_array_size(cpus),
	};
	json_array_foreach(cpus, i, cpu)
		if (read_cpu(cpu, platform, &platform->cpus[i]) < 0)
			return -EPROTO;
	return 0;
}
