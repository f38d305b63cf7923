// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/planner.h"
#include "analysis/sleep_plan.h"
#include "cli/check_forecast.h"
#include "sim/sim.h"

/* A count of jobs sets the length of a simulation. */
#define MAX_JOBS 20000

/* A job costs the simulator more where there are more tasks and CPUs. */
#define MAX_JOBS_TIMES_SIZE 4e6

/* With fewer periods of a task, its start and its last, unfinished job distort the result. */
#define ENOUGH_PERIODS 10

/* The default seed of `mora simulate`, so that a user can repeat the run. */
#define SEED 1

static nsec_t longest_period(const struct model *model)
{
	nsec_t longest_ns = MIN_PERIOD_NS;

	for (const struct task *t = model->tasks; t < model->tasks + model->ntasks; t++)
		longest_ns = max64(longest_ns, t->period_ns);
	return longest_ns;
}

static nsec_t choose_duration(const struct model *model)
{
	double jobs = MAX_JOBS_TIMES_SIZE / (model->ntasks + 8.0 * model->platform.ncpus);
	double jobs_per_ns = 0;
	nsec_t longest_ns = longest_period(model);

	for (const struct task *t = model->tasks; t < model->tasks + model->ntasks; t++)
		jobs_per_ns += 1 / (double)t->period_ns;

	nsec_t duration_ns = (nsec_t)(fmin(jobs, MAX_JOBS) / jobs_per_ns);

	/* Whole periods of the slowest task, if there is time for one. */
	return duration_ns < longest_ns ? duration_ns : duration_ns - duration_ns % longest_ns;
}

/* Returns a plan for @model's policy, to free(). Planning is slow, so it copies @known if it can.
 */
static struct plan *plan_policy(const struct model *model, const struct plan *known)
{
	if (!plan_is_same_for(model->scheduler.policy, known->policy))
		return sleep_plan_make(model);

	size_t size = sizeof(*known) + known->ntasks * sizeof(known->tasks[0]);
	struct plan *plan = malloc(size);

	if (!plan)
		return NULL;
	memcpy(plan, known, size);
	plan->policy = model->scheduler.policy;
	return plan;
}

/* Fills in the forecast for the policy of @sim's plan. */
static int forecast_policy(const struct simulation *sim, bool admission, struct forecast *forecast)
{
	struct policy_forecast *p = &forecast->policies[sim->plan->policy];
	bool needed_as_baseline = sim->plan->policy == POLICY_MAX && forecast->duration_ns;

	p->admitted = sim->plan->admitted;
	p->placement = sim->plan->placement;
	p->offline_speed = plan_offline_speed(sim->plan);
	p->simulated = sim->model->ntasks && (p->admitted || !admission || needed_as_baseline);
	if (!p->simulated)
		return 0;

	struct stats *stats = sim_run(sim);

	if (!stats)
		return -ENOMEM;
	p->misses = stats->misses;
	p->power_mw = stats->energy_mj * NSEC_PER_SEC / (double)sim->duration_ns;
	forecast->duration_ns = sim->duration_ns;
	forecast->rough = sim->duration_ns < ENOUGH_PERIODS * longest_period(sim->model);
	stats_destroy(stats);
	return 0;
}

int forecast_make(const struct config *config, const struct plan *plan, struct forecast *forecast)
{
	struct model model = config->model;
	struct workload *workloads = calloc(model.ntasks + 1, sizeof(*workloads));
	struct simulation sim = { .model = &model,
				  .workloads = workloads,
				  .duration_ns = model.ntasks ? choose_duration(&model) : 0,
				  .seed = SEED };
	const struct policy_forecast *max = &forecast->policies[POLICY_MAX];
	struct plan *last = NULL;
	int ret = 0;

	if (!workloads)
		return -ENOMEM;
	*forecast = (struct forecast){ 0 };
	/* Every task starts within its first period, so that a large offset does not hide it. */
	for (unsigned i = 0; i < model.ntasks; i++) {
		workloads[i] = config->workloads[i];
		workloads[i].offset_ns %= model.tasks[i].period_ns;
	}
	/* The baseline, POLICY_MAX, comes last, since it must run if any other policy has. */
	for (unsigned policy = POLICY_COUNT; policy-- > 0 && ret == 0;) {
		struct plan *before = last;

		model.scheduler.policy = policy;
		sim.plan = last = plan_policy(
			&model, before && plan_is_same_for(policy, before->policy) ? before : plan);
		ret = last ? forecast_policy(&sim, config->admission, forecast) : -ENOMEM;
		free(before);
	}
	for (struct policy_forecast *p = forecast->policies; p < forecast->policies + POLICY_COUNT;
	     p++)
		p->energy_vs_max = max->power_mw > 0 ? p->power_mw / max->power_mw : 1;
	free(last);
	free(workloads);
	return ret;
}
