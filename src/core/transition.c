// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "core/alpha.h"
#include "core/budget.h"
#include "core/cpu.h"
#include "core/pace.h"
#include "core/transition.h"

/* The task that holds the index of @job in @plan, if it is the same task. */
static const struct plan_task *successor(const struct plan *plan, const struct job *job)
{
	if ((unsigned)job->index >= plan->ntasks)
		return NULL;

	const struct plan_task *task = &plan->tasks[job->index];

	return task->cluster != NONE && job->task && task->serial == job->serial ? task : NULL;
}

static work_t wcet_under(const struct engine *e, const struct plan *plan,
			 const struct plan_task *task)
{
	const struct plan_cluster *c = &plan->clusters[task->cluster];
	const struct processor *p = &e->platform->types[c->type];

	return min64(work_in(task->wcet_ns, processor_top_khz(p)),
		     work_in(task->budget_ns, p->levels[c->offline_level].freq_khz));
}

/* Whether @job can go on where it is, with no dispatch and no change of frequency. */
static bool stays(const struct plan *plan, const struct job *job, const struct plan_task *task)
{
	if (!job->cpu)
		return false;

	const struct plan_cpu *cpu = &plan->cpus[job->cpu->index];

	return cpu->cluster == task->cluster && cpu->top_level == job->cpu->level;
}

static nsec_t budget_left(const struct engine *e, const struct plan *plan, const struct job *job,
			  const struct plan_task *task)
{
	return job->granted_ns + task->budget_ns + plan->overhead_ns - e->now_ns;
}

static nsec_t budget_needed(const struct engine *e, const struct plan *plan, const struct job *job,
			    const struct plan_task *task)
{
	const struct plan_cluster *c = &plan->clusters[task->cluster];
	uint32_t top_khz = e->platform->types[c->type].levels[c->top_level].freq_khz;
	nsec_t dispatch_ns = stays(plan, job, task) ? max64(0, job->cpu->ready_ns - e->now_ns)
						    : plan->overhead_ns;

	return dispatch_ns + time_for(wcet_under(e, plan, task) - job->done, top_khz);
}

static bool can_follow(const struct engine *e, const struct plan *plan, const struct job *job)
{
	const struct plan_task *task = successor(plan, job);

	if (!task)
		return false;
	if (job->unguaranteed || job->rem == 0)
		return true;
	return task->wcet_ns == job->task->wcet_ns && task->deadline_ns == job->task->deadline_ns &&
	       &e->platform->types[plan->clusters[task->cluster].type] == job->cluster->processor &&
	       budget_needed(e, plan, job, task) <= budget_left(e, plan, job, task);
}

bool transition_is_safe(const struct engine *e, const struct plan *plan)
{
	for (unsigned i = 0; i < e->njobs; i++)
		if (e->jobs[i].live && !can_follow(e, plan, &e->jobs[i]))
			return false;
	return true;
}

/* Work counts in the cycles of a type of core, so a job that changes type must convert it. */
static void convert_work(const struct engine *e, const struct plan *plan, struct job *job,
			 const struct plan_task *task)
{
	const struct processor *to = &e->platform->types[plan->clusters[task->cluster].type];
	const struct processor *from = job->cluster->processor;

	if (to == from)
		return;

	double ratio = (double)processor_top_khz(to) * from->capacity /
		       ((double)processor_top_khz(from) * to->capacity);

	job->done = job->done < NEVER / FULL_CAPACITY ? (work_t)((double)job->done * ratio) : NEVER;
}

/* Takes the jobs out of the old clusters. */
static void lift_jobs(struct engine *e, const struct plan *plan)
{
	for (unsigned i = 0; i < e->njobs; i++) {
		struct job *job = &e->jobs[i];
		const struct plan_task *task = successor(plan, job);

		if (job->cpu && (!task || job->unguaranteed || !stays(plan, job, task)))
			cpu_vacate(job->cpu);
		job->off = (struct offline_job){ 0 };
		if (task)
			convert_work(e, plan, job, task);
		else
			*job = (struct job){ .index = (int)i };
	}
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
		struct cluster *c = &e->clusters[i];
		unsigned ntasks = c->queue_len;

		*c = (struct cluster){
			.processor = &e->platform->types[plan->clusters[i].type],
			.top_level = plan->clusters[i].top_level,
			.offline_level = plan->clusters[i].offline_level,
			.cpus = &e->cpu_store[cpus_used],
			.members = &e->member_store[jobs_used],
			.queue = &e->queue_store[jobs_used],
			.strays = &e->stray_store[jobs_used],
			.queue_now_ns = e->now_ns,
			.unsettled = true,
			.touched = true,
		};
		c->offline_khz = (uint32_t)llround(plan->clusters[i].offline_speed *
						   processor_top_khz(c->processor));
		c->steals = e->paces && plan->priority == PRIORITY_EDF &&
			    plan->clusters[i].ncpus == 1 && plan->clusters[i].test;
		c->reclaims = policy_reclaims(plan->policy) && !c->steals;
		if (c->steals)
			c->offline_khz = cluster_top_khz(c);
		if (e->paces)
			gears_init(&c->gears, c->processor, c->top_level);
		c->idle_level = speed_when_idle(c, plan->policy);
		cpus_used += plan->clusters[i].ncpus;
		jobs_used += ntasks;
	}
}

