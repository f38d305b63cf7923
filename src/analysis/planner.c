// SPDX-License-Identifier: GPL-2.0-only
/* Tries the modes and placements that the settings allow, and keeps the best that is admitted. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/balance.h"
#include "analysis/cost.h"
#include "analysis/energy_fit.h"
#include "analysis/fair_server.h"
#include "analysis/kernel_waits.h"
#include "analysis/modes.h"
#include "analysis/placement.h"
#include "analysis/planner.h"
#include "analysis/power.h"
#include "analysis/speed.h"

struct search {
	struct draft draft;
	struct plan_request *request;
	struct plan *best; /* has no cluster before the first try */
	double best_mw;
	struct plan *candidate; /* room for a third plan */
};

struct task_order {
	const struct model *model;
	bool by_density;    /* densest first; otherwise by rising deadline */
	nsec_t overhead_ns; /* which the densities count twice */
};

static double sort_key(const struct task_order *order, unsigned index)
{
	const struct task *t = &order->model->tasks[index];
	nsec_t cost_ns = t->wcet_ns + t->suspension_ns + 2 * order->overhead_ns;
	double deadline_ns = (double)task_budget_timing(t).deadline_ns;

	return order->by_density ? -(double)cost_ns / deadline_ns : deadline_ns;
}

static int compare_tasks(const void *left, const void *right, void *order)
{
	unsigned a = *(const unsigned *)left, b = *(const unsigned *)right;

	if (sort_key(order, a) != sort_key(order, b))
		return sort_key(order, a) < sort_key(order, b) ? -1 : 1;
	return a < b ? -1 : a > b;
}

/* Fills @indices with those of the tasks that are present, in @order. */
static void sort_tasks(unsigned *indices, struct task_order order)
{
	unsigned count = 0;

	for (unsigned i = 0; i < order.model->ntasks; i++)
		if (task_present(&order.model->tasks[i]))
			indices[count++] = i;
	qsort_r(indices, count, sizeof(*indices), compare_tasks, &order);
}

static void draft_free(struct draft *d)
{
	task_set_free(&d->set);
	free(d->fit_tasks);
	free(d->sharing);
	free(d->members);
	free(d->by_density);
	free(d->by_priority);
	free(d->plan);
}

/* All of a plan's task that does not depend on where it is placed. */
static struct plan_task unplaced(const struct task *t, const struct lock_sharing *sharing)
{
	struct budget_timing timing = task_budget_timing(t);

	return (struct plan_task){
		.serial = t->serial,
		.deadline_ns = timing.deadline_ns,
		.period_ns = timing.period_ns,
		.hold_ns = timing.hold_ns,
		.energy_factor = t->energy_factor,
		.job_deadline_ns = t->deadline_ns,
		.job_period_ns = t->period_ns,
		.suspension_ns = t->suspension_ns,
		.miss_rate = t->miss_rate,
		.learns_wcet = t->learns_wcet,
		.runs_early = t->runs_early,
		.skips_late = t->skips_late,
		.lock_group = sharing->group,
	};
}

/* Needs draft_free() also when it fails. */
static bool draft_init(struct draft *d, const struct model *model, unsigned tests)
{
	d->model = model;
	d->tests = tests;
	d->plan = calloc(1, plan_size(model->ntasks));
	d->by_priority = calloc(model->ntasks + 1, sizeof(*d->by_priority));
	d->by_density = calloc(model->ntasks + 1, sizeof(*d->by_density));
	d->members = calloc(model->ntasks + 1, sizeof(*d->members));
	d->fit_tasks = calloc(model->ntasks + 1, sizeof(*d->fit_tasks));
	d->sharing = locks_analyse(model);
	if (!task_set_init(&d->set, model->ntasks) || !d->plan || !d->sharing || !d->by_priority ||
	    !d->by_density || !d->members || !d->fit_tasks)
		return false;

	sort_tasks(d->by_priority, (struct task_order){ .model = model });
	d->plan->priority = model->scheduler.priority;
	d->plan->policy = model->scheduler.policy;
	d->plan->overhead_ns = model->platform.overhead_ns;
	d->plan->margin_ns = model->scheduler.margin_ns;
	d->plan->speed_is_fixed = draft_policy(d)->offline_speed == OFFLINE_AT_TOP ||
				  model->scheduler.offline_speed > 0;
	d->plan->ntasks = model->ntasks;
	for (unsigned i = 0; i < model->ntasks; i++) {
		const struct task *t = &model->tasks[i];

		d->npresent += task_present(t);
		d->plan->tasks[i] = unplaced(t, &d->sharing[i]);
		d->plan->shares_locks |= d->sharing[i].group != 0;
		d->has_waits |= d->plan->shares_locks || t->suspension_ns;
	}
	kernel_waits_choose_rules(d);
	return true;
}

