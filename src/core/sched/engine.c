// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "core/sched/alpha.h"
#include "core/sched/boost.h"
#include "core/sched/budget.h"
#include "core/sched/cpu.h"
#include "core/sched/engine.h"
#include "core/sched/margin.h"
#include "core/sched/mode_change.h"
#include "core/sched/mode_check.h"
#include "core/sched/policy_state.h"
#include "core/sched/pull.h"
#include "core/sched/rule1.h"
#include "core/sched/rule2.h"
#include "core/sched/yield.h"

/* A decision follows one completion on average, so two updates a call keep up with them. */
#define UPDATES_PER_CALL 2

static bool allocate(struct engine *e, unsigned capacity)
{
	e->cpus = calloc(e->ncpus, sizeof(*e->cpus));
	e->domains = calloc(e->platform->ndomains, sizeof(*e->domains));
	e->clusters = calloc(e->ncpus, sizeof(*e->clusters));
	e->mode_checks = calloc(e->ncpus, sizeof(*e->mode_checks));
	e->cpu_store = calloc(e->ncpus, sizeof(struct cpu *));
	e->scratch_ns = calloc(e->ncpus, 2 * sizeof(*e->scratch_ns));
	e->jobs = calloc(capacity + 1, sizeof(*e->jobs));
	e->member_store = calloc(capacity + 1, sizeof(struct job *));
	e->queue_store = calloc(capacity + 1, sizeof(struct job *));
	e->depleted_store = calloc(capacity + 1, sizeof(struct job *));
	e->events = calloc(max_events(capacity, e->ncpus), sizeof(*e->events));
	return e->events && e->cpus && e->domains && e->clusters && e->mode_checks &&
	       e->cpu_store && e->scratch_ns && e->jobs && policy_state_allocate(e, capacity) &&
	       e->member_store && e->queue_store && e->depleted_store;
}

static void link_cpus(struct engine *e)
{
	for (unsigned i = e->ncpus; i-- > 0;) {
		const struct processor *processor = platform_processor(e->platform, i);
		struct domain *domain = &e->domains[e->platform->cpus[i].domain];

		e->cpus[i] = (struct cpu){
			.index = (int)i,
			.domain = domain,
			.next_in_domain = domain->cpus,
			.levels = processor->levels,
			.review_ns = NEVER,
			.boost_top_ns = NEVER,
		};
		domain->cpus = &e->cpus[i];
		domain->level = e->plan->cpus[i].top_level;
		domain->old_level = domain->level;
	}
}

struct engine *engine_create(const struct platform *platform, const struct plan *plan,
			     unsigned capacity, nsec_t now_ns)
{
	struct engine *e = malloc(sizeof(*e));

	if (!e)
		return NULL;
	*e = (struct engine){
		.platform = platform,
		.plan = plan,
		.ncpus = platform->ncpus,
		.now_ns = now_ns,
	};
	if (!allocate(e, capacity)) {
		engine_destroy(e);
		return NULL;
	}
	link_cpus(e);
	return e;
}

static struct event_list take_events(struct engine *e)
{
	struct event_list list = { e->events, e->nevents };

	e->nevents = 0;
	return list;
}

struct event_list engine_start(struct engine *e)
{
	for (unsigned i = 0; i < e->platform->ndomains; i++)
		domain_report(e, &e->domains[i]);
	mode_change_apply(e, e->plan);
	return take_events(e);
}

void engine_destroy(struct engine *e)
{
	if (!e)
		return;
	free(e->events);
	free(e->cpus);
	free(e->domains);
	free(e->clusters);
	free(e->mode_checks);
	free(e->cpu_store);
	free(e->scratch_ns);
	free(e->jobs);
	free(e->task_states);
	free(e->cluster_states);
	free(e->member_store);
	free(e->queue_store);
	free(e->depleted_store);
	free(e);
}

struct event_list engine_advance(struct engine *e, nsec_t now_ns)
{
	if (now_ns <= e->now_ns)
		return take_events(e);
	for (unsigned i = 0; i < e->ncpus; i++) {
		if (e->cpus[i].job)
			cpu_credit(&e->cpus[i], e->now_ns, now_ns);
		else if (e->cpus[i].emptied)
			cpu_report(e, &e->cpus[i]);
	}
	e->now_ns = now_ns;
	alpha_advance(e);
	return take_events(e);
}

