// SPDX-License-Identifier: GPL-2.0-only
/*
 * An iterated local search. A descent moves and swaps tasks for as long as that lowers the cost.
 * It often stops short, since a clock slows down only once several tasks have left it. So each task
 * in turn is then forced onto each other clock, and the rest descend around it.
 *
 * A lock group moves as one, and "task" below means its first task, with the demand of them all.
 */
#include <math.h>

#include "analysis/energy_fit.h"
#include "analysis/placement.h"

/* No CPU is filled beyond this density to save energy. The rest is left to ordinary threads. */
#define FULLEST 0.95

/* The cost of a unit of density beyond that, in units of the machine's highest power. */
#define OVERLOAD_COST 100

/* The cost of a CPU's squared density, likewise. Among equal powers it prefers even loads. */
#define UNEVEN_COST 1e-3

/* A change must lower the cost by this much, likewise. */
#define LEAST_GAIN 1e-6

/* The effort of looking at one CPU, in the steps of struct task_set. */
#define STEPS_PER_CPU 8

struct fit_cpu {
	struct cpu_demand demand;
	struct clock_user user;
	double penalty_mw;
	unsigned clock;
	int next; /* on the same clock, or NONE */
};

struct fit_clock {
	int first; /* of its online CPUs, or NONE */
	const struct power_curve *curve;
	double cost_mw;
};

/* A CPU has the index of its cluster. */
struct fit_search {
	struct draft *draft;
	struct fit_task *tasks; /* densest first */
	unsigned ntasks;
	unsigned ncpus;
	const struct fit_task *forced; /* may not move; or NULL */
	double unit_mw;
	struct fit_cpu cpus[MAX_CPUS];
	struct fit_clock clocks[MAX_CPUS];
	struct power_curve curves[MAX_CORE_TYPES];
};

bool energy_fit_applies(const struct platform *platform, const struct plan *plan)
{
	return power_follows_utilization(plan) && platform->ndomains > 1 &&
	       (platform->ntypes > 1 || platform->ndomains < platform->ncpus);
}

static const struct plan_cluster *cluster_of(const struct fit_search *s, unsigned cpu)
{
	return &s->draft->plan->clusters[cpu];
}

static void add_task(struct fit_search *s, const struct fit_task *task, unsigned cpu, double sign)
{
	cpu_demand_add(&s->cpus[cpu].demand, &task->demands[cluster_of(s, cpu)->type], sign);
}

static double density_of(const struct fit_search *s, unsigned cpu)
{
	const struct plan_cluster *c = cluster_of(s, cpu);
	const struct processor *p = draft_processor(s->draft, cpu);
	const struct cpu_demand *demand = &s->cpus[cpu].demand;

	return demand->work_density * processor_top_khz(p) / p->levels[c->top_level].freq_khz +
	       demand->fixed_density;
}

static void update_cpu(struct fit_search *s, unsigned index)
{
	const struct plan_cluster *c = cluster_of(s, index);
	struct fit_cpu *cpu = &s->cpus[index];
	double density = density_of(s, index);

	cpu->user = clock_user_of(draft_processor(s->draft, index), &s->curves[c->type], c,
				  &cpu->demand);
	cpu->penalty_mw = s->unit_mw * (UNEVEN_COST * density * density +
					OVERLOAD_COST * fmax(0, density - FULLEST));
}

static double clock_cost_mw(struct fit_search *s, unsigned clock)
{
	struct clock_user users[MAX_CPUS];
	double penalty_mw = 0;
	unsigned count = 0;

	for (int cpu = s->clocks[clock].first; cpu != NONE; cpu = s->cpus[cpu].next) {
		users[count++] = s->cpus[cpu].user;
		penalty_mw += s->cpus[cpu].penalty_mw;
	}
	s->draft->set.steps -= STEPS_PER_CPU * (int64_t)count + (int64_t)count * count;
	return penalty_mw + clock_power_mw(s->clocks[clock].curve, users, count);
}

