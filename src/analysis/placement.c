// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "analysis/cost.h"
#include "analysis/load.h"
#include "analysis/placement.h"
#include "analysis/power.h"
#include "analysis/speed.h"

/* Overheads that take less than this part of a deadline hardly matter. */
#define SHORT_TASK_DIVISOR 100

/* Above any other score, so that a task goes to a CPU of the other mode only as a last resort. */
#define WRONG_MODE_SCORE 1e9

struct packing {
	struct draft *draft;
	enum fit fit;
	bool failed; /* some task fits nowhere, so that tests are of no more use */
	uint32_t ceilings_khz[MAX_CPUS];
	struct load loads[MAX_CPUS]; /* so far, at those ceilings */
	struct power_curve curves[MAX_CORE_TYPES];
};

bool placement_wants_kernel(const struct model *model, unsigned task)
{
	const struct task *t = &model->tasks[task];
	nsec_t overheads_ns = 2 * platform_steady_overhead(&model->platform);

	if (model_needs_kernel(model, task))
		return true;
	return overheads_ns > t->wcet_ns &&
	       overheads_ns > task_budget_timing(t).deadline_ns / SHORT_TASK_DIVISOR;
}

void placement_form_clusters(struct draft *d, enum placement placement)
{
	const struct platform *platform = &d->model->platform;
	struct plan *plan = d->plan;

	plan->placement = placement;
	plan->nclusters = 0;
	for (unsigned i = 0; i < platform->ncpus; i++) {
		const struct platform_cpu *cpu = &platform->cpus[i];
		unsigned at = placement == PLACEMENT_GLOBAL ? 0 : plan->nclusters;

		plan->cpus[i] = (struct plan_cpu){ NONE, cpu->top_level, cpu->bottom_level, false };
		if (!cpu->online)
			continue;
		while (at < plan->nclusters && plan->clusters[at].type != cpu->type)
			at++;

		struct plan_cluster *c = &plan->clusters[at];

		if (at == plan->nclusters) {
			*c = (struct plan_cluster){ .type = cpu->type,
						    .top_level = cpu->top_level,
						    .bottom_level = cpu->bottom_level };
			plan->nclusters++;
		}
		c->ncpus++;
		c->top_level = (unsigned)min64(c->top_level, cpu->top_level);
		c->bottom_level = (unsigned)min64(c->bottom_level, cpu->bottom_level);
		plan->cpus[i].cluster = (int)at;
	}
	for (unsigned i = 0; i < plan->nclusters; i++)
		cost_set_mode(&plan->clusters[i], platform,
			      plan->nclusters - i <= d->nkernel ? CLUSTER_KERNEL : d->daemon_mode);
	for (unsigned i = 0; i < plan->ntasks; i++)
		plan->tasks[i].cluster = NONE;
}

struct plan_task placement_task_in(const struct draft *d, int task, unsigned cluster)
{
	const struct processor *p = draft_processor(d, cluster);
	const struct lock_sharing *sharing = &d->sharing[task];
	struct plan_task t = d->plan->tasks[task];

	t.cluster = (int)cluster;
	t.wcet_ns = scale_to_processor(d->model->tasks[task].wcet_ns, p);
	t.blocking_ns = scale_to_processor(d->plan->clusters[cluster].ncpus > 1
						   ? sharing->on_several_cpus_ns
						   : sharing->on_one_cpu_ns,
					   p);
	return t;
}

void placement_put(struct draft *d, unsigned task, unsigned cluster)
{
	for_each_in_group(i, d->sharing, task)
		d->plan->tasks[i] = placement_task_in(d, i, cluster);
}

/* The load of @cluster with @task, and with the others of its lock group. */
static struct load load_with(const struct packing *pk, unsigned cluster, unsigned task)
{
	const struct draft *d = pk->draft;
	const struct processor *p = draft_processor(d, cluster);
	const struct plan_cluster *c = &d->plan->clusters[cluster];
	struct load load = pk->loads[cluster];

	for_each_in_group(i, d->sharing, task) {
		struct plan_task t = placement_task_in(d, i, cluster);

		load_add(&load,
			 cost_timing(c, &t, cost_budget(p, c, &t, pk->ceilings_khz[cluster]), 0));
	}
	return load;
}

/* The part of the ceiling that the density bound asks for. */
static double needed_speed(const struct load *load, unsigned ncpus, enum priority priority)
{
	double others = (load->density - load->max_density) / ncpus;

	if (load->ntasks <= ncpus)
		return load->max_density;
	return load->max_density + (priority == PRIORITY_DM ? 2 * others : others);
}

