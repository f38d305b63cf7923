// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>

#include "analysis/cost.h"
#include "analysis/planner.h"
#include "analysis/sleep_plan.h"
#include "analysis/sleep_power.h"
#include "core/sleep.h"

/*
 * A deeper state is allowed unless its exits are expected to cost more than this part of the power.
 * So a state whose own power is unknown gets only the slack that no lower speed has a use for.
 */
#define TOLERATED_POWER 0.01

/* Tasks leave a clock only if that is expected to save this part of the power. */
#define LEAST_SAVING 0.02

/* These two bound the effort. */
#define VARIANT_STEPS (PLAN_STEPS / 16)
#define MOST_CLOCKS_TRIED 8

struct variant {
	struct plan *plan; /* NULL if it is not admitted */
	struct sleep_power power;
};

static void find_clocks_with_tasks(const struct platform *platform, const struct plan *plan,
				   bool has_tasks[MAX_CPUS])
{
	bool clusters[MAX_CPUS] = { false };

	for (unsigned i = 0; i < plan->ntasks; i++)
		if (plan->tasks[i].cluster != NONE)
			clusters[plan->tasks[i].cluster] = true;
	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
		if (plan->cpus[cpu].cluster != NONE && clusters[plan->cpus[cpu].cluster])
			has_tasks[platform->cpus[cpu].domain] = true;
}

/* Marks the spare CPUs of @plan. A change of frequency may wait for any CPU of its clock. */
static struct variant rate(const struct platform *platform, struct plan *plan)
{
	bool has_tasks[MAX_CPUS] = { false };

	find_clocks_with_tasks(platform, plan, has_tasks);
	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
		plan->cpus[cpu].is_spare = !has_tasks[platform->cpus[cpu].domain] &&
					   !sleep_hosts_daemon(platform, cpu);
	return (struct variant){ plan, sleep_power_of_plan(platform, plan) };
}

/* The tasks where @placed has them, with two exits of @exit_ns in every overhead. */
static struct variant with_exits(const struct model *model, const struct plan *placed,
				 nsec_t exit_ns)
{
	struct model slower = *model;

	slower.platform.overhead_ns += 2 * exit_ns;

	struct plan *plan = plan_make_as_placed(&slower, placed, VARIANT_STEPS);

	if (!plan)
		return (struct variant){ 0 };
	plan->exit_ns = exit_ns;
	for (struct plan_cluster *c = plan->clusters; c < plan->clusters + plan->nclusters; c++) {
		struct plan_cluster awake;

		cost_set_mode(&awake, &model->platform, c->mode);
		c->exits_ns = c->overhead_ns - awake.overhead_ns;
	}
	return rate(&model->platform, plan);
}

/* Keeps @other in place of @best if it @is_better, and frees the one that is not kept. */
static bool choose(struct variant *best, struct variant other, bool is_better)
{
	is_better &= other.plan != NULL;
	free(is_better ? best->plan : other.plan);
	if (is_better)
		*best = other;
	return is_better;
}

/* Raises the bottom level of the CPUs of @type to the critical one. Returns whether any rose. */
static bool raise_bottom_levels(struct platform *platform, unsigned type, nsec_t limit_ns)
{
	unsigned critical = sleep_critical_level(&platform->types[type], limit_ns);
	bool raised = false;

	for (struct platform_cpu *cpu = platform->cpus; cpu < platform->cpus + platform->ncpus;
	     cpu++) {
		if (cpu->type == type && cpu->bottom_level < min64(critical, cpu->top_level)) {
			cpu->bottom_level = (unsigned)min64(critical, cpu->top_level);
			raised = true;
		}
	}
	return raised;
}

/*
 * Keeps each type of core at or above its critical speed, where that is expected to save. The
 * estimate sees only the offline speed, so a tie still gains where jobs would run slower.
 */
static void try_finishing_early(const struct model *model, struct variant *best)
{
	struct model kept = *model;

	for (unsigned type = 0; type < model->platform.ntypes; type++) {
		struct model faster = kept;
		nsec_t exit_ns = best->plan->exit_ns;

		if (best->plan->speed_is_fixed ||
		    !raise_bottom_levels(&faster.platform, type,
					 max64(exit_ns, model->platform.idle_limit_ns)))
			continue;

		struct variant other = with_exits(&faster, best->plan, exit_ns);
		double gain_mw = best->power.total_mw - other.power.total_mw;

		if (choose(best, other,
			   gain_mw > 0 || (gain_mw == 0 && other.power.saves_between_jobs[type])))
			kept = faster;
	}
}

