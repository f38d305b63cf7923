// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "analysis/explain.h"
#include "analysis/fair_server.h"
#include "analysis/modes.h"
#include "analysis/planner.h"
#include "analysis/sleep_plan.h"
#include "base/log.h"
#include "core/policy/policy.h"
#include "daemon/control/enforcement.h"
#include "daemon/control/governors.h"
#include "daemon/control/idle_limits.h"
#include "daemon/control/registry.h"
#include "daemon/control/repartition.h"
#include "daemon/control/replan.h"

/* A plan, with a copy of the model that it was made from. */
struct plan_version {
	struct plan *plan;
	bool exceeds_offline_speed; /* the model's offline_speed would not admit the tasks */
	struct model model;
	struct task tasks[];
};

static struct plan_version *current, *proposed;
static bool logged_unadmitted, logged_offline_speed;

const struct plan *replan_current(void)
{
	return current ? current->plan : NULL;
}

const struct plan *replan_proposed(void)
{
	return proposed ? proposed->plan : NULL;
}

const struct model *replan_current_model(void)
{
	return &current->model;
}

static void free_version(struct plan_version *version)
{
	if (version)
		free(version->plan);
	free(version);
}

static bool has_online_cpu(const struct platform *platform)
{
	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
		if (platform->cpus[cpu].online)
			return true;
	return false;
}

/* If every managed CPU is offline, this plans for one, so that jobs run as ordinary threads. */
static struct plan *plan_on_online_cpus(struct model model)
{
	bool none_online = !has_online_cpu(&model.platform);

	model.platform.cpus[0].online |= none_online;

	struct plan *plan = plan_make(&model);

	if (plan && none_online)
		plan->admitted = false;
	return plan;
}

/* Plans for @model, and gives that plan to @version if it is admitted. */
static bool try_instead(struct plan_version *version, const struct model *model)
{
	struct plan *plan = plan_on_online_cpus(*model);
	bool is_admitted = plan && plan->admitted;

	free(is_admitted ? version->plan : plan);
	if (is_admitted)
		version->plan = plan;
	return is_admitted;
}

/* The highest level that @plan counts on at its online @cpu. */
static unsigned level_needed(const struct plan *plan, unsigned cpu)
{
	const struct plan_cluster *c = &plan->clusters[plan->cpus[cpu].cluster];

	return c->mode == CLUSTER_SWITCHING ? plan->cpus[cpu].top_level : c->offline_level;
}

/*
 * Whether the machine still has every CPU and every frequency that @plan counts on. A cap on a CPU
 * that serves no task harms no job, and does not count with @ignore_unused_caps.
 */
static bool machine_can_follow(const struct platform *platform, const struct plan *plan,
			       bool ignore_unused_caps)
{
	for (unsigned i = 0; i < platform->ncpus; i++) {
		if (plan->cpus[i].cluster == NONE)
			continue;

		bool capped = platform->cpus[i].top_level < level_needed(plan, i) &&
			      (!ignore_unused_caps || registry_cpu_has_task(plan, i, ALL_TASKS));

		if (!platform->cpus[i].online || capped)
			return false;
	}
	return true;
}

/* Gives @plan, which the machine can follow, the caps and the floors that the machine has now. */
static void update_limits(const struct platform *platform, struct plan *plan)
{
	for (unsigned i = 0; i < plan->nclusters; i++)
		plan->clusters[i].bottom_level = plan->clusters[i].offline_level;
	for (unsigned i = 0; i < platform->ncpus; i++) {
		struct plan_cpu *cpu = &plan->cpus[i];

		cpu->top_level = (unsigned)min64(platform->cpus[i].top_level, cpu->top_level);
		cpu->bottom_level = (unsigned)min64(platform->cpus[i].bottom_level, cpu->top_level);
		if (cpu->cluster == NONE)
			continue;

		struct plan_cluster *c = &plan->clusters[cpu->cluster];

		cpu->bottom_level = (unsigned)min64(cpu->bottom_level, level_needed(plan, i));
		c->top_level = (unsigned)min64(c->top_level, cpu->top_level);
		c->bottom_level = (unsigned)min64(c->bottom_level, cpu->bottom_level);
	}
}

