// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "analysis/explain.h"
#include "cli/check_text.h"
#include "config/cpulist.h"
#include "report/clusters.h"
#include "report/sleep_report.h"
#include "report/text.h"

static void print_admission(const struct findings *f)
{
	const struct model *model = &f->config->model;
	const struct plan *plan = f->plan;

	if (plan->admitted)
		puts("Admitted.");
	else
		printf("Not admitted: %s.\n", f->reason.text);
	if (f->gave_up)
		puts("A schedulability test ran out of time, so the set may be safe, but that is not proven.");
	if (!plan->admitted && !f->config->admission)
		puts("With admission = off it runs all the same, and may miss deadlines.");

	printf("%u task%s, policy %s, %s %s, overhead %s", model->ntasks,
	       model->ntasks == 1 ? "" : "s", policy_names[plan->policy],
	       placement_names[plan->placement], plan->priority == PRIORITY_EDF ? "EDF" : "DM",
	       DURATION(platform_steady_overhead(&model->platform)));
	if (model->platform.switch_ns)
		printf(", switch latency %s", DURATION(model->platform.switch_ns));
	if (plan->margin_ns)
		printf(", margin %s", DURATION(plan->margin_ns));
	putchar('\n');
	if (f->driver)
		printf("Checked for this machine's CPUs (cpufreq driver %s)%s.\n", f->driver,
		       plan_is_limited(&model->platform, plan)
			       ? ", under their present frequency limits"
			       : "");
	if (plan->admitted && plan->charges_fair_server)
		puts("Each job is charged the time that the kernel's fair server may take from it.");
}

static void print_cluster(const struct findings *f, unsigned cluster)
{
	const struct platform *platform = &f->config->model.platform;
	const struct plan_cluster *c = &f->plan->clusters[cluster];
	struct load load = plan_cluster_load(&f->config->model, f->plan, cluster);
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	for (unsigned i = 0; i < platform->ncpus; i++)
		if (f->plan->cpus[i].cluster == (int)cluster)
			CPU_SET(platform->cpus[i].id, &cpus);
	printf("  %-8s %5u %12.3f %8.3f  ", CPULIST(&cpus), load.ntasks, load.utilization,
	       load.density);
	if (load.ntasks)
		printf("%-14s %.3g (%s)\n", c->test ? c->test : "none", c->offline_speed,
		       FREQUENCY((int64_t)(c->offline_speed *
						   processor_top_khz(&platform->types[c->type]) +
					   0.5)));
	else
		puts("-              -");
}

static int print_clusters(const struct findings *f)
{
	json_t *clusters = clusters_to_json(&f->config->model.platform, f->plan);

	if (!clusters)
		return -ENOMEM;
	printf("\n  %-8s %5s %12s %8s  %-14s %s\n", "CPUs", "tasks", "utilization", "density",
	       "admitted by", "offline speed");
	for (unsigned cluster = 0; cluster < f->plan->nclusters; cluster++)
		print_cluster(f, cluster);
	puts("\nDispatch:");
	clusters_print(clusters, "", 2, stdout);
	json_decref(clusters);
	return 0;
}

static int print_sleep(const struct findings *f)
{
	json_t *report = sleep_report_to_json(&f->config->model.platform, f->plan);

	if (!report)
		return -ENOMEM;
	puts("\nSleep:");
	sleep_report_print(report, "", 2, stdout);
	json_decref(report);
	return 0;
}

/* Says how admission has counted a task that is more than a WCET, a deadline and a period. */
static void print_task_notes(const struct task *task, const struct plan_task *t, bool *has_heading)
{
	char text[512] = "";

	if (t->deadline_ns != task->deadline_ns || t->period_ns != task->period_ns)
		format_append(text, sizeof(text), "a budget every %s, due within %s",
			      DURATION(t->period_ns), DURATION(t->deadline_ns));
	if (t->blocking_ns)
		format_append(text, sizeof(text),
			      "blocked by others' locks for up to %s at top speed",
			      DURATION(t->blocking_ns));
	else if (task->nlocks)
		format_append(text, sizeof(text),
			      "no other task names its locks, so it is never blocked");
	if (task->suspension_ns)
		format_append(text, sizeof(text), "suspended for up to %s",
			      DURATION(task->suspension_ns));
	if (task->learns_wcet)
		format_append(text, sizeof(text),
			      "starts with a budget of %s, which grows as far as admission allows",
			      DURATION(task->wcet_ns));
	if (!*text)
		return;
	printf("%s  %s: %s\n", *has_heading ? "" : "\nTasks:\n", task->name, text);
	*has_heading = true;
}

static void print_tasks(const struct findings *f)
{
	bool has_heading = false;

	for (unsigned i = 0; i < f->config->model.ntasks; i++)
		print_task_notes(&f->config->model.tasks[i], &f->plan->tasks[i], &has_heading);
}

static void print_load(const char *name, struct load load, const char *note)
{
	printf("  %-26s %12.3f %8.3f%s\n", name, load.utilization, load.density, note);
}

/* What the overhead of each mode adds to the tasks of a refused set. */
static void print_loads(const struct findings *f)
{
	static const char *const names[] = {
		[CLUSTER_SWITCHING] = "daemon dispatch",
		[CLUSTER_STEADY] = "the same at a steady speed",
		[CLUSTER_KERNEL] = "kernel dispatch",
	};
	const struct model *model = &f->config->model;

	printf("\n  %-26s %12s %8s\n", "all tasks", "utilization", "density");
	print_load("without overhead", plan_bare_load(model, f->plan), "");
	for (enum cluster_mode mode = 0; mode < ARRAY_SIZE(names); mode++)
		if (mode != CLUSTER_STEADY || model->platform.switch_ns)
			print_load(names[mode], plan_load_in(model, f->plan, mode),
				   plan_has_tried(model, f->plan, mode)
					   ? ""
					   : "  (the settings rule it out)");
}

