// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "analysis/clock_power.h"
#include "analysis/cost.h"
#include "core/policy/pace/pause.h"

/*
 * Experiments chose the next three. Nothing is known of a task's work before it runs, and the mean
 * is taken to be this part of its WCET. A placement that expects too little loses more than one
 * that expects too much.
 */
#define MEAN_WORK 0.75

/* A task that has a CPU to itself runs at this multiple of its density. */
#define OWN_SPEED 1.05

/* The part of a neighbour's fast time that pauses avoid, for jobs that have time for them. */
#define PAUSED_PART 0.7

/* A utilization below this is what rounding has left of tasks that were taken away. */
#define NO_LOAD 1e-13

static double density_with(const struct plan_cluster *c, const struct plan_task *task,
			   nsec_t budget_ns, nsec_t margin_ns)
{
	struct timing timing = cost_timing(c, task, budget_ns, margin_ns);

	return (double)timing.cost_ns / (double)timing.deadline_ns;
}

struct cpu_demand cpu_demand_of(const struct plan_cluster *c, const struct plan_task *task,
				nsec_t margin_ns)
{
	double utilization = (double)task->wcet_ns / (double)task->period_ns;
	double density = density_with(c, task, plan_task_work(c, task), margin_ns);
	double fixed = density_with(c, task, 0, margin_ns);

	return (struct cpu_demand){
		.utilization = utilization,
		.weighted = utilization * task->energy_factor,
		.dispatching = (double)c->overhead_ns / (double)task->period_ns,
		.work_density = density - fixed,
		.fixed_density = fixed,
		.deadlines_ns = utilization * (double)task->deadline_ns,
		.squares = utilization * utilization,
		.products = utilization * density,
	};
}

static double speed_of_level(const struct processor *p, unsigned level)
{
	return (double)p->levels[level].freq_khz / processor_top_khz(p);
}

/* The lowest level at which the density bound holds, or the top one. */
static unsigned steady_level(const struct processor *p, const struct plan_cluster *c,
			     const struct cpu_demand *demand)
{
	unsigned level = c->bottom_level;

	while (level < c->top_level &&
	       demand->work_density > speed_of_level(p, level) * (1 - demand->fixed_density))
		level++;
	return level;
}

/*
 * A job has to be ready for its own WCET, and to leave time for the mean work of the other tasks.
 * This is the mean of that speed over all work.
 */
static double switching_speed(const struct cpu_demand *demand)
{
	double others = demand->utilization - demand->squares / demand->utilization;

	return OWN_SPEED * demand->products / demand->utilization +
	       MEAN_WORK * others / fmax(1 - demand->dispatching, NO_LOAD);
}

struct clock_user clock_user_of(const struct processor *p, const struct power_curve *curve,
				const struct plan_cluster *c, const struct cpu_demand *demand)
{
	if (demand->utilization < NO_LOAD)
		return (struct clock_user){ 0 };

	struct clock_user user = { .work = MEAN_WORK * demand->utilization,
				   .dispatching = demand->dispatching,
				   .energy_factor = demand->weighted / demand->utilization,
				   .deadline_ns = demand->deadlines_ns / demand->utilization,
				   .is_steady = c->mode != CLUSTER_SWITCHING };

	if (user.is_steady) {
		unsigned level = steady_level(p, c, demand);

		user.point = (struct power_point){ speed_of_level(p, level),
						   p->levels[level].run_mw - p->levels[0].idle_mw };
		return user;
	}

	double least = fmax(curve->points[1].speed, speed_of_level(p, c->bottom_level));

	user.needed_speed = switching_speed(demand);
	user.point.speed = fmin(fmax(user.needed_speed, least), speed_of_level(p, c->top_level));
	user.point.mw = user.point.speed * power_per_work_mw(curve, user.point.speed);
	return user;
}

static void sort_by_falling_speed(struct clock_user *users, unsigned count)
{
	for (unsigned i = 1; i < count; i++) {
		struct clock_user user = users[i];
		unsigned at = i;

		for (; at > 0 && users[at - 1].point.speed < user.point.speed; at--)
			users[at] = users[at - 1];
		users[at] = user;
	}
}

/* A share of the time in which one CPU holds the clock at one point. */
struct phase {
	struct power_point point;
	double share;
	double length_ns; /* about how long it lasts at a time */
};