/* Gives the next stage of the search @steps of effort. return_effort() takes back what is left. */
static void grant_effort(struct search *s, int64_t steps)
{
	s->draft.set.steps = steps;
	s->request->steps_spent += steps;
}

static int64_t return_effort(struct search *s)
{
	int64_t left = max64(s->draft.set.steps, 0);

	s->request->steps_spent -= left;
	return left;
}

static bool test_clusters(struct search *s, int64_t steps)
{
	unsigned nclusters = s->draft.plan->nclusters;
	bool admitted = true;

	for (unsigned c = 0; c < nclusters; c++) {
		int64_t share = steps / (nclusters - c);

		grant_effort(s, share);

		struct offline_speed speed = speed_test(&s->draft, c);
		enum verdict verdict = speed.result.verdict;

		speed_set(&s->draft, c, speed);
		steps -= share - return_effort(s);
		admitted &= verdict == VERDICT_ADMITTED;
		s->request->gave_up |= verdict == VERDICT_NOT_SHOWN;
	}
	return admitted;
}

static unsigned speed_tests(const struct search *s)
{
	return s->request->density_speeds ? TESTS_DENSITY : TESTS_ALL;
}

static void lower_speeds(struct search *s, int64_t steps)
{
	unsigned nclusters = s->draft.plan->nclusters;

	if (s->draft.plan->speed_is_fixed)
		return;
	for (unsigned c = 0; c < nclusters; c++) {
		grant_effort(s, steps / nclusters);
		speed_lower(&s->draft, c, speed_tests(s));
		return_effort(s);
	}
}

/* Lowers the energy of an admitted draft: evens out its loads, and lowers its speeds. */
static void refine(struct search *s, int64_t steps)
{
	if (s->draft.plan->placement == PLACEMENT_PARTITIONED) {
		grant_effort(s, steps / 2);
		balance_partition(&s->draft);
		steps = steps / 2 + return_effort(s);
	}
	lower_speeds(s, steps);
}

/* Of refused plans, the first global one is kept: it leaves no CPU idle while a job waits. */
static bool draft_is_better(const struct search *s, double power_mw)
{
	const struct plan *draft = s->draft.plan;

	if (s->best->admitted)
		return draft->admitted && power_mw < s->best_mw - fabs(s->best_mw) * ROUNDING;
	return draft->admitted || !s->best->nclusters ||
	       (draft->placement == PLACEMENT_GLOBAL && s->best->placement != PLACEMENT_GLOBAL);
}

/* Returns whether this placement is admitted, or need not be tried. */
static bool try_fit(struct search *s, enum placement placement, enum fit fit, int64_t steps)
{
	struct draft *d = &s->draft;

	if (s->best->admitted && s->request->verdict_only)
		return true;
	placement_form_clusters(d, placement);
	grant_effort(s, steps / 2);
	placement_assign(d, fit);
	d->plan->admitted = test_clusters(s, steps / 2 + return_effort(s));
	if (d->plan->admitted && !s->request->verdict_only)
		refine(s, steps / 2);

	double power_mw = power_of_plan_mw(&d->model->platform, d->plan);

	if (draft_is_better(s, power_mw)) {
		memcpy(s->best, d->plan, plan_size(d->model->ntasks));
		s->best_mw = power_mw;
	}
	return d->plan->admitted;
}

