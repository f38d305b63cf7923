// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <string.h>

#include "core/sched/alpha.h"
#include "core/sched/boost.h"
#include "core/sched/budget.h"
#include "core/sched/cpu.h"
#include "core/sched/mode_change.h"
#include "core/sched/mode_check.h"
#include "core/sched/policy_state.h"

/* Takes the jobs out of the old clusters. */
static void detach_jobs(struct engine *e, const struct plan *plan)
{
	for (unsigned i = 0; i < e->njobs; i++) {
		struct job *job = &e->jobs[i];
		const struct plan_task *task = mode_check_successor(plan, job);

		if (job->cpu && (!task || job->unguaranteed || !mode_check_stays(plan, job, task)))
			cpu_vacate(job->cpu);
		job->off = (struct offline_job){ 0 };
		if (task)
			job->done = mode_check_done(e, plan, job);
		else
			*job = (struct job){ .index = (int)i };
	}
}

/* NONE if idle power does not depend on the level, so that a switch would save nothing. */
static int idle_level(const struct cluster *c)
{
	const struct level *levels = c->processor->levels;
	unsigned best = c->top_level;

	if (c->policy->idle_level)
		return (int)c->policy->idle_level(c);
	for (unsigned level = c->bottom_level; level < c->top_level; level++)
		if (levels[level].idle_mw < levels[best].idle_mw)
			best = level;
	return best == c->top_level ? NONE : (int)best;
}

static void set_policy(struct engine *e, unsigned index)
{
	const struct plan *plan = e->plan;
	const struct plan_cluster *planned = &plan->clusters[index];
	const struct processor *processor = &e->platform->types[planned->type];
	double offline_khz = planned->offline_speed * processor_top_khz(processor);
	struct cluster *c = &e->clusters[index];
	bool switches = planned->mode == CLUSTER_SWITCHING;

	c->processor = processor;
	c->mode = planned->mode;
	c->steady_level = planned->offline_level;
	c->overhead_ns = planned->overhead_ns;

	/* To its jobs, a cluster with a steady speed is one that has a single level. */
	c->policy = policy_get(switches ? plan->policy : POLICY_OFF);
	c->top_level = plan_job_top_level(planned);
	c->bottom_level = switches ? planned->bottom_level : planned->offline_level;
	c->offline_level = planned->offline_level;
	c->offline_khz = (uint32_t)llround(offline_khz);
	c->idle_level = switches ? idle_level(c) : (int)planned->bottom_level;
	c->steals_slack = c->policy->steals_slack && plan->priority == PRIORITY_EDF &&
			  planned->ncpus == 1 && planned->test;
	c->reclaims = c->policy->rule2_saving && !c->steals_slack;
	c->has_margin = plan->margin_ns && planned->mode != CLUSTER_KERNEL;

	/* A plan that is EDF at top speed anyway has nothing to catch up with. */
	c->catching_up = e->mode_checks[index].catches_up && !c->steals_slack &&
			 (plan->priority != PRIORITY_EDF || offline_khz < cluster_top_khz(c));
	policy_state_init_cluster(e, c);
}

static void build_clusters(struct engine *e, const struct plan *plan)
{
	unsigned cpus_used = 0, jobs_used = 0;

	/* The length of each queue first counts the cluster's tasks. */
	e->nclusters = plan->nclusters;
	for (unsigned i = 0; i < plan->nclusters; i++)
		e->clusters[i].queue_len = 0;
	for (unsigned i = 0; i < plan->ntasks; i++)
		if (plan->tasks[i].cluster != NONE)
			e->clusters[plan->tasks[i].cluster].queue_len++;

	for (unsigned i = 0; i < plan->nclusters; i++) {
		unsigned ntasks = e->clusters[i].queue_len;

		e->clusters[i] = (struct cluster){
			.cpus = &e->cpu_store[cpus_used],
			.members = &e->member_store[jobs_used],
			.queue = &e->queue_store[jobs_used],
			.depleted = &e->depleted_store[jobs_used],
			.queue_now_ns = e->now_ns,
			.unsettled = true,
			.needs_decision = true,
		};
		set_policy(e, i);
		cpus_used += plan->clusters[i].ncpus;
		jobs_used += ntasks;
	}
}

