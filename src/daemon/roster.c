// SPDX-License-Identifier: GPL-2.0-only
/* Plans the model, and hands the plan to the dispatcher. */
#include <stdlib.h>
#include <string.h>

#include "analysis/explain.h"
#include "analysis/planner.h"
#include "base/log.h"
#include "daemon/daemon.h"

void roster_free(struct roster *roster)
{
	if (roster)
		free(roster->plan);
	free(roster);
}

static bool has_online_cpu(const struct platform *platform)
{
	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
		if (platform->cpus[cpu].online)
			return true;
	return false;
}

/* A machine in trouble runs at the highest speed that it has, on any placement that was allowed. */
static struct plan *plan_degraded(struct model model)
{
	struct scheduler *scheduler = &model.scheduler;
	bool may_partition =
		scheduler->policy == POLICY_PACE && scheduler->placement == PLACEMENT_AUTO;

	scheduler->policy = POLICY_MAX;
	scheduler->offline_speed = 0;

	/* With no CPU left, jobs still have to be handed out: they run as ordinary threads. */
	bool stranded = !has_online_cpu(&model.platform);

	model.platform.cpus[0].online |= stranded;

	struct plan *plan = plan_make(&model);

	if (plan && !plan->admitted && may_partition) {
		free(plan);
		scheduler->placement = PLACEMENT_PARTITIONED;
		plan = plan_make(&model);
	}
	if (plan && stranded)
		plan->admitted = false;
	return plan;
}

static struct roster *make_roster(const struct daemon *d)
{
	size_t size = d->model.ntasks * sizeof(struct task);
	struct roster *roster = malloc(sizeof(*roster) + size);

	if (!roster)
		return NULL;
	roster->model = d->model;
	roster->model.tasks = memcpy(roster->tasks, d->model.tasks, size);
	roster->plan =
		d->health.degraded ? plan_degraded(roster->model) : plan_make(&roster->model);
	if (roster->plan)
		return roster;
	free(roster);
	return NULL;
}

/* Placement is a heuristic, and may fail on fewer tasks than it has placed. The old one holds. */
static void keep_placement(struct roster *roster, const struct plan *old)
{
	unsigned ntasks = roster->model.ntasks;

	if (!old->admitted || old->ntasks < ntasks)
		return;
	memcpy(roster->plan, old, sizeof(*old) + ntasks * sizeof(old->tasks[0]));
	roster->plan->ntasks = ntasks;
	for (unsigned i = 0; i < ntasks; i++)
		if (!task_present(&roster->tasks[i]))
			roster->plan->tasks[i] = (struct plan_task){ .cluster = NONE };
}

void roster_settle(struct daemon *d, const struct plan *plan)
{
	if (!d->proposed || d->proposed->plan != plan)
		return;
	roster_free(d->current);
	d->current = d->proposed;
	d->proposed = NULL;
}

static void propose(struct daemon *d, struct roster *roster, bool at_once)
{
	if (!d->dispatcher) {
		d->current = roster;
		return;
	}
	if (d->proposed)
		roster_settle(d, dispatcher_plan(d->dispatcher));

	/* A plan that is not admitted has no promise to keep, and may never come to a safe instant.
	 */
	at_once |= !d->current->plan->admitted;
	roster_settle(d, dispatcher_propose(d->dispatcher, roster->plan, at_once));
	roster_free(d->proposed);
	d->proposed = roster;
}

/* Says when the guarantee goes, and when it comes back. */
static void tell_admission(struct daemon *d, const struct roster *roster, const struct error *why)
{
	bool unadmitted = !roster->plan->admitted;

	if (unadmitted != d->told_unadmitted && !d->options.profiling) {
		if (unadmitted)
			log_warning("admission", "deadlines are not guaranteed: %s", why->text);
		else
			log_info("admission", "the tasks are admitted again");
	}
	d->told_unadmitted = unadmitted;
}

int roster_change(struct daemon *d, enum change change, struct error *err)
{
	struct roster *roster = make_roster(d);
	struct error why = { "all managed CPUs are offline" };

	if (!roster)
		return error_set(err, -ENOMEM, "the daemon is out of memory");
	if (!roster->plan->admitted && change == CHANGE_SHRINKS)
		keep_placement(roster, d->proposed ? d->proposed->plan : d->current->plan);
	if (!roster->plan->admitted && has_online_cpu(&roster->model.platform))
		plan_explain_refusal(&roster->model, roster->plan, &why);
	if (!roster->plan->admitted && change == CHANGE_GROWS && d->config.admission) {
		roster_free(roster);
		return error_set(err, -ENOSPC, "not admitted: %s", why.text);
	}
	tell_admission(d, roster, &why);
	propose(d, roster, change == CHANGE_MACHINE_WORSE);
	return 0;
}

bool roster_has_joined(const struct daemon *d, unsigned index)
{
	const struct plan *plan = d->current->plan;

	return index < plan->ntasks && plan->tasks[index].cluster != NONE &&
	       plan->tasks[index].serial == d->model.tasks[index].serial;
}