static void try_placement(struct search *s, enum placement placement)
{
	int64_t steps = s->request->steps;

	placement_form_clusters(&s->draft, placement);
	if (s->draft.plan->nclusters == 1) {
		try_fit(s, placement, FIT_WORST, steps);
		return;
	}

	bool admitted = try_fit(s, placement, FIT_WORST, steps / 3);

	if (s->draft.model->platform.ntypes > 1)
		admitted |= try_fit(s, placement, FIT_CHEAPEST, steps / 3);
	if (!admitted)
		try_fit(s, placement, FIT_FIRST, steps / 3);
}

/* Only switching counts the switch. So a slow switch never spoils a placement that would fit. */
static void sort_by_density(struct draft *d, enum cluster_mode mode)
{
	const struct platform *p = &d->model->platform;
	nsec_t overhead_ns =
		mode == CLUSTER_SWITCHING ? p->overhead_ns : platform_steady_overhead(p);

	sort_tasks(d->by_density, (struct task_order){ d->model, true, overhead_ns });
}

/* Tries the placements that the settings allow, with the daemon dispatching in @mode. */
static void try_daemon(struct search *s, enum cluster_mode mode)
{
	const struct model *model = s->draft.model;
	bool is_auto = model->scheduler.placement == PLACEMENT_AUTO;

	s->draft.daemon_mode = mode;
	sort_by_density(&s->draft, mode);
	if (model->scheduler.placement == PLACEMENT_PARTITIONED) {
		try_placement(s, PLACEMENT_PARTITIONED);
	} else if (is_auto && draft_policy(&s->draft)->steals_slack) {
		try_placement(s, PLACEMENT_PARTITIONED);

		/* Where each CPU steals its own slack, no global plan comes near it in energy. */
		if (!(s->best->admitted && power_follows_utilization(s->best)))
			try_placement(s, PLACEMENT_GLOBAL);
	} else if (is_auto && s->draft.plan->shares_locks) {
		/* Tasks that share locks block each other far less on one CPU than on several. */
		try_placement(s, PLACEMENT_PARTITIONED);
		if (!s->best->admitted)
			try_placement(s, PLACEMENT_GLOBAL);
	} else {
		try_placement(s, PLACEMENT_GLOBAL);
		if (is_auto && !s->best->admitted && !model->scheduler.runs_unadmitted &&
		    s->best->nclusters < model->platform.ncpus)
			try_placement(s, PLACEMENT_PARTITIONED);
	}
}

static void try_kernel(struct search *s, unsigned nkernel)
{
	s->draft.nkernel = nkernel;
	sort_by_density(&s->draft, CLUSTER_KERNEL);
	try_placement(s, PLACEMENT_PARTITIONED);
	s->best->tried_kernel = true;
}

static void choose_modes(struct search *s, struct plan *plan, int64_t steps)
{
	grant_effort(s, steps);
	modes_choose(&s->draft, plan, steps, speed_tests(s));
	return_effort(s);
}

/* The estimate cannot know how little work jobs will need, and only switching profits from that. */
static bool keeps_switching(const struct plan *old, const struct plan *plan)
{
	for (unsigned i = 0; i < plan->ntasks; i++)
		if (old->tasks[i].cluster != NONE &&
		    old->clusters[old->tasks[i].cluster].mode == CLUSTER_SWITCHING &&
		    plan->clusters[plan->tasks[i].cluster].mode != CLUSTER_SWITCHING)
			return false;
	return true;
}

/* Moves the tasks of the draft to where they should cost least, and keeps that plan if it does. */
static void try_energy_fit(struct search *s, bool changes_modes, int64_t steps)
{
	struct draft *d = &s->draft;
	const struct platform *platform = &d->model->platform;
	size_t size = plan_size(d->model->ntasks);

	grant_effort(s, steps / 2);

	bool moved = energy_fit(d);

	return_effort(s);
	if (!moved || !test_clusters(s, steps / 6))
		return;
	lower_speeds(s, steps / 6);
	memcpy(s->candidate, d->plan, size);
	choose_modes(s, s->candidate, steps / 6);
	if ((!changes_modes || keeps_switching(s->best, s->candidate)) &&
	    clock_power_of_plan_mw(platform, s->candidate) <
		    clock_power_of_plan_mw(platform, s->best) * (1 - ROUNDING))
		memcpy(s->best, s->candidate, size);
}