/*
 * Placement is a heuristic, so it may fail even though tasks have only left or CPUs have become
 * faster. The @old plan is still valid then, and this copies it without the tasks that have left.
 */
static bool keep_placement(struct plan_version *version, const struct plan *old)
{
	const struct platform *platform = &version->model.platform;
	unsigned ntasks = version->model.ntasks;
	struct plan *plan = version->plan;

	if (!old->admitted || old->ntasks < ntasks || !machine_can_follow(platform, old, false) ||
	    !(old->charges_fair_server || fair_server_is_satisfied(platform, old)))
		return false;
	memcpy(plan, old, sizeof(*old) + ntasks * sizeof(old->tasks[0]));
	plan->ntasks = ntasks;
	for (unsigned i = 0; i < ntasks; i++)
		if (!task_present(&version->tasks[i]))
			plan->tasks[i] = (struct plan_task){ .cluster = NONE };
	update_limits(platform, plan);
	return true;
}

/*
 * Replans tasks that no plan admits. A machine that has lost speed runs at the highest speed that
 * it has left. If the kernel dispatched tasks of the @old plan, it now dispatches all, since the
 * daemon's overhead would add to the overload.
 */
static void replan_unadmitted(struct plan_version *version, struct model model,
			      const struct plan *old)
{
	bool keeps_kernel = old && plan_has_kernel_task(old) &&
			    modes_allow(&model, CLUSTER_KERNEL) &&
			    model.scheduler.dispatch == DISPATCH_AUTO;

	if (plan_is_limited(&model.platform, version->plan))
		model.scheduler.policy = POLICY_MAX;
	else if (!keeps_kernel)
		return;
	if (keeps_kernel)
		model.scheduler.dispatch = DISPATCH_KERNEL;

	struct plan *plan = plan_on_online_cpus(model);

	if (!plan)
		return;
	for (unsigned i = 0; keeps_kernel && i < plan->nclusters; i++)
		plan->clusters[i].mode_reason =
			"the daemon's overhead would add to an overload of the machine";
	free(version->plan);
	version->plan = plan;
}

/*
 * Looks for another plan when tasks that are already running are no longer admitted. They cannot
 * be refused, so their deadlines come before the ini file's offline_speed and placement.
 */
static void replan_running_tasks(struct plan_version *version, struct model model)
{
	const struct plan_version *old = proposed ? proposed : current;
	struct scheduler *scheduler = &model.scheduler;

	if (scheduler->offline_speed > 0) {
		scheduler->offline_speed = 0;
		version->exceeds_offline_speed = try_instead(version, &model);
		if (version->exceeds_offline_speed)
			return;
	}
	if (old && keep_placement(version, old->plan))
		return;

	struct model partitioned = model;

	partitioned.scheduler.placement = PLACEMENT_PARTITIONED;
	if (scheduler->placement == PLACEMENT_AUTO && try_instead(version, &partitioned))
		return;
	replan_unadmitted(version, model, old ? old->plan : NULL);
}

static void avoid_moving_tasks(struct plan_version *version, const struct model *model)
{
	struct plan *plan =
		current ? repartition_in_place(model, current->plan, version->plan) : NULL;

	if (plan) {
		free(version->plan);
		version->plan = plan;
	}
}

static bool has_attached_kernel_task(void)
{
	for (unsigned i = 0; current && i < current->plan->ntasks; i++)
		if (plan_kernel_dispatches(current->plan, i) && registry_entry(i)->peer)
			return true;
	return false;
}

static struct plan_version *make_version(const struct daemon *d, enum change change)
{
	size_t size = d->model.ntasks * sizeof(struct task);
	struct plan_version *version = malloc(sizeof(*version) + size);

	if (!version)
		return NULL;
	*version = (struct plan_version){ .model = d->model };
	version->model.tasks = memcpy(version->tasks, d->model.tasks, size);