/* The least exit latency above @after_ns among the idle states of all types, or NEVER. */
static nsec_t next_latency(const struct platform *platform, nsec_t after_ns)
{
	nsec_t next_ns = NEVER;

	for (const struct processor *p = platform->types; p < platform->types + platform->ntypes;
	     p++)
		for (unsigned i = 0; i < p->nidle_states; i++)
			if (p->idle_states[i].latency_ns > after_ns)
				next_ns = min64(next_ns, p->idle_states[i].latency_ns);
	return next_ns;
}

/*
 * A job that waits for a lock or a device wakes in mid-job, which no overhead covers. A learned
 * budget would leave out the work that a job does in the time that was kept for exits.
 */
static bool can_wait_for_exits(const struct plan *plan)
{
	for (const struct plan_task *t = plan->tasks; t < plan->tasks + plan->ntasks; t++)
		if (t->cluster != NONE && (t->suspension_ns || t->lock_group || t->learns_wcet))
			return false;
	return true;
}

/* Whether the exit_ns of @plan sets the limit of any CPU. */
static bool may_sleep_deeper(const struct platform *platform, const struct plan *plan)
{
	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
		if (!plan->cpus[cpu].is_spare && !sleep_hosts_daemon(platform, cpu))
			return true;
	return false;
}

/* The best variant that leaves each task where @plan, which it takes over, has it. */
static struct variant best_as_placed(const struct model *model, struct plan *plan)
{
	struct variant best = rate(&model->platform, plan);

	try_finishing_early(model, &best);

	double least_mw = best.power.total_mw;
	nsec_t exit_ns = max64(best.plan->exit_ns, model->platform.idle_limit_ns);

	while (can_wait_for_exits(best.plan) && may_sleep_deeper(&model->platform, best.plan) &&
	       (exit_ns = next_latency(&model->platform, exit_ns)) < NEVER) {
		struct variant deeper = with_exits(model, best.plan, exit_ns);

		if (!deeper.plan)
			break;
		try_finishing_early(model, &deeper);
		least_mw = fmin(least_mw, deeper.power.total_mw);
		choose(&best, deeper, deeper.power.total_mw <= (1 + TOLERATED_POWER) * least_mw);
	}
	return best;
}

static bool has_sleep_power(const struct processor *type)
{
	for (unsigned i = 0; i < type->nidle_states; i++)
		if (type->idle_states[i].has_power)
			return true;
	return false;
}

/* Takes the CPUs of @domain offline. Returns false if that cannot save, or leaves no CPU. */
static bool take_offline(struct platform *platform, unsigned domain)
{
	bool may_save = false, has_other = false;

	for (unsigned i = 0; i < platform->ncpus; i++) {
		struct platform_cpu *cpu = &platform->cpus[i];

		if (cpu->domain == domain) {
			may_save = has_sleep_power(&platform->types[cpu->type]);
			cpu->online = false;
		}
		has_other |= cpu->online;
	}
	return may_save && has_other;
}

/* The best variant for all CPUs of @model that has tasks only on the online CPUs of @fewer. */
static struct variant best_on_fewer_cpus(const struct model *model, const struct model *fewer)
{
	struct plan_request request = { .tests = TESTS_ALL, .steps = VARIANT_STEPS };
	struct plan *placed = plan_make_with(fewer, &request);
	struct plan *plan = placed && placed->admitted
				    ? plan_make_as_placed(model, placed, VARIANT_STEPS)
				    : NULL;

	free(placed);
	return plan ? best_as_placed(model, plan) : (struct variant){ 0 };
}

/* The last clocks are tried first, since the first ones also have the daemon's threads. */
static void try_idle_clocks(const struct model *model, struct variant *best)
{
	struct model kept = *model;
	unsigned ntried = 0;

	for (unsigned domain = model->platform.ndomains;
	     domain-- > 0 && ntried < MOST_CLOCKS_TRIED;) {
		bool has_tasks[MAX_CPUS] = { false };
		struct model fewer = kept;

		if (!take_offline(&fewer.platform, domain))
			continue;
		find_clocks_with_tasks(&model->platform, best->plan, has_tasks);
		if (has_tasks[domain]) {
			struct variant other = best_on_fewer_cpus(model, &fewer);

			ntried++;
			if (!choose(best, other,
				    other.power.total_mw <
					    (1 - LEAST_SAVING) * best->power.total_mw))
				continue;
		}
		kept = fewer;
	}
}

struct plan *sleep_plan(const struct model *model, struct plan *plan, bool may_move)
{
	if (!plan || !plan->admitted || !model->scheduler.sleeps || plan->charges_fair_server)
		return plan;

	struct model same = *model;

	same.scheduler.policy = plan->policy;

	struct variant best = best_as_placed(&same, plan);

	if (may_move && !best.plan->speed_is_fixed)
		try_idle_clocks(&same, &best);
	return best.plan;
}

struct plan *sleep_plan_make(const struct model *model)
{
	return sleep_plan(model, plan_make(model), true);
}