/* Computes everything afresh from the CPUs of the tasks. Returns the total cost. */
static double recount(struct fit_search *s)
{
	double total_mw = 0;

	for (unsigned cpu = 0; cpu < s->ncpus; cpu++)
		s->cpus[cpu].demand = (struct cpu_demand){ 0 };
	for (const struct fit_task *task = s->tasks; task < s->tasks + s->ntasks; task++)
		add_task(s, task, task->cpu, 1);
	for (unsigned cpu = 0; cpu < s->ncpus; cpu++)
		update_cpu(s, cpu);
	for (unsigned clock = 0; clock < s->draft->model->platform.ndomains; clock++) {
		s->clocks[clock].cost_mw = clock_cost_mw(s, clock);
		total_mw += s->clocks[clock].cost_mw;
	}
	s->draft->set.steps -= s->ntasks;
	return total_mw;
}

/* A task keeps the mode of dispatch that the planner has given it. */
static bool may_move(const struct fit_search *s, const struct fit_task *task, unsigned to)
{
	return task != s->forced && task->cpu != to &&
	       cluster_of(s, task->cpu)->mode == cluster_of(s, to)->mode;
}

/* Moves @task to the CPU @to, in exchange for @other unless that is NULL, if the cost falls. */
static bool exchange(struct fit_search *s, struct fit_task *task, unsigned to,
		     struct fit_task *other)
{
	unsigned from = task->cpu;

	if (!task_set_spend(&s->draft->set, 1) || !may_move(s, task, to) ||
	    (other && !may_move(s, other, from)))
		return false;

	struct fit_cpu old_from = s->cpus[from], old_to = s->cpus[to];
	struct fit_clock *from_clock = &s->clocks[old_from.clock];
	struct fit_clock *to_clock = &s->clocks[old_to.clock];

	add_task(s, task, from, -1);
	add_task(s, task, to, 1);
	if (other) {
		add_task(s, other, to, -1);
		add_task(s, other, from, 1);
	}
	update_cpu(s, from);
	update_cpu(s, to);

	double from_mw = clock_cost_mw(s, old_from.clock);
	double to_mw = to_clock == from_clock ? from_mw : clock_cost_mw(s, old_to.clock);

	if (from_mw + to_mw > from_clock->cost_mw + to_clock->cost_mw - LEAST_GAIN * s->unit_mw) {
		s->cpus[from] = old_from;
		s->cpus[to] = old_to;
		return false;
	}
	from_clock->cost_mw = from_mw;
	to_clock->cost_mw = to_mw;
	task->cpu = to;
	if (other)
		other->cpu = from;
	return true;
}

static bool try_moves(struct fit_search *s)
{
	bool improved = false;

	for (unsigned i = 0; i < s->ntasks && s->draft->set.steps > 0; i++)
		for (unsigned to = 0; to < s->ncpus; to++)
			improved |= exchange(s, &s->tasks[i], to, NULL);
	return improved;
}

static bool try_swaps(struct fit_search *s)
{
	bool improved = false;

	for (unsigned i = 0; i < s->ntasks && s->draft->set.steps > 0; i++)
		for (unsigned k = i + 1; k < s->ntasks; k++)
			improved |= exchange(s, &s->tasks[i], s->tasks[k].cpu, &s->tasks[k]);
	return improved;
}

static void descend(struct fit_search *s)
{
	while (try_moves(s) || try_swaps(s))
		continue;
}

/* Keeps the present partition if it costs less than @best_mw, and else returns to the best. */
static bool keep_if_better(struct fit_search *s, double *best_mw)
{
	double cost_mw = recount(s);
	bool is_better = cost_mw < *best_mw - LEAST_GAIN * s->unit_mw;

	for (struct fit_task *task = s->tasks; task < s->tasks + s->ntasks; task++) {
		if (is_better)
			task->best_cpu = task->cpu;
		task->cpu = task->best_cpu;
	}
	if (is_better)
		*best_mw = cost_mw;
	else
		recount(s);
	return is_better;
}