static void print_remedies(const struct findings *f, const bool *remedies)
{
	for (unsigned remedy = 0; remedy < REMEDY_COUNT; remedy++) {
		const char *lines = findings_remedy(f, remedy), *end = strchrnul(lines, '\n');

		if (remedies[remedy])
			printf("  %.*s%s%s\n", (int)(end - lines), lines, *end ? ", and " : "",
			       *end ? end + 1 : "");
	}
}

static void print_more_cpus(const struct findings *f, unsigned ncpus)
{
	if (ncpus)
		printf("  %u CPUs instead of %u\n", ncpus, f->config->model.platform.ncpus);
}

static void print_shorter_wcets(double factor)
{
	if (factor > 0 && factor < 1)
		printf("  shrink every wcet by %.1f%%\n", 100 * (1 - factor));
}

static void print_less_overhead(const struct config *config, nsec_t overhead_ns)
{
	if (overhead_ns == NONE)
		return;
	printf("  an overhead of %s instead of %s, if 'mora doctor' finds this machine that quick\n",
	       DURATION(overhead_ns), DURATION(platform_steady_overhead(&config->model.platform)));
	if (!config->overhead_auto && config->switch_latency_auto)
		puts("    (it need not cover changes of frequency if switch_latency is given)");
	else if (config->model.platform.switch_ns && config->switch_latency_auto)
		printf("    (with switch_latency = %s)\n",
		       DURATION(config->model.platform.switch_ns));
}

static void print_combination(const struct findings *f, const struct combination *c)
{
	if (c->wcet_factor <= 0) {
		puts("\nNo change was found that admits it; lengthen the deadlines.");
		return;
	}
	puts("\nNo single change was found that admits it, but all of these together would:");
	print_remedies(f, c->remedies);
	print_more_cpus(f, c->ncpus);
	print_shorter_wcets(c->wcet_factor);
	print_less_overhead(f->config, c->overhead_ns);
}

static void print_advice(const struct findings *f)
{
	const struct model *model = &f->config->model;
	const struct advice *a = &f->advice;

	if (!advice_has_single_change(a)) {
		print_combination(f, &a->together);
		return;
	}
	puts("\nAny one of these would admit it:");
	print_remedies(f, a->remedies);
	print_more_cpus(f, a->ncpus);
	if (a->task != NONE)
		printf("  shrink the wcet of task %s by %s, to %s\n", model->tasks[a->task].name,
		       DURATION(model->tasks[a->task].wcet_ns - a->wcet_ns), DURATION(a->wcet_ns));
	print_shorter_wcets(a->wcet_factor);
	print_less_overhead(f->config, a->overhead_ns);
}

static void print_forecast(const struct findings *f)
{
	const struct platform *platform = &f->config->model.platform;

	printf("\nExpected energy, modelled (");
	for (unsigned type = 0; type < platform->ntypes; type++)
		printf("%s%s", type ? ", " : "", platform->types[type].name);
	printf(") over %s:\n", DURATION(f->forecast.duration_ns));
	printf("  %-8s %7s %12s  %-12s %s\n", "policy", "vs max", "mean power", "placement",
	       "offline speed");

	for (unsigned policy = 0; policy < POLICY_COUNT; policy++) {
		const struct policy_forecast *p = &f->forecast.policies[policy];

		printf("%c %-8s ", policy == f->plan->policy ? '*' : ' ', policy_names[policy]);
		if (!p->simulated) {
			puts("not admitted");
			continue;
		}
		printf("%6.1f%% %9.1f mW  %-12s %.3g%s", 100 * p->energy_vs_max, p->power_mw,
		       placement_names[p->placement], p->offline_speed,
		       p->admitted ? "" : ", not admitted");
		if (p->misses)
			printf(", deadlines missed: %" PRIu64, p->misses);
		putchar('\n');
	}
	if (f->forecast.rough)
		puts("These figures are rough, and may be several points off: the time is too short for\n"
		     "the longest period. 'mora simulate' runs for longer.");
}

static void print_headroom(const struct advice *a)
{
	if (a->factor_gave_up)
		printf("\nHeadroom: every wcet can grow by at least %.1f%%; beyond that the search gave up.\n",
		       100 * (a->wcet_factor - 1));
	else if (a->wcet_factor > 0)
		printf("\nHeadroom: every wcet can grow by %.1f%%.\n", 100 * (a->wcet_factor - 1));
}

int findings_print(const struct findings *f)
{
	print_admission(f);
	if (!f->plan->admitted && f->config->admission && f->plan->overhead_ns)
		print_loads(f);
	else if (f->config->model.ntasks && print_clusters(f) < 0)
		return -ENOMEM;
	if (f->plan->admitted && f->config->model.scheduler.sleeps && print_sleep(f) < 0)
		return -ENOMEM;
	print_tasks(f);
	if (!f->plan->admitted)
		print_advice(f);
	else
		print_headroom(&f->advice);
	if (f->advice.gave_up)
		puts("Parts of the search ran out of time, so a smaller or different change may do too.");
	if (f->forecast.duration_ns)
		print_forecast(f);
	if (f->saves_little)
		printf("\nSlowing down pays little with this power table: at best, work takes %.0f%% less\n"
		       "energy than at top speed.\n",
		       100 * f->best_saving);
	return 0;
}