/* What the faster CPUs do to a clock. They are taken to be busy independently of each other. */
struct clock_phases {
	unsigned count;
	struct phase phases[2 * MAX_CPUS];
	double left; /* the share of the time in which none of them is busy */
};

/* The mean speed and power at which @user runs. */
static struct power_point mean_point(const struct clock_phases *clock,
				     const struct clock_user *user)
{
	const struct phase *end = clock->phases + clock->count;
	struct power_point sum = { clock->left * user->point.speed, clock->left * user->point.mw };

	for (const struct phase *ph = clock->phases; ph < end; ph++) {
		struct power_point point =
			ph->point.speed > user->point.speed ? ph->point : user->point;

		sum.speed += ph->share * point.speed;
		sum.mw += ph->share * point.mw;
	}

	/* Pauses take time out of the fast phases, for as long as the rest suffices. */
	double pause_speed = PAUSE_ABOVE * sum.speed, time = 1;

	for (const struct phase *ph = clock->phases; !user->is_steady && ph < end; ph++) {
		double spare = sum.speed - user->needed_speed / RESUME_AT;

		if (ph->point.speed <= pause_speed || spare <= 0)
			continue;

		double paused = PAUSED_PART * fmin(1, user->deadline_ns / ph->length_ns) *
				fmin(ph->share, spare / ph->point.speed);

		sum.speed -= paused * ph->point.speed;
		sum.mw -= paused * ph->point.mw;
		time -= paused;
	}
	return (struct power_point){ sum.speed / time, sum.mw / time };
}

/* A CPU that switches makes its speed from the two points of the curve around it. */
static void add_phases(struct clock_phases *clock, const struct power_curve *curve,
		       const struct clock_user *user, double busy)
{
	double share = user->is_steady ? clock->left : clock->left * fmin(busy, 1);
	const struct power_point *fast = &curve->points[1];

	clock->left -= share;
	if (user->is_steady) {
		clock->phases[clock->count++] = (struct phase){ user->point, share, INFINITY };
		return;
	}
	while (fast + 1 < curve->points + curve->npoints && fast->speed < user->point.speed)
		fast++;

	double part = (user->point.speed - fast[-1].speed) / (fast->speed - fast[-1].speed);

	clock->phases[clock->count++] = (struct phase){ *fast, share * part, user->deadline_ns };
	clock->phases[clock->count++] =
		(struct phase){ fast[-1], share * (1 - part), user->deadline_ns };
}

double clock_power_mw(const struct power_curve *curve, struct clock_user *users, unsigned count)
{
	struct clock_phases clock;
	double total_mw = 0;

	clock.count = 0;
	clock.left = 1;
	sort_by_falling_speed(users, count);
	for (const struct clock_user *u = users; u < users + count && u->work > 0; u++) {
		struct power_point mean = mean_point(&clock, u);
		double busy = u->work / mean.speed + u->dispatching;

		total_mw += u->energy_factor * busy * mean.mw;
		add_phases(&clock, curve, u, busy);
	}
	return total_mw;
}

double clock_power_of_plan_mw(const struct platform *platform, const struct plan *plan)
{
	struct cpu_demand demands[MAX_CPUS] = { 0 };
	struct power_curve curves[MAX_CORE_TYPES];
	struct clock_user users[MAX_CPUS];
	double total_mw = 0;

	for (unsigned type = 0; type < platform->ntypes; type++)
		power_curve_init(&curves[type], &platform->types[type]);
	for (const struct plan_task *t = plan->tasks; t < plan->tasks + plan->ntasks; t++) {
		if (t->cluster == NONE)
			continue;

		struct cpu_demand demand =
			cpu_demand_of(&plan->clusters[t->cluster], t, plan->margin_ns);

		cpu_demand_add(&demands[t->cluster], &demand, 1);
	}
	for (unsigned domain = 0; domain < platform->ndomains; domain++) {
		unsigned count = 0, type = 0;

		for (unsigned cpu = 0; cpu < platform->ncpus; cpu++) {
			int at = plan->cpus[cpu].cluster;

			if (platform->cpus[cpu].domain != domain || at == NONE)
				continue;

			const struct plan_cluster *c = &plan->clusters[at];

			type = c->type;
			users[count++] = clock_user_of(&platform->types[c->type], &curves[c->type],
						       c, &demands[at]);
		}
		total_mw += clock_power_mw(&curves[type], users, count);
	}
	return total_mw;
}
