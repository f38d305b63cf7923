// SPDX-License-Identifier: GPL-2.0-only
#include "report/sleep_report.h"
#include "base/format.h"
#include "config/cpulist.h"
#include "core/sleep.h"
#include "report/field.h"
#include "report/text.h"

/* The level below which the plan keeps @cpu for the sake of sleep, as a frequency; or null. */
static json_t *describe_critical_speed(const struct platform *platform, const struct plan *plan,
				       unsigned cpu)
{
	unsigned level = plan->cpus[cpu].bottom_level;

	if (level <= platform->cpus[cpu].bottom_level)
		return json_null();
	return json_integer(platform_processor(platform, cpu)->levels[level].freq_khz);
}

static json_t *describe(const struct platform *platform, const struct plan *plan, unsigned cpu)
{
	const struct processor *type = platform_processor(platform, cpu);
	nsec_t limit_ns = sleep_limit_ns(platform, plan, cpu);
	const char *deepest = NULL;

	for (unsigned i = 0; i < type->nidle_states; i++)
		if (type->idle_states[i].latency_ns <= limit_ns)
			deepest = type->idle_states[i].name;
	return json_pack("{so so so}", "limit_ns",
			 limit_ns < NEVER ? json_integer(limit_ns) : json_null(), "deepest_state",
			 deepest ? text_to_json(deepest) : json_null(), "critical_freq_khz",
			 describe_critical_speed(platform, plan, cpu));
}

json_t *sleep_report_to_json(const struct platform *platform, const struct plan *plan)
{
	json_t *groups = json_array(), *last = NULL, *cpus = NULL;

	for (unsigned cpu = 0; groups && cpu < platform->ncpus; cpu++) {
		json_t *own = describe(platform, plan, cpu);

		if (!json_equal(own, last)) {
			json_t *group = json_copy(own);

			field_put(&group, "cpus", json_array());
			field_append(&groups, group);
			cpus = groups ? json_object_get(group, "cpus") : NULL;
		}
		json_array_append_new(cpus, json_integer(platform->cpus[cpu].id));
		json_decref(last);
		last = own;
	}
	json_decref(last);
	return groups;
}

void sleep_report_print(const json_t *report, const char *label, int indent, FILE *out)
{
	const json_t *group, *cpu;
	cpu_set_t cpus;
	size_t i, k;

	json_array_foreach(report, i, group) {
		CPU_ZERO(&cpus);
		json_array_foreach(json_object_get(group, "cpus"), k, cpu)
			CPU_SET((size_t)json_integer_value(cpu), &cpus);
		fprintf(out, "%-*sCPU%s %s: ", indent, i ? "" : label,
			CPU_COUNT(&cpus) == 1 ? "" : "s", CPULIST(&cpus));
		if (field_is_set(group, "deepest_state"))
			fprintf(out, "down to %s", field_text(group, "deepest_state"));
		else
			fputs("no deep idle state", out);
		if (field_is_set(group, "limit_ns"))
			fprintf(out, " (an exit may take %s)",
				DURATION(field_int(group, "limit_ns")));
		else
			fputs(" (no task needs this clock)", out);
		if (field_is_set(group, "critical_freq_khz"))
			fprintf(out, "; jobs run at %s or more, to sleep sooner",
				FREQUENCY(field_int(group, "critical_freq_khz")));
		fputc('\n', out);
	}
}