	struct model model = version->model;

	/* A clock that does not follow requests cannot be slowed safely. */
	if (d->health.unreliable) {
		model.scheduler.policy = POLICY_MAX;
		model.scheduler.offline_speed = 0;
	}
	version->plan = plan_on_online_cpus(model);
	if (!version->plan) {
		free(version);
		return NULL;
	}

	if (version->plan->admitted) {
		avoid_moving_tasks(version, &model);
	} else if (change != CHANGE_GROWS && (d->config.admission || d->health.degraded)) {
		replan_running_tasks(version, model);
	} else if (d->health.unreliable && policy_get(d->model.scheduler.policy)->steals_slack &&
		   model.scheduler.placement == PLACEMENT_AUTO) {
		/* `max` stands in for a policy that may partition the tasks, so it may too. */
		model.scheduler.placement = PLACEMENT_PARTITIONED;
		try_instead(version, &model);
	}

	/* A move would undo what avoid_moving_tasks() has done for the kernel's tasks. */
	version->plan = sleep_plan(&model, version->plan, !has_attached_kernel_task());
	return version;
}

void replan_settle(const struct plan *plan)
{
	if (!proposed || proposed->plan != plan)
		return;
	free_version(current);
	current = proposed;
	proposed = NULL;
}

static void propose(struct daemon *d, struct plan_version *version)
{
	if (!d->dispatcher) {
		free_version(current);
		current = version;
		return;
	}
	if (proposed)
		replan_settle(dispatcher_plan(d->dispatcher));

	/* If the current plan is not admitted or not possible, no instant may ever be safe. */
	bool at_once = !current->plan->admitted ||
		       !machine_can_follow(&d->model.platform, current->plan, true);
	const struct plan *plans[] = { current->plan, replan_proposed(), version->plan };

	governors_follow_plans(d, plans, ARRAY_SIZE(plans));
	enforcement_follow_plans(d, plans, ARRAY_SIZE(plans));
	if (idle_limits_are_wanted())
		idle_limits_follow_plans(d, plans, ARRAY_SIZE(plans));
	replan_settle(dispatcher_propose(d->dispatcher, version->plan, at_once));
	free_version(proposed);
	proposed = version;
}

/* Logs when deadlines stop being guaranteed, and when they are guaranteed again. */
static void log_admission(struct daemon *d, const struct plan_version *version,
			  const struct error *why)
{
	bool unadmitted = !version->plan->admitted;

	if (unadmitted != logged_unadmitted && !d->options.profiling) {
		if (unadmitted)
			log_warning("admission", "deadlines are not guaranteed: %s", why->text);
		else
			log_info("admission", "the tasks are admitted again");
	}
	if (version->exceeds_offline_speed && !logged_offline_speed)
		log_warning(
			"admission",
			"offline_speed = %g is too low for the tasks that are running; using %.3g",
			version->model.scheduler.offline_speed, plan_offline_speed(version->plan));
	logged_unadmitted = unadmitted;
	logged_offline_speed = version->exceeds_offline_speed;
}

int replan(struct daemon *d, enum change change, struct error *err)
{
	struct plan_version *version = make_version(d, change);
	struct error why = { "all managed CPUs are offline" };

	if (!version)
		return error_no_memory(err);
	if (!version->plan->admitted && has_online_cpu(&version->model.platform))
		plan_explain_refusal(&version->model, version->plan, &why);
	if (!version->plan->admitted && change == CHANGE_GROWS && d->config.admission) {
		free_version(version);
		return error_set(err, -ENOSPC, "not admitted: %s", why.text);
	}
	log_admission(d, version, &why);
	propose(d, version);
	return 0;
}

bool replan_has_joined(const struct daemon *d, unsigned index)
{
	const struct plan *plan = current->plan;

	return index < plan->ntasks && plan->tasks[index].cluster != NONE &&
	       plan->tasks[index].serial == d->model.tasks[index].serial;
}

void replan_drop_plans(void)
{
	free_version(current);
	free_version(proposed);
	current = proposed = NULL;
}
