// SPDX-License-Identifier: GPL-2.0-only
#include "cli/check_json.h"
#include "analysis/explain.h"
#include "analysis/planner.h"
#include "report/clusters.h"
#include "report/field.h"
#include "report/sleep_report.h"
#include "report/task_json.h"

/* What only `mora check` says about a cluster. */
static json_t *describe_admission(const struct findings *f, unsigned cluster)
{
	const struct model *model = &f->config->model;
	const struct plan_cluster *c = &f->plan->clusters[cluster];
	struct load load = plan_cluster_load(model, f->plan, cluster);
	json_t *tasks = json_array();

	for (unsigned i = 0; i < model->ntasks; i++)
		if (f->plan->tasks[i].cluster == (int)cluster)
			field_append(&tasks, json_string(model->tasks[i].name));

	return json_pack("{ss so ss? so sf sf sf}", "processor",
			 model->platform.types[c->type].name, "tasks", tasks, "test", c->test,
			 "offline_speed", field_real_if(load.ntasks, c->offline_speed),
			 "utilization", load.utilization, "density", load.density, "max_density",
			 load.max_density);
}

static json_t *describe_clusters(const struct findings *f)
{
	json_t *clusters = clusters_to_json(&f->config->model.platform, f->plan), *cluster;
	size_t i;

	json_array_foreach(clusters, i, cluster) {
		if (json_object_update_new(cluster, describe_admission(f, (unsigned)i)) < 0) {
			json_decref(clusters);
			return NULL;
		}
	}
	return clusters;
}

static json_t *describe_cpus(const struct findings *f)
{
	const struct platform *platform = &f->config->model.platform;
	json_t *cpus = json_array();

	for (unsigned i = 0; i < platform->ncpus; i++)
		field_append(&cpus,
			     json_pack("{sI so}", "id", (json_int_t)platform->cpus[i].id,
				       "dispatch",
				       clusters_dispatch(f->plan, f->plan->cpus[i].cluster)));
	return cpus;
}

static json_t *describe_task(const struct findings *f, unsigned index)
{
	const struct plan_task *planned = &f->plan->tasks[index];
	json_t *out = task_to_json(&f->config->model.tasks[index]);

	field_put(&out, "dispatch", clusters_dispatch(f->plan, planned->cluster));
	field_put(&out, "budget_deadline_ns", json_integer(planned->deadline_ns));
	field_put(&out, "budget_period_ns", json_integer(planned->period_ns));
	field_put(&out, "blocking_ns", json_integer(planned->blocking_ns));
	return out;
}

static json_t *describe_tasks(const struct findings *f)
{
	json_t *tasks = json_array();

	for (unsigned i = 0; i < f->config->model.ntasks; i++)
		field_append(&tasks, describe_task(f, i));
	return tasks;
}

/* The name of the test that admits the cluster with the highest offline speed. */
static const char *leading_test(const struct plan *plan)
{
	double speed = plan_offline_speed(plan);

	for (const struct plan_task *t = plan->tasks; t < plan->tasks + plan->ntasks; t++)
		if (plan->admitted && plan->clusters[t->cluster].offline_speed == speed)
			return plan->clusters[t->cluster].test;
	return NULL;
}

/* The members that single changes and a combination have in common. */
static json_t *describe_changes(const struct findings *f, const bool *remedies, unsigned ncpus,
				nsec_t overhead_ns)
{
	json_t *settings = json_array();

	for (unsigned remedy = 0; remedy < REMEDY_COUNT; remedy++)
		if (remedies[remedy])
			field_append(&settings, json_string(findings_remedy(f, remedy)));
	return json_pack("{so so so}", "cpus", ncpus ? json_integer(ncpus) : json_null(),
			 "overhead_ns",
			 overhead_ns == NONE ? json_null() : json_integer(overhead_ns), "settings",
			 settings);
}