static double expected_power_mw(const struct packing *pk, unsigned cluster, const struct load *load)
{
	const struct plan_cluster *c = &pk->draft->plan->clusters[cluster];
	double ceiling = (double)pk->ceilings_khz[cluster] /
			 processor_top_khz(draft_processor(pk->draft, cluster));
	double speed = ceiling * needed_speed(load, c->ncpus, PRIORITY_EDF);

	return ceiling * load->utilization * power_per_work_mw(&pk->curves[c->type], speed);
}

/* The lower, the better the cluster suits the task that brings it to @load. */
static double score_of(const struct packing *pk, unsigned cluster, const struct load *load)
{
	double speed = needed_speed(load, pk->draft->plan->clusters[cluster].ncpus, PRIORITY_EDF);

	if (pk->fit == FIT_WORST || pk->failed)
		return speed;
	if (pk->fit == FIT_FIRST)
		return cluster;

	/* Power is linear between two levels, so ties are common: the load breaks them. */
	return expected_power_mw(pk, cluster, load) -
	       expected_power_mw(pk, cluster, &pk->loads[cluster]) + 1e-6 * speed;
}

/* Whether a density bound holds. This only guides: each finished cluster is tested. */
static bool surely_fits(const struct packing *pk, unsigned cluster, const struct load *load)
{
	const struct plan *plan = pk->draft->plan;

	return needed_speed(load, plan->clusters[cluster].ncpus, plan->priority) <= 1 + ROUNDING;
}

static bool may_fit(const struct packing *pk, unsigned cluster, const struct load *load)
{
	unsigned ncpus = pk->draft->plan->clusters[cluster].ncpus;

	if (pk->draft->set.steps <= 0)
		return surely_fits(pk, cluster, load);
	return load->max_density <= 1 && load->utilization <= ncpus * (1 + ROUNDING);
}

static bool fits(struct packing *pk, unsigned cluster, unsigned task)
{
	struct draft *d = pk->draft;
	struct load load = load_with(pk, cluster, task);

	if (surely_fits(pk, cluster, &load) && !d->spares_fair_server && !d->has_waits)
		return true;
	if (!task_set_spend(&d->set, d->npresent + 2 * (int64_t)load.ntasks))
		return false;
	placement_put(d, task, cluster);
	return speed_test(d, cluster).result.verdict == VERDICT_ADMITTED;
}

static int choose_cluster(struct packing *pk, unsigned task)
{
	const struct plan *plan = pk->draft->plan;
	bool is_mixed = pk->draft->nkernel > 0 && pk->draft->nkernel < plan->nclusters;
	bool wants_kernel = placement_wants_kernel(pk->draft->model, task);
	double scores[MAX_CPUS];

	for (unsigned c = 0; c < plan->nclusters; c++) {
		struct load load = load_with(pk, c, task);
		bool open = (pk->failed || may_fit(pk, c, &load)) &&
			    (plan->clusters[c].mode == CLUSTER_KERNEL ||
			     !model_needs_kernel(pk->draft->model, task));

		scores[c] = open ? score_of(pk, c, &load) : INFINITY;
		if (is_mixed && wants_kernel != (plan->clusters[c].mode == CLUSTER_KERNEL))
			scores[c] += WRONG_MODE_SCORE;
	}
	for (unsigned count = plan->nclusters;;) {
		double least = INFINITY;
		int best = NONE;

		for (unsigned c = 0; c < count; c++) {
			if (scores[c] < least) {
				least = scores[c];
				best = (int)c;
			}
		}
		if (best == NONE || pk->failed || fits(pk, (unsigned)best, task))
			return best;
		scores[best] = INFINITY;
		pk->draft->set.steps -= count / 4;
	}
}

static void assign(struct packing *pk, unsigned task)
{
	int cluster;

	while ((cluster = choose_cluster(pk, task)) == NONE)
		pk->failed = true;
	placement_put(pk->draft, task, (unsigned)cluster);
	pk->loads[cluster] = load_with(pk, (unsigned)cluster, task);
}

void placement_assign(struct draft *d, enum fit fit)
{
	const struct platform *platform = &d->model->platform;
	struct packing pk = { .draft = d, .fit = fit, .failed = d->plan->nclusters == 1 };

	for (unsigned type = 0; type < platform->ntypes; type++)
		power_curve_init(&pk.curves[type], &platform->types[type]);
	for (unsigned c = 0; c < d->plan->nclusters; c++)
		pk.ceilings_khz[c] = speed_ceiling_khz(d, c);

	/* The lock groups are the hardest to fit, so they go first. */
	for (unsigned i = 0; d->plan->shares_locks && i < d->npresent; i++)
		if (d->sharing[d->by_density[i]].group &&
		    d->plan->tasks[d->by_density[i]].cluster == NONE)
			assign(&pk, d->by_density[i]);
	for (unsigned i = 0; i < d->npresent; i++)
		if (!d->sharing[d->by_density[i]].group)
			assign(&pk, d->by_density[i]);
}
