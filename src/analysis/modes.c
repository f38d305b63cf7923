// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <string.h>

#include "analysis/cost.h"
#include "analysis/modes.h"
#include "analysis/placement.h"
#include "analysis/power.h"
#include "analysis/reservation.h"
#include "analysis/speed.h"

/* The estimate of power is rough, so a later mode must be expected to save more than this part. */
#define LEAST_SAVING 0.05

static const char least_energy[] = "it is expected to use the least energy, overhead included";

bool modes_need_kernel(const struct model *model)
{
	for (unsigned i = 0; i < model->ntasks; i++)
		if (model_needs_kernel(model, i))
			return true;
	return false;
}

bool modes_allow(const struct model *model, enum cluster_mode mode)
{
	const struct scheduler *s = &model->scheduler;
	bool keeps_speed = policy_get(s->policy)->keeps_speed;

	if (s->dispatch == DISPATCH_KERNEL)
		return mode == CLUSTER_KERNEL;
	if (mode == CLUSTER_SWITCHING)
		return !keeps_speed || !model->platform.switch_ns;
	if (mode == CLUSTER_STEADY)
		return model->platform.switch_ns > 0;

	/* Without overhead the daemon can do all that the kernel can. */
	return model_allows_kernel(model) &&
	       (model->platform.overhead_ns > 0 || modes_need_kernel(model));
}

unsigned modes_count_kernel_cpus(const struct model *model)
{
	struct plan_cluster c = { 0 };
	double density = 0;
	bool all_need_kernel = true;

	cost_set_mode(&c, &model->platform, CLUSTER_KERNEL);
	for (unsigned i = 0; i < model->ntasks; i++) {
		const struct task *t = &model->tasks[i];

		all_need_kernel &= !task_present(t) || model_needs_kernel(model, i);
		if (!task_present(t) || !placement_wants_kernel(model, i))
			continue;

		struct timing timing = cost_timing_alone(&c, t);

		density += (double)timing.cost_ns / (double)timing.deadline_ns;
	}
	return all_need_kernel ? MAX_CPUS : (unsigned)fmin(ceil(density), MAX_CPUS);
}

/* Makes the draft's plan a copy of @best in which @cluster has @mode. Returns whether that fits. */
static bool try_mode(struct draft *d, const struct plan *best, unsigned cluster,
		     enum cluster_mode mode, unsigned speed_tests)
{
	if (mode == CLUSTER_KERNEL && best->clusters[cluster].ncpus > 1)
		return false;
	memcpy(d->plan, best, plan_size(best->ntasks));
	cost_set_mode(&d->plan->clusters[cluster], &d->model->platform, mode);

	struct offline_speed speed = speed_test(d, cluster);

	if (speed.result.verdict != VERDICT_ADMITTED)
		return false;
	speed_set(d, cluster, speed);
	if (!best->speed_is_fixed)
		speed_lower(d, cluster, speed_tests);
	return true;
}

/* With a period of no more overheads than this, the daemon costs a soft task more than it saves. */
#define SHORT_PERIOD_OVERHEADS 10

/*
 * A soft task with a longer period keeps the policy wherever that is admitted. Its jobs are mostly
 * far shorter than the estimate assumes, and the kernel would throttle the long ones.
 */
static bool weighs_energy(const struct draft *d, const struct plan *best, unsigned cluster)
{
	for (const struct plan_task *t = best->tasks; t < best->tasks + best->ntasks; t++)
		if (t->cluster == (int)cluster && t->miss_rate > 0 &&
		    t->period_ns > SHORT_PERIOD_OVERHEADS * d->model->platform.overhead_ns)
			return false;
	return draft_policy(d)->steals_slack;
}

static bool is_better(const struct draft *d, const struct plan *best, unsigned cluster)
{
	bool is_earlier = d->plan->clusters[cluster].mode < best->clusters[cluster].mode;

	if (!weighs_energy(d, best, cluster))
		return is_earlier;

	double new_mw = power_expected_mw(&d->model->platform, d->plan, cluster);
	double old_mw = power_expected_mw(&d->model->platform, best, cluster);

	return is_earlier ? old_mw >= (1 - LEAST_SAVING) * new_mw
			  : new_mw < (1 - LEAST_SAVING) * old_mw;
}