struct event_list engine_release(struct engine *e, unsigned task, uint64_t number, nsec_t called_ns,
				 nsec_t release_ns)
{
	struct job *job = &e->jobs[task];
	struct cluster *c = job->cluster;

	job->number = number;
	job->deadline_ns = plan_job_deadline(job->task, called_ns, release_ns);
	job->respond_by_ns = called_ns + job->task->job_deadline_ns;
	job->early = release_ns > e->now_ns;
	job->behind = job->task->runs_early && job->respond_by_ns < job->deadline_ns;
	job->done = 0;
	job->held_ns = 0;
	job->live = true;
	job->overran = false;
	job->missed = false;
	c->nlive++;
	c->needs_decision = true;
	emit(e, job,
	     (struct event){ .kind = EVENT_RELEASE,
			     .time_ns = min64(release_ns, e->now_ns),
			     .cpu = NONE,
			     .value = job->deadline_ns });

	/* Where an overrun has drawn on this job's budget, the job gets what is left of it. */
	job->unguaranteed = job->early || release_ns < job_next_grant(job);

	if (job->early)
		job->granted_ns = max64(job->granted_ns, release_ns - job->task->period_ns);

	/* That is not for an early job, nor for one that could be left holding a lock. */
	if (job->unguaranteed && job->off.queued && (job->early || job->task->lock_group))
		alpha_remove(job);
	if (!job->unguaranteed) {
		if (job->off.queued)
			alpha_remove(job);
		budget_grant(e, job, release_ns);
		job->off.arrival_ns = e->now_ns;
		job->off.delay_ns =
			min64(e->now_ns - max64(release_ns, job->ended_ns), c->overhead_ns);

		/* A worker's wake-up latency is over by now, and its context switch is still to
		 * come. */
		if (c->mode == CLUSTER_KERNEL)
			job->off.delay_ns = 0;
	} else if (job->off.queued) {
		/* The job's dispatch starts now, however long that budget has held a CPU. */
		job->off.just_dispatched = false;
	} else {
		c->depleted[c->ndepleted++] = job;
	}
	return take_events(e);
}

static void finish_vacating(struct cpu *cpu)
{
	struct job *job = cpu->vacating;

	if (job && !job->live && job->off.queued)
		alpha_remove(job);
	cpu->vacating = NULL;
}

/*
 * Takes a job that has ended out of the alpha-queue. If it holds a CPU there, it keeps that until
 * the next decision. The core may hear of a completion late, and the next job's budget must not
 * start to run down before that job can really be dispatched.
 */
static void leave_queue(struct job *job)
{
	struct cpu *cpu = job->off.cpu;

	if (!cpu) {
		alpha_remove(job);
	} else if (cpu->vacating != job) {
		finish_vacating(cpu);
		cpu->vacating = job;
	}
}

void engine_abandon(struct engine *e, unsigned task)
{
	struct job *job = &e->jobs[task];

	if (!job->live)
		return;
	job->live = false;
	job->ended_ns = e->now_ns;
	job->cluster->nlive--;
	job->cluster->needs_decision = true;
	if (job->cpu) {
		job->cpu->emptied = true;
		cpu_vacate(job->cpu);
	}

	/* Without reclaiming, the offline schedule is the actual one, and conserves work. */
	if (!job->off.queued)
		depleted_remove(job);
	else if (!job->cluster->reclaims || job->cluster->at_top_speed)
		leave_queue(job);
}

static work_t to_work(const struct job *job, nsec_t work_ns)
{
	const struct processor *p = job->cluster->processor;
	nsec_t scaled_ns = p->capacity == FULL_CAPACITY ? work_ns : scale_to_processor(work_ns, p);
	work_t work = work_in(scaled_ns, processor_top_khz(p));

	return scaled_ns <= job->task->wcet_ns ? min64(work, job->wcet) : work;
}

static nsec_t to_work_ns(const struct job *job, work_t work)
{
	const struct processor *p = job->cluster->processor;

	return work / processor_top_khz(p) * p->capacity / FULL_CAPACITY;
}

/* The WCET that the task has declared, without the time that the plan grants it for the fair
 * server. */
static work_t own_wcet(const struct job *job)
{
	uint32_t top_khz = processor_top_khz(job->cluster->processor);

	return min64(job->wcet, work_in(job->task->wcet_ns - job->task->fair_server_ns, top_khz));
}