static json_t *describe_combination(const struct findings *f, const struct combination *c)
{
	if (c->wcet_factor <= 0)
		return json_null();

	json_t *out = describe_changes(f, c->remedies, c->ncpus, c->overhead_ns);

	field_put(&out, "wcet_factor", json_real(c->wcet_factor));
	return out;
}

static json_t *describe_advice(const struct findings *f)
{
	const struct advice *a = &f->advice;

	if (f->plan->admitted)
		return json_null();

	json_t *out = describe_changes(f, a->remedies, a->ncpus, a->overhead_ns),
	       *shrink = json_null();

	if (a->task != NONE) {
		const struct task *t = &f->config->model.tasks[a->task];

		shrink = json_pack("{ss sI sI}", "task", t->name, "wcet_ns", (json_int_t)a->wcet_ns,
				   "by_ns", (json_int_t)(t->wcet_ns - a->wcet_ns));
	}
	field_put(&out, "shrink", shrink);
	field_put(&out, "together", describe_combination(f, &a->together));
	field_put(&out, "gave_up", json_boolean(a->gave_up));
	return out;
}

static void put_forecast(json_t **out, const struct forecast *forecast)
{
	json_t *ratios = json_object(), *policies = json_object();

	for (unsigned policy = 0; policy < POLICY_COUNT; policy++) {
		const struct policy_forecast *p = &forecast->policies[policy];

		field_put(&ratios, policy_names[policy],
			  field_real_if(p->simulated, p->energy_vs_max));
		field_put(&policies, policy_names[policy],
			  json_pack("{sb ss sf so sI}", "admitted", p->admitted, "placement",
				    placement_names[p->placement], "offline_speed",
				    p->offline_speed, "mean_power_mw",
				    field_real_if(p->simulated, p->power_mw), "deadline_misses",
				    (json_int_t)p->misses));
	}
	field_put(out, "energy_vs_max", ratios);
	field_put(out, "energy_source", json_string("modelled"));
	field_put(out, "simulated_ns", json_integer(forecast->duration_ns));
	field_put(out, "energy_is_rough", json_boolean(forecast->rough));
	field_put(out, "policies", policies);
}

json_t *findings_to_json(const struct findings *f)
{
	const struct plan *plan = f->plan;
	const struct platform *platform = &f->config->model.platform;
	json_t *out = json_pack(
		"{sb sf ss? ss? sb ss ss ss sI sI}", "admitted", plan->admitted, "offline_speed",
		plan_offline_speed(plan), "test", leading_test(plan), "reason",
		plan->admitted ? NULL : f->reason.text, "gave_up", f->gave_up, "policy",
		policy_names[plan->policy], "priority", priority_names[plan->priority], "placement",
		placement_names[plan->placement], "overhead_ns",
		(json_int_t)(plan->overhead_ns - 2 * plan->exit_ns), "margin_ns",
		(json_int_t)plan->margin_ns);

	field_put(&out, "steady_overhead_ns", json_integer(platform_steady_overhead(platform)));
	field_put(&out, "switch_latency_ns", json_integer(platform->switch_ns));
	field_put(&out, "idle_exit_ns", json_integer(plan->exit_ns));
	field_put(&out, "sleep",
		  f->config->model.scheduler.sleeps ? sleep_report_to_json(platform, plan)
						    : json_null());
	field_put(&out, "backend",
		  json_string(backend_names[f->driver ? BACKEND_CPUFREQ : BACKEND_EMULATED]));
	field_put(&out, "headroom",
		  field_real_if(f->advice.wcet_factor > 0, f->advice.wcet_factor - 1));
	field_put(&out, "headroom_gave_up", json_boolean(f->advice.factor_gave_up));
	field_put(&out, "advice", describe_advice(f));
	put_forecast(&out, &f->forecast);
	field_put(&out, "slowing_pays_little", json_boolean(f->saves_little));
	field_put(&out, "clusters", describe_clusters(f));
	field_put(&out, "cpus", describe_cpus(f));
	field_put(&out, "tasks", describe_tasks(f));
	return out;
}