/* The least loaded CPU of another @clock that could hold @task alone, or NONE. */
static int choose_cpu(const struct fit_search *s, const struct fit_task *task, unsigned clock)
{
	int best = NONE;

	if (s->cpus[task->cpu].clock == clock)
		return NONE;
	for (int cpu = s->clocks[clock].first; cpu != NONE; cpu = s->cpus[cpu].next) {
		const struct cpu_demand *alone = &task->demands[cluster_of(s, (unsigned)cpu)->type];

		if (may_move(s, task, (unsigned)cpu) &&
		    alone->work_density + alone->fixed_density <= 1 &&
		    (best == NONE || density_of(s, (unsigned)cpu) < density_of(s, (unsigned)best)))
			best = cpu;
	}
	return best;
}

static bool try_forced_moves(struct fit_search *s, double *best_mw)
{
	unsigned nclocks = s->draft->model->platform.ndomains;
	bool improved = false;

	for (struct fit_task *task = s->tasks; task < s->tasks + s->ntasks; task++) {
		for (unsigned clock = 0; clock < nclocks && s->draft->set.steps > 0; clock++) {
			int cpu = choose_cpu(s, task, clock);

			if (cpu == NONE)
				continue;
			task->cpu = (unsigned)cpu;
			recount(s);
			s->forced = task;
			descend(s);
			s->forced = NULL;
			descend(s);
			improved |= keep_if_better(s, best_mw);
		}
	}
	return improved;
}

static void list_cpus(struct fit_search *s)
{
	const struct platform *platform = &s->draft->model->platform;

	for (unsigned type = 0; type < platform->ntypes; type++) {
		const struct processor *p = &platform->types[type];

		power_curve_init(&s->curves[type], p);
		s->unit_mw = fmax(s->unit_mw, p->levels[p->nlevels - 1].run_mw);
	}
	for (unsigned clock = 0; clock < platform->ndomains; clock++)
		s->clocks[clock].first = NONE;
	for (unsigned i = platform->ncpus; i-- > 0;) {
		struct fit_clock *clock = &s->clocks[platform->cpus[i].domain];
		int cpu = s->draft->plan->cpus[i].cluster;

		if (cpu == NONE)
			continue;
		s->cpus[cpu].clock = platform->cpus[i].domain;
		s->cpus[cpu].next = clock->first;
		clock->first = cpu;
		clock->curve = &s->curves[platform->cpus[i].type];
	}
}

static struct fit_task describe_task(const struct fit_search *s, unsigned index)
{
	const struct draft *d = s->draft;
	unsigned home = (unsigned)d->plan->tasks[index].cluster;
	struct fit_task task = { .index = index, .cpu = home, .best_cpu = home };

	for (unsigned cpu = 0; cpu < s->ncpus; cpu++) {
		const struct plan_cluster *c = cluster_of(s, cpu);
		struct cpu_demand *sum = &task.demands[c->type];

		if (c->mode != cluster_of(s, home)->mode || sum->utilization > 0)
			continue;
		for_each_in_group(i, d->sharing, index) {
			struct plan_task t = placement_task_in(d, i, cpu);
			struct cpu_demand demand = cpu_demand_of(c, &t, d->plan->margin_ns);

			cpu_demand_add(sum, &demand, 1);
		}
	}
	return task;
}

bool energy_fit(struct draft *d)
{
	struct fit_search s = { .draft = d, .tasks = d->fit_tasks, .ncpus = d->plan->nclusters };
	bool moved = false;

	list_cpus(&s);
	for (unsigned i = 0; i < d->npresent; i++)
		if (d->sharing[d->by_density[i]].first == (int)d->by_density[i])
			s.tasks[s.ntasks++] = describe_task(&s, d->by_density[i]);

	double best_mw = recount(&s);

	descend(&s);
	keep_if_better(&s, &best_mw);
	while (try_forced_moves(&s, &best_mw))
		continue;

	for (const struct fit_task *task = s.tasks; task < s.tasks + s.ntasks; task++) {
		moved |= d->plan->tasks[task->index].cluster != (int)task->best_cpu;
		placement_put(d, task->index, task->best_cpu);
	}
	return moved;
}