void modes_choose(struct draft *d, struct plan *best, int64_t steps, unsigned speed_tests)
{
	int64_t left = steps;

	for (unsigned c = 0; c < best->nclusters; c++) {
		bool by_energy = weighs_energy(d, best, c);
		unsigned nadmitted = 1;

		for (enum cluster_mode mode = 0, first = best->clusters[c].mode;
		     mode <= CLUSTER_KERNEL; mode++) {
			if (mode == first || !modes_allow(d->model, mode) ||
			    (!by_energy && mode > best->clusters[c].mode))
				continue;

			/* Each cluster has at most two other modes to try. */
			int64_t share = steps / (2 * (int64_t)best->nclusters);

			d->set.steps = share;
			if (try_mode(d, best, c, mode, speed_tests)) {
				nadmitted++;
				if (is_better(d, best, c))
					memcpy(best, d->plan, plan_size(best->ntasks));
			}
			left -= share - max64(0, d->set.steps);
		}
		if (by_energy && nadmitted > 1)
			best->clusters[c].mode_reason = least_energy;
	}
	d->set.steps = left;
}

static bool has_adopted_thread(const struct model *model, const struct plan *plan, unsigned cluster)
{
	for (unsigned i = 0; i < plan->ntasks; i++)
		if (plan->tasks[i].cluster == (int)cluster && model_needs_kernel(model, i))
			return true;
	return false;
}

static const char *reason_for(const struct model *model, const struct plan *plan, unsigned cluster)
{
	enum cluster_mode mode = plan->clusters[cluster].mode;

	if (model->scheduler.dispatch == DISPATCH_KERNEL)
		return "the ini file asks for it";
	if (has_adopted_thread(model, plan, cluster))
		return "the thread of an unchanged program wakes by itself";
	if (mode == CLUSTER_KERNEL)
		return "the daemon's overhead does not fit these tasks";
	if (mode == CLUSTER_STEADY)
		return modes_allow(model, CLUSTER_SWITCHING)
			       ? "a change of frequency for each job does not fit these tasks"
			       : "the policy changes no frequency";
	if (model->scheduler.dispatch == DISPATCH_DAEMON)
		return "the settings ask for it";
	return plan->admitted ? "the daemon's overhead fits these tasks"
			      : "it is the default for tasks that are not admitted";
}

/* The simulator runs a kernel-dispatched CPU in the core, with the reservations as budgets. */
static void set_kernel_budgets(const struct platform *platform, struct plan *plan, unsigned cluster)
{
	const struct plan_cluster *c = &plan->clusters[cluster];
	const struct processor *p = &platform->types[c->type];
	struct reservation_fit fit = reservation_fit(platform, plan, cluster, NULL, NULL);

	for (unsigned task = 0; task < plan->ntasks; task++) {
		struct plan_task *t = &plan->tasks[task];

		if (t->cluster != (int)cluster)
			continue;

		nsec_t runtime_ns =
			reservation_of(platform, plan, task, fit, SCALE_NONE).runtime_ns;

		/* A task that has its CPU to itself has no time for all of its runtime beside its
		 * waits. */
		if (t->kernel_rule == KERNEL_ALONE)
			runtime_ns = t->lock_group ? 0 : runtime_ns - t->suspension_ns;
		t->budget_ns = max64(t->budget_ns, runtime_ns - 2 * c->overhead_ns);
		if (t->kernel_rule == KERNEL_ALONE)
			t->wait_ns += cost_time_at(p, t->blocking_ns,
						   p->levels[c->offline_level].freq_khz);
	}
}

void modes_finish(const struct model *model, struct plan *plan)
{
	for (unsigned i = 0; i < plan->nclusters; i++) {
		struct plan_cluster *c = &plan->clusters[i];

		if (!c->mode_reason)
			c->mode_reason = reason_for(model, plan, i);
		if (c->mode == CLUSTER_KERNEL)
			set_kernel_budgets(&model->platform, plan, i);
	}
}
