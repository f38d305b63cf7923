// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "analysis/sleep_power.h"
#include "core/policy/policy.h"
#include "core/sleep.h"

/* The part of its WCET that a job is taken to need, as under the default `actual`. */
#define MEAN_WORK 0.55

/* Even a CPU without tasks is taken to wake once a second. */
#define LEAST_WAKEUPS_HZ 1.0

/* What a cluster's tasks ask of each of its CPUs. */
struct cpu_load {
	double work;	 /* a share of the time, at the highest level */
	double weighted; /* the same, with each task's energy factor */
	double jobs_hz;
};

static void add_loads(const struct plan *plan, struct cpu_load loads[MAX_CPUS])
{
	for (const struct plan_task *t = plan->tasks; t < plan->tasks + plan->ntasks; t++) {
		if (t->cluster == NONE)
			continue;

		double jobs_hz = 1e9 / (double)t->period_ns / plan->clusters[t->cluster].ncpus;
		double work = MEAN_WORK * (double)t->wcet_ns * 1e-9 * jobs_hz;

		loads[t->cluster].work += work;
		loads[t->cluster].weighted += work * t->energy_factor;
		loads[t->cluster].jobs_hz += jobs_hz;
	}
}

/* Where @c runs its jobs: at its offline level, or at a mix of the two best levels nearby. */
static struct level operating_point(const struct processor *p, const struct plan *plan,
				    const struct plan_cluster *c)
{
	if (c->mode != CLUSTER_SWITCHING ||
	    policy_get(plan->policy)->offline_speed != OFFLINE_BETWEEN_LEVELS)
		return p->levels[c->offline_level];

	unsigned hull[MAX_LEVELS] = { 0 }, above = 0;
	unsigned count = processor_hull(p, c->bottom_level, c->top_level,
					p->levels[c->bottom_level].idle_mw, hull);
	double khz = c->offline_speed * processor_top_khz(p);

	while (above + 1 < count && p->levels[hull[above]].freq_khz < khz)
		above++;
	if (above == 0)
		return p->levels[hull[0]];

	const struct level *low = &p->levels[hull[above - 1]], *high = &p->levels[hull[above]];
	double part = (khz - low->freq_khz) / (high->freq_khz - low->freq_khz);

	return (struct level){ (uint32_t)khz, low->run_mw + part * (high->run_mw - low->run_mw),
			       low->idle_mw + part * (high->idle_mw - low->idle_mw) };
}

/* The CPUs of one clock. */
struct clock {
	const struct processor *type;
	unsigned ncpus;
	struct level busy; /* that of the fastest cluster with tasks */
	double idle_mw;
	nsec_t limit_ns; /* the strictest */
	double jobs_hz;
	double idle_share; /* of the time in which all of them idle */
};

static void join_clock(struct clock *clock, const struct platform *platform,
		       const struct plan *plan, unsigned cpu, const struct cpu_load *load)
{
	const struct plan_cluster *c = &plan->clusters[plan->cpus[cpu].cluster];
	const struct processor *p = platform_processor(platform, cpu);
	struct level point = operating_point(p, plan, c);
	unsigned idle_level = c->mode == CLUSTER_SWITCHING ? c->bottom_level : c->offline_level;

	if (!clock->ncpus++)
		*clock = (struct clock){ .type = p,
					 .ncpus = 1,
					 .busy = p->levels[0],
					 .limit_ns = NEVER,
					 .idle_share = 1 };
	if (load->jobs_hz > 0 && point.freq_khz > clock->busy.freq_khz)
		clock->busy = point;
	clock->idle_mw = fmax(clock->idle_mw, p->levels[idle_level].idle_mw);
	clock->limit_ns = min64(clock->limit_ns, sleep_limit_ns(platform, plan, cpu));
	clock->jobs_hz += load->jobs_hz;
}

/* What @saving_mj comes to, if @jobs_hz jobs divide the @idle_share of the time evenly. */
static double saved_mw(const struct clock *clock, nsec_t limit_ns, double idle_share,
		       double jobs_hz,
		       double (*saving_mj)(const struct processor *, struct idle_period))
{
	double hz = fmax(jobs_hz, LEAST_WAKEUPS_HZ);
	struct idle_period period = { (nsec_t)(1e9 * idle_share / hz), limit_ns, clock->idle_mw };

	return hz * saving_mj(clock->type, period);
}

static void add_cpu(struct sleep_power *power, struct clock *clock, const struct plan_cluster *c,
		    const struct cpu_load *load, nsec_t limit_ns)
{
	double speed = (double)clock->busy.freq_khz / processor_top_khz(clock->type);
	double dispatching = load->jobs_hz * (double)(c->overhead_ns - c->exits_ns) * 1e-9;
	double busy = fmin(1, load->work / speed + dispatching);
	double energy_factor = load->work > 0 ? load->weighted / load->work : 1;
	double sleep_mw = saved_mw(clock, limit_ns, 1 - busy, load->jobs_hz, sleep_core_saving_mj);

	power->total_mw += busy * level_power_mw(&clock->busy, energy_factor) +
			   (1 - busy) * clock->idle_mw - sleep_mw;
	power->saves_between_jobs[c->type] |= load->jobs_hz > 0 && sleep_mw > 0;
	clock->idle_share *= 1 - busy;
}

struct sleep_power sleep_power_of_plan(const struct platform *platform, const struct plan *plan)
{
	struct cpu_load loads[MAX_CPUS] = { 0 };
	struct clock clocks[MAX_CPUS] = { 0 };
	struct sleep_power power = { 0 };

	add_loads(plan, loads);
	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
		if (plan->cpus[cpu].cluster != NONE)
			join_clock(&clocks[platform->cpus[cpu].domain], platform, plan, cpu,
				   &loads[plan->cpus[cpu].cluster]);
	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
		if (plan->cpus[cpu].cluster != NONE)
			add_cpu(&power, &clocks[platform->cpus[cpu].domain],
				&plan->clusters[plan->cpus[cpu].cluster],
				&loads[plan->cpus[cpu].cluster],
				sleep_limit_ns(platform, plan, cpu));
	for (const struct clock *clock = clocks; clock < clocks + platform->ndomains; clock++)
		if (clock->ncpus)
			power.total_mw -=
				clock->ncpus * saved_mw(clock, clock->limit_ns, clock->idle_share,
							clock->jobs_hz, sleep_domain_saving_mj);
	return power;
}