nsec_t engine_infer_work(const struct engine *e, unsigned task, nsec_t cpu_ns, nsec_t delayed_ns,
			 nsec_t waited_ns)
{
	const struct job *job = &e->jobs[task];
	nsec_t lost_ns = max64(0, job->held_ns - cpu_ns) + delayed_ns;

	/* A boost, or a CPU that shares the clock, runs a job faster than its steady speed. */
	unsigned top_level = e->plan->clusters[job->cluster - e->clusters].top_level;
	work_t least = job->done - work_in(lost_ns, cluster_khz(job->cluster, top_level));

	/* The part of its time on a CPU for which the job waited has done no work. */
	double waiting = (double)min64(waited_ns, max64(0, job->held_ns - cpu_ns)) /
			 (double)max64(1, job->held_ns);
	work_t likely = job->done - (work_t)(waiting * (double)job->done);

	return to_work_ns(job, max64(least, min64(likely, own_wcet(job))));
}

bool engine_exceeds_wcet(const struct engine *e, unsigned task, nsec_t work_ns)
{
	return to_work(&e->jobs[task], work_ns) > own_wcet(&e->jobs[task]);
}

struct event_list engine_complete(struct engine *e, unsigned task, nsec_t work_ns)
{
	struct job *job = &e->jobs[task];
	work_t work = to_work(job, work_ns);

	if (work > own_wcet(job))
		job_report_overrun(e, job);
	/* A policy plans by the work that the core credits, and that includes the waits. */
	policy_state_job_completed(
		e, job, job->task->wait_ns ? max64(work, min64(job->done, job->wcet)) : work);
	if (e->now_ns > job->deadline_ns)
		job_report_miss(e, job);
	emit(e, job,
	     (struct event){ .kind = EVENT_COMPLETE,
			     .time_ns = e->now_ns,
			     .cpu = (int16_t)(job->cpu ? job->cpu->index : NONE),
			     .detail = e->now_ns > job->respond_by_ns ? COMPLETE_LATE_RESPONSE : 0,
			     .value = work_ns });
	engine_abandon(e, task);
	return take_events(e);
}

static void decide_cluster(struct engine *e, struct cluster *c)
{
	nsec_t wake_ns = NEVER;

	/* Only a cluster of one CPU yields, and Rule 1 ends that. */
	c->cpus[0]->yield = YIELD_NONE;
	if (c->boost_top_ns <= e->now_ns && !c->at_top_speed)
		boost_update(e);
	if (c->catching_up)
		mode_change_finish(e, c);
	if (c->ndepleted)
		depleted_review(e, c);
	alpha_settle(c);
	if (c->has_margin)
		margin_apply(e, c);
	rule1_apply(e, c);
	if (c->ndepleted)
		wake_ns = depleted_serve(e, c);
	if (c->reclaims)
		rule2_apply(e, c);
	for (unsigned i = 0; c->at_top_speed && i < c->ncpus; i++)
		if (c->cpus[i]->job && c->cpus[i]->reason != REASON_MARGIN)
			rule1_raise_to_top(e, c->cpus[i]);
	alpha_report(e, c);

	if (!c->at_top_speed)
		wake_ns = min64(wake_ns, c->boost_top_ns);
	for (unsigned i = 0; i < c->ncpus; i++)
		wake_ns = min64(wake_ns, c->cpus[i]->review_ns);
	c->wake_ns = min64(wake_ns, alpha_next_change(e, c));
	c->needs_decision = false;
}

static void decide_clusters(struct engine *e)
{
	for (struct cluster *c = e->clusters; c < e->clusters + e->nclusters; c++)
		if (c->needs_decision || c->wake_ns <= e->now_ns)
			decide_cluster(e, c);
}

/* What a CPU that steals slack does also depends on what the others have decided. */
static void decide_across_clusters(struct engine *e)
{
	unsigned nshared = e->platform->ndomains < e->ncpus ? e->platform->ndomains : 0;

	for (unsigned i = 0; i < nshared; i++) {
		yield_pause(e, &e->domains[i]);
		yield_review(e, &e->domains[i]);
	}
	for (unsigned i = 0; nshared && i < e->nclusters; i++)
		if (e->clusters[i].needs_decision)
			decide_cluster(e, &e->clusters[i]);
	pull_to_idle_cpus(e);
	for (unsigned i = 0; e->any_job_waits && i < nshared; i++)
		yield_lend(e, &e->domains[i]);
}

static bool may_change_mode(struct engine *e)
{
	bool clocks_are_ready = e->clocks_raised_ns == NEVER || e->clocks_raised_ns <= e->now_ns;

	return (mode_check_is_safe(e, e->proposal) && clocks_are_ready && !e->proposal_waits) ||
	       e->proposal_at_once;
}

