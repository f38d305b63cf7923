// SPDX-License-Identifier: GPL-2.0-only
/*
 * The expected power of the CPUs on one clock, where each CPU has its own tasks under EDF and
 * steals its own slack. The clock follows the fastest busy CPU, so the others pay for that speed.
 */
#pragma once

#include "analysis/power.h"

/* Sums over the tasks of a CPU. Work is a share of the CPU at the highest level of its type. */
struct cpu_demand {
	double utilization;
	double weighted;      /* the utilizations, each times its task's energy factor */
	double dispatching;   /* the share of time for one overhead in each period */
	double work_density;  /* the part of the density that a higher speed lowers */
	double fixed_density; /* the rest: overheads and suspensions */
	double deadlines_ns;  /* each times its task's utilization */
	double squares;	      /* of the utilizations */
	double products;      /* of each task's utilization and density */
};

/* What @task asks of the single CPU of @c, if its jobs are to end @margin_ns early. */
struct cpu_demand cpu_demand_of(const struct plan_cluster *c, const struct plan_task *task,
				nsec_t margin_ns);

/* Adds @d to @sum if @sign is 1, and takes it away if @sign is -1. */
static inline void cpu_demand_add(struct cpu_demand *sum, const struct cpu_demand *d, double sign)
{
	sum->utilization += sign * d->utilization;
	sum->weighted += sign * d->weighted;
	sum->dispatching += sign * d->dispatching;
	sum->work_density += sign * d->work_density;
	sum->fixed_density += sign * d->fixed_density;
	sum->deadlines_ns += sign * d->deadlines_ns;
	sum->squares += sign * d->squares;
	sum->products += sign * d->products;
}

/* A CPU as its clock sees it. */
struct clock_user {
	struct power_point point; /* the speed that it asks for, and its power there while busy */
	double needed_speed;	  /* that speed, if the table had no lowest level */
	double work;		  /* its mean load at the highest level; 0 without tasks */
	double dispatching;
	double energy_factor;
	double deadline_ns; /* the mean, by work */
	bool is_steady;	    /* it asks for its speed also while it idles */
};

struct clock_user clock_user_of(const struct processor *p, const struct power_curve *curve,
				const struct plan_cluster *c, const struct cpu_demand *demand);

/* The power above idle of @count CPUs that share a clock. It reorders @users. */
double clock_power_mw(const struct power_curve *curve, struct clock_user *users, unsigned count);

/* The sum of that over the clocks of @plan, which is partitioned. */
double clock_power_of_plan_mw(const struct platform *platform, const struct plan *plan);