static void join_cpus(struct engine *e, const struct plan *plan)
{
	e->capped = plan_is_limited(e->platform, plan);
	for (unsigned i = 0; i < e->ncpus; i++) {
		struct cpu *cpu = &e->cpus[i];
		int cluster = plan->cpus[i].cluster;

		/* No cluster will report on a CPU that has gone. */
		if (cpu->offline && cluster == NONE)
			emit(e, NULL,
			     (struct event){ .kind = EVENT_OFFLINE,
					     .time_ns = e->now_ns,
					     .cpu = (int16_t)i });
		cpu->offline_changed |= cpu->offline != NULL;
		cpu->offline = NULL;
		cpu->changed = true;
		cpu->domain->replanned = true;
		cpu->yield = YIELD_NONE;
		cpu->top_level = plan->cpus[i].top_level;
		cpu->bottom_level = plan->cpus[i].bottom_level;
		cpu->cluster = cluster == NONE ? NULL : &e->clusters[cluster];
		if (cpu->cluster)
			cpu->cluster->cpus[cpu->cluster->ncpus++] = cpu;
		if (cpu->cluster && cpu->cluster->mode != CLUSTER_SWITCHING)
			cpu->top_level = cpu->cluster->top_level;
	}
}

static void requeue(struct engine *e, struct job *job)
{
	struct cluster *c = job->cluster;

	c->nlive++;
	bool is_guaranteed = job_is_guaranteed(job);

	job->rem = is_guaranteed ? max64(0, job->wcet - job->done) : 0;
	job->wait_ns = is_guaranteed ? job->task->wait_ns : 0;
	job->least_level = job->wait_ns || job->task->lock_group ? c->top_level : 0;
	if (!job_is_guaranteed(job)) {
		if (job->cpu)
			cpu_vacate(job->cpu);
		c->depleted[c->ndepleted++] = job;
		return;
	}

	job->offline_level = c->top_level;
	job->off.khz = cluster_top_khz(c);
	job->off.key = budget_key(e, job);
	alpha_insert(job, mode_check_budget(e, e->plan, job));
	if (job->cpu) {
		/* The job has paid for its dispatch, and keeps top speed while it keeps the CPU. */
		alpha_assign(job, job->cpu, e->now_ns);
		job->off.since_ns = max64(e->now_ns, job->cpu->ready_ns) - c->overhead_ns;
		job->off.just_dispatched = false;
		cpu_dispatch(job->cpu, job, job->cpu->level, REASON_RULE1, job->cpu->ready_ns);
	}
}

/* Also touches the task's share of the other arrays, so that no job meets a page fault. */
static void add_member(struct cluster *c, struct job *job)
{
	c->queue[c->nmembers] = NULL;
	c->depleted[c->nmembers] = NULL;
	c->members[c->nmembers++] = job;
}

static void join_task(struct engine *e, unsigned index)
{
	const struct plan_task *task = &e->plan->tasks[index];
	struct job *job = &e->jobs[index];

	if (!job->task) {
		*job = (struct job){ .index = (int)index,
				     .serial = task->serial,
				     .granted_ns = -NEVER };
		policy_state_clear_task(e, job);
		emit(e, job,
		     (struct event){ .kind = EVENT_JOIN,
				     .time_ns = e->now_ns,
				     .cpu = NONE,
				     .value = llround(task->energy_factor * 1e6) });
	} else if (task->period_ns < job->task->period_ns) {
		/* The shorter period earns no budgets for the past. */
		job->granted_ns = max64(job->granted_ns, e->now_ns - task->period_ns);
	}
	job->task = task;
	job->wcet = mode_check_wcet(e, e->plan, task);
	job->cluster = &e->clusters[task->cluster];
	job->top_ns = time_for(job->wcet, cluster_top_khz(job->cluster)) + task->wait_ns;
	job->cluster->has_margin |= job_is_soft(job) && job->cluster->mode != CLUSTER_KERNEL;
	add_member(job->cluster, job);
	policy_state_init_task(e, job);
	if (job->live)
		requeue(e, job);
}

void mode_change_finish(struct engine *e, struct cluster *c)
{
	if (!mode_check_has_caught_up(e, c))
		return;
	c->catching_up = false;
	for (unsigned i = 0; i < c->queue_len; i++)
		c->queue[i]->off.key = budget_key(e, c->queue[i]);
	alpha_sort(c);
	boost_update(e);
}

void mode_change_apply(struct engine *e, const struct plan *plan)
{
	policy_state_update(e, MAX_TASKS);
	detach_jobs(e, plan);
	e->pulls = policy_get(plan->policy)->steals_slack;
	e->plan = plan;
	e->proposal = NULL;
	e->clocks_raised_ns = NEVER;
	e->holds_clocks = plan_has_steady_speed(plan);
	e->margin_ns = plan->margin_ns;
	if (e->njobs < plan->ntasks) {
		e->njobs = plan->ntasks;

		/* Touch the room for these tasks' events now, so that no job meets a page fault. */
		memset(&e->events[e->nevents], 0,
		       (max_events(e->njobs, e->ncpus) - e->nevents) * sizeof(*e->events));
	}

	build_clusters(e, plan);
	join_cpus(e, plan);
	boost_update(e);
	for (unsigned i = 0; i < plan->ntasks; i++)
		if (plan->tasks[i].cluster != NONE)
			join_task(e, i);
}