struct decision engine_decide(struct engine *e)
{
	nsec_t wake_ns = NEVER;

	for (unsigned i = 0; i < e->ncpus; i++)
		finish_vacating(&e->cpus[i]);
	if (e->proposal && may_change_mode(e))
		mode_change_apply(e, e->proposal);
	if (e->clocks_raised_ns > e->now_ns)
		wake_ns = e->clocks_raised_ns;
	if (e->pulls)
		pull_settle(e);
	decide_clusters(e);
	if (e->pulls)
		decide_across_clusters(e);
	for (unsigned i = 0; i < e->nclusters; i++)
		wake_ns = min64(wake_ns, e->clusters[i].wake_ns);
	cpus_commit(e);
	return (struct decision){ take_events(e), wake_ns };
}

struct assignment engine_assignment(const struct engine *e, unsigned cpu)
{
	const struct job *job = e->cpus[cpu].job;

	return (struct assignment){ job ? job->index : NONE, e->cpus[cpu].reason };
}

struct pause engine_pause(const struct engine *e, unsigned cpu)
{
	const struct cpu *own = &e->cpus[cpu];
	const struct cpu *fastest =
		own->yield == YIELD_PAUSES ? yield_fastest_cpu(own->domain) : NULL;

	if (!fastest || !own->offline)
		return (struct pause){ .task = NONE };
	return (struct pause){ own->offline->index, (unsigned)fastest->index };
}

unsigned engine_domain_level(const struct engine *e, unsigned domain)
{
	return e->domains[domain].level;
}

nsec_t engine_time_of_work(const struct engine *e, unsigned task, nsec_t work_ns)
{
	return engine_time_of_credit(e, task, engine_work_of(e, task, work_ns));
}

work_t engine_work_of(const struct engine *e, unsigned task, nsec_t work_ns)
{
	return to_work(&e->jobs[task], work_ns);
}

work_t engine_credit(const struct engine *e, unsigned task)
{
	return e->jobs[task].done;
}

nsec_t engine_time_of_credit(const struct engine *e, unsigned task, work_t credit)
{
	const struct job *job = &e->jobs[task];
	work_t left = credit - job->done;

	if (left <= 0)
		return e->now_ns;
	return job->cpu ? cpu_time_of_work(job->cpu, e->now_ns, left) : NEVER;
}

bool engine_can_wait(const struct engine *e, unsigned index)
{
	const struct cpu *cpu = &e->cpus[index];
	const struct cluster *c = cpu->job->cluster;

	return c->nlive <= c->ncpus && !c->at_top_speed && !(e->pulls && e->any_job_waits) &&
	       !cpu_sets_clock(e, cpu);
}

void engine_update_model(struct engine *e)
{
	policy_state_update(e, UPDATES_PER_CALL);
}

struct event_list engine_report_misses(struct engine *e)
{
	for (unsigned i = 0; i < e->njobs; i++)
		if (e->jobs[i].live && e->jobs[i].deadline_ns <= e->now_ns)
			job_report_miss(e, &e->jobs[i]);
	return take_events(e);
}

void engine_boost(struct engine *e, unsigned cpu, bool on)
{
	boost_cpu(e, &e->cpus[cpu], on);
}

void engine_set_unused(struct engine *e, unsigned cpu, bool unused)
{
	e->cpus[cpu].unused = unused;
	e->cpus[cpu].changed = true;
	e->cpus[cpu].domain->replanned = true;
}

void engine_set_kernel_level(struct engine *e, unsigned cpu, unsigned level)
{
	e->cpus[cpu].cluster->steady_level = level;
	e->cpus[cpu].changed = true;
}

void engine_propose(struct engine *e, const struct plan *plan, bool at_once)
{
	e->proposal = plan;
	e->proposal_at_once = at_once;

	bool raises = plan && plan_has_steady_speed(plan);

	if (raises != (e->clocks_raised_ns < NEVER)) {
		e->clocks_raised_ns =
			raises ? e->now_ns + max64(plan->overhead_ns, e->plan->overhead_ns) : NEVER;
		e->holds_clocks = raises || plan_has_steady_speed(e->plan);
		for (unsigned i = 0; i < e->ncpus; i++)
			e->cpus[i].changed = true;
	}
	boost_update(e);
}

void engine_delay_proposal(struct engine *e, bool waits)
{
	e->proposal_waits = waits;
}

const struct plan *engine_plan(const struct engine *e)
{
	return e->plan;
}