static void join_cpus(struct engine *e, const struct plan *plan)
{
	e->capped = false;
	for (unsigned i = 0; i < e->ncpus; i++) {
		struct cpu *cpu = &e->cpus[i];
		int cluster = plan->cpus[i].cluster;

		cpu->offline_changed |= cpu->offline != NULL;
		cpu->offline = NULL;
		cpu->changed = true;
		cpu->top_level = plan->cpus[i].top_level;
		cpu->cluster = cluster == NONE ? NULL : &e->clusters[cluster];
		cpu->floor = 0;
		if (cpu->cluster)
			cpu->cluster->cpus[cpu->cluster->ncpus++] = cpu;
		e->capped |= !cpu->cluster ||
			     cpu->top_level + 1 < platform_processor(e->platform, i)->nlevels;
	}
}

static void requeue(struct engine *e, struct job *job)
{
	struct cluster *c = job->cluster;

	c->nlive++;
	job->rem = job->unguaranteed ? 0 : max64(0, job->wcet - job->done);
	if (job->rem == 0) {
		if (job->cpu)
			cpu_vacate(job->cpu);
		c->strays[c->nstrays++] = job;
		return;
	}

	job->offline_level = c->top_level;
	job->off.khz = cluster_top_khz(c);
	job->off.key = budget_key(e, job);
	alpha_insert(job, max64(budget_left(e, e->plan, job, job->task),
				budget_needed(e, e->plan, job, job->task)));
	if (job->cpu) {
		/* It has paid for its dispatch, and keeps top speed while it keeps the CPU. */
		alpha_seat(job, job->cpu, e->now_ns);
		job->off.since_ns = max64(e->now_ns, job->cpu->ready_ns) - e->overhead_ns;
		job->off.fresh = false;
		cpu_dispatch(job->cpu, job, job->cpu->level, REASON_RULE1, job->cpu->ready_ns);
	}
}

/* It also touches the task's share of the other arrays, so that no job meets a page fault. */
static void add_member(struct cluster *c, struct job *job)
{
	c->queue[c->nmembers] = NULL;
	c->strays[c->nmembers] = NULL;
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
		emit(e, job,
		     (struct event){ .kind = EVENT_JOIN,
				     .time_ns = e->now_ns,
				     .cpu = NONE,
				     .value = llround(task->energy_factor * 1e6) });
	}
	job->task = task;
	job->wcet = wcet_under(e, e->plan, task);
	job->cluster = &e->clusters[task->cluster];
	add_member(job->cluster, job);
	if (e->paces)
		pace_join(e, job);
	if (job->live)
		requeue(e, job);
}

void transition_update_hurry(struct engine *e)
{
	for (unsigned i = 0; i < e->nclusters; i++) {
		struct cluster *c = &e->clusters[i];
		bool hurried = e->proposal != NULL;

		for (unsigned k = 0; k < c->ncpus; k++)
			hurried |= c->cpus[k]->hurried;
		c->touched |= hurried != c->hurried;
		c->hurried = hurried;
	}
}

void transition_adopt(struct engine *e, const struct plan *plan)
{
	while (e->lessons)
		pace_reflect(e);
	lift_jobs(e, plan);
	e->paces = plan->policy == POLICY_PACE;
	e->plan = plan;
	e->proposal = NULL;
	e->overhead_ns = plan->overhead_ns;
	if (e->njobs < plan->ntasks)
		e->njobs = plan->ntasks;

	build_clusters(e, plan);
	join_cpus(e, plan);
	transition_update_hurry(e);
	for (unsigned i = 0; i < plan->ntasks; i++)
		if (plan->tasks[i].cluster != NONE)
			join_task(e, i);
}