static bool has_task_in_mode(const struct plan *plan, enum cluster_mode mode)
{
	for (const struct plan_task *t = plan->tasks; t < plan->tasks + plan->ntasks; t++)
		if (t->cluster != NONE && plan->clusters[t->cluster].mode == mode)
			return true;
	return false;
}

/*
 * What a task costs on a CPU depends on the mode, and the best mode on the tasks. So the search is
 * made in the modes that admitted the plan, and then in each later mode that a cluster has chosen.
 */
static void choose_modes_and_cpus(struct search *s, int64_t steps)
{
	struct draft *d = &s->draft;
	size_t size = plan_size(d->model->ntasks);
	enum cluster_mode first = s->best->clusters[0].mode;
	bool gave_up = s->request->gave_up;

	memcpy(s->candidate, s->best, size);
	choose_modes(s, s->best, steps);
	memcpy(d->plan, s->candidate, size);
	try_energy_fit(s, false, steps / 4);

	for (enum cluster_mode mode = first + 1; mode <= CLUSTER_KERNEL; mode++) {
		if (!has_task_in_mode(s->best, mode))
			continue;
		memcpy(d->plan, s->best, size);
		for (struct plan_cluster *c = d->plan->clusters;
		     c < d->plan->clusters + d->plan->nclusters; c++) {
			cost_set_mode(c, &d->model->platform, mode);
			c->mode_reason = NULL;
		}
		try_energy_fit(s, true, steps / 4);
	}

	/* The verdict did not depend on these tests. */
	s->request->gave_up = gave_up;
}

/* Goes from the mode that saves most energy to the one that costs least time, until one fits. */
static void try_modes(struct search *s)
{
	const struct model *model = s->draft.model;
	enum cluster_mode first = modes_need_kernel(model) ? CLUSTER_KERNEL : CLUSTER_SWITCHING;
	bool tries_on = true;

	for (enum cluster_mode mode = first; tries_on && mode < CLUSTER_KERNEL; mode++) {
		if (modes_allow(model, mode)) {
			try_daemon(s, mode);
			tries_on = !s->best->admitted && !model->scheduler.runs_unadmitted;
		}
	}
	if (tries_on && modes_allow(model, CLUSTER_KERNEL)) {
		unsigned nkernel = modes_count_kernel_cpus(model);

		/* Giving the short tasks CPUs of their own leaves the others to the policy. */
		if (model->scheduler.dispatch == DISPATCH_AUTO && nkernel > 0 &&
		    nkernel < model->platform.ncpus)
			try_kernel(s, nkernel);
		if (!s->best->admitted)
			try_kernel(s, MAX_CPUS);
	}
	if (s->best->admitted && !s->request->verdict_only) {
		if (energy_fit_applies(&model->platform, s->best))
			choose_modes_and_cpus(s, s->request->steps / 2);
		else
			choose_modes(s, s->best, s->request->steps / 2);
	}
	modes_finish(model, s->best);
}

static struct plan *search_plan(const struct model *model, struct plan_request *request,
				bool spares_fair_server)
{
	struct search s = { .request = request, .draft.spares_fair_server = spares_fair_server };

	request->gave_up = false;
	s.candidate = malloc(plan_size(model->ntasks));
	if (draft_init(&s.draft, model, request->tests) && s.candidate)
		s.best = calloc(1, plan_size(model->ntasks));
	if (s.best)
		try_modes(&s);
	free(s.candidate);
	draft_free(&s.draft);
	return s.best;
}

static void mark_charges(const struct model *model, struct plan *plan)
{
	plan->charges_fair_server = true;
	for (unsigned i = 0; i < plan->ntasks; i++) {
		struct plan_task *t = &plan->tasks[i];

		if (t->cluster != NONE)
			t->fair_server_ns =
				t->wcet_ns -
				scale_to_processor(
					model->tasks[i].wcet_ns,
					&model->platform.types[plan->clusters[t->cluster].type]);
	}
}

/* Charges each job all that the fair server can take between its release and its deadline. */
static struct plan *plan_with_fair_server(const struct model *model, struct plan_request *request)
{
	struct model charged = *model;

	charged.tasks = calloc(model->ntasks, sizeof(*charged.tasks));
	if (!charged.tasks)
		return NULL;
	for (unsigned i = 0; i < model->ntasks; i++) {
		struct task *t = &charged.tasks[i];

		*t = model->tasks[i];
		if (task_present(t))
			t->wcet_ns += fair_server_demand(&model->platform.fair_server,
							 task_budget_timing(t).deadline_ns);
	}

	struct plan *plan = search_plan(&charged, request, false);

	if (plan)
		mark_charges(model, plan);
	free(charged.tasks);
	return plan;
}

struct plan *plan_make_with(const struct model *model, struct plan_request *request)
{
	request->steps_spent = 0;

	struct plan *plan = search_plan(model, request, false);

	if (!plan || !plan->admitted || fair_server_is_satisfied(&model->platform, plan))
		return plan;
	free(plan);
	plan = plan_with_fair_server(model, request);
	if (!plan || plan->admitted)
		return plan;

	/* Another placement, or a mode with less overhead, may leave the server nothing to take. */
	bool gave_up = request->gave_up;
	struct plan *sparing = search_plan(model, request, true);

	request->gave_up |= gave_up;
	if (sparing && !sparing->admitted) {
		free(sparing);
		return plan;
	}
	free(plan);
	return sparing;
}

struct plan *plan_make(const struct model *model)
{
	struct plan_request request = { .tests = TESTS_ALL, .steps = PLAN_STEPS };

	return plan_make_with(model, &request);
}

static void copy_placement(struct draft *d, const struct plan *placed)
{
	unsigned renumbered[MAX_CPUS] = { 0 };

	d->daemon_mode = placed->clusters[0].mode;
	d->plan->tried_kernel = placed->tried_kernel;
	placement_form_clusters(d, placed->placement);
	for (unsigned cpu = 0; cpu < d->model->platform.ncpus; cpu++) {
		int from = placed->cpus[cpu].cluster, to = d->plan->cpus[cpu].cluster;

		if (from == NONE || to == NONE)
			continue;
		renumbered[from] = (unsigned)to;
		cost_set_mode(&d->plan->clusters[to], &d->model->platform,
			      placed->clusters[from].mode);
		d->plan->clusters[to].mode_reason = placed->clusters[from].mode_reason;
	}
	for (unsigned i = 0; i < placed->ntasks; i++)
		if (placed->tasks[i].cluster != NONE)
			placement_put(d, i, renumbered[placed->tasks[i].cluster]);
}

struct plan *plan_make_as_placed(const struct model *model, const struct plan *placed,
				 int64_t steps)
{
	struct plan_request request = { .tests = TESTS_ALL };
	struct search s = { .request = &request };
	struct plan *plan = NULL;

	if (draft_init(&s.draft, model, TESTS_ALL)) {
		copy_placement(&s.draft, placed);
		s.draft.margin_ns = model->scheduler.margin_ns;
		s.draft.plan->admitted = test_clusters(&s, steps);
	}
	if (s.draft.plan && s.draft.plan->admitted) {
		lower_speeds(&s, steps);
		modes_finish(model, s.draft.plan);
		if (fair_server_is_satisfied(&model->platform, s.draft.plan)) {
			plan = s.draft.plan;
			s.draft.plan = NULL;
		}
	}
	draft_free(&s.draft);
	return plan;
}

bool plan_is_same_for(enum policy a, enum policy b)
{
	return policy_get(a)->offline_speed == policy_get(b)->offline_speed &&
	       policy_get(a)->keeps_speed == policy_get(b)->keeps_speed &&
	       policy_get(a)->steals_slack == policy_get(b)->steals_slack;
}

double plan_offline_speed(const struct plan *plan)
{
	double speed = 0;

	for (unsigned i = 0; i < plan->ntasks; i++)
		if (plan->tasks[i].cluster != NONE)
			speed = fmax(speed, plan->clusters[plan->tasks[i].cluster].offline_speed);
	return speed;
}
