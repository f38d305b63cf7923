// SPDX-License-Identifier: GPL-2.0-only
#include "daemon/rt/handover.h"

/* A worker rings when its log fills up. This gap is for rare jobs, and for those that never end. */
#define READ_GAP_NS (100 * NSEC_PER_MSEC)

/*
 * Nothing announces an idle instant, so the dispatcher looks for one. The gaps grow, so that they
 * cannot keep step with a task's period, and so that a long wait costs little.
 */
#define LEAST_POLL_GAP_NS (170 * NSEC_PER_USEC)
#define POLL_BACKOFF 16

static enum job_timing wanted_timing(const struct context *ctx, const struct worker *w)
{
	if (!plan_kernel_dispatches(ctx->plan, w->task))
		return TIMING_CORE;

	/* A worker that is about to pass to the core must not begin a job unseen. */
	if (!w->can_time_itself ||
	    (ctx->proposal && !plan_kernel_dispatches(ctx->proposal, w->task)))
		return TIMING_RELAYED;
	return TIMING_SELF;
}

/* Returns false if the worker's page is bad. */
static bool settle(struct handover *h, struct worker *w)
{
	struct dispatch *d = h->dispatch;
	enum job_timing wanted = wanted_timing(h->ctx, w);

	if (w->timing == TIMING_SELF && (wanted != TIMING_SELF || w->kernel.recalled)) {
		w->kernel.recalled = !self_timing_take_back(&w->channel);
		if (!w->kernel.recalled && !jobs_take_back(d->jobs, w))
			return false;
	}
	if (w->timing == TIMING_RELAYED && w->phase < PHASE_RELEASED) {
		if (wanted == TIMING_CORE) {
			kernel_jobs_remove(d->jobs->kernel, w);
			w->timing = TIMING_CORE;
		} else if (wanted == TIMING_SELF && !w->kernel.is_new) {
			jobs_hand_over(d->jobs, w);
		}
	}
	h->unsettled |= w->timing != wanted || w->kernel.recalled;
	return true;
}

/* From the last worker to the first, since one that is removed makes the last take its place. */
static void settle_all(struct handover *h)
{
	struct kernel_jobs *k = h->dispatch->jobs->kernel;

	if (!h->unsettled && !k->has_bad_log)
		return;
	h->unsettled = k->has_bad_log = false;
	for (unsigned i = k->count; i-- > 0;) {
		struct worker *w = k->workers[i];

		if (w->adopted && wanted_timing(h->ctx, w) != TIMING_SELF)
			dispatch_evict(h->dispatch, w, MORA_CLOSED_DAEMON_DISPATCH);
		else if (w->kernel.has_bad_log || !settle(h, w))
			dispatch_evict(h->dispatch, w, MORA_CLOSED_GARBAGE);
	}
}

static void leave_to_kernel(struct handover *h, struct worker *w, int cpu)
{
	w->timing = TIMING_RELAYED;
	w->kernel.is_new = true;
	kernel_jobs_add(h->dispatch->jobs->kernel, w, (unsigned)cpu);
	h->unsettled = true;
}

void handover_bind(struct handover *h, struct worker *w)
{
	int cpu = plan_kernel_cpu(h->ctx->plan, w->task);
	nsec_t from_ns = h->ctx->now_ns;

	if (cpu != NONE) {
		kernel_jobs_read(h->dispatch->jobs->kernel);
		leave_to_kernel(h, w, cpu);
		from_ns = kernel_speeds_add(h->dispatch->kernel_speeds, w);
	}
	dispatch_add(h->dispatch, w, from_ns);
}

void handover_note_completion(struct handover *h, struct worker *w)
{
	if (w->timing == TIMING_RELAYED && !settle(h, w))
		dispatch_evict(h->dispatch, w, MORA_CLOSED_GARBAGE);
}

void handover_note_proposal(struct handover *h)
{
	h->proposed_ns = h->ctx->now_ns;
	h->unsettled = true;
}

static bool is_altered(const struct plan_task *now, const struct plan_task *next)
{
	return now->wcet_ns != next->wcet_ns || now->deadline_ns != next->deadline_ns ||
	       now->period_ns != next->period_ns || now->job_deadline_ns != next->job_deadline_ns ||
	       now->job_period_ns != next->job_period_ns ||
	       now->suspension_ns != next->suspension_ns ||
	       now->kernel_period_ns != next->kernel_period_ns;
}

static bool must_delay_plan(const struct handover *h)
{
	const struct context *ctx = h->ctx;
	const struct jobs *jobs = h->dispatch->jobs;
	bool changes[MAX_CPUS] = { false };

	for (unsigned task = 0; task < ctx->plan->ntasks; task++) {
		int from = jobs->workers[task] ? plan_kernel_cpu(ctx->plan, task) : NONE;
		int to = jobs->workers[task] ? plan_kernel_cpu(ctx->proposal, task) : NONE;

		if (from == to && (to == NONE || !is_altered(&ctx->plan->tasks[task],
							     &ctx->proposal->tasks[task])))
			continue;
		if (from != NONE)
			changes[from] = true;
		if (to != NONE)
			changes[to] = true;
	}
	for_each_kernel_worker(w, jobs->kernel)
		if (changes[w->kernel.cpu] && kernel_jobs_is_busy(jobs->kernel, w))
			return true;
	return false;
}

void handover_prepare(struct handover *h)
{
	struct kernel_jobs *k = h->dispatch->jobs->kernel;

	h->delays_plan = false;
	if (!h->ctx->proposal)
		return;
	if (k->count) {
		settle_all(h);
		kernel_jobs_read(k);
		h->delays_plan = must_delay_plan(h);
	}
	engine_delay_proposal(h->ctx->engine, h->delays_plan);
}

/* A job is under way at a change only if it is late, or if the machine has forced the change. */
static void follow_plan(struct handover *h, struct worker *w)
{
	struct dispatch *d = h->dispatch;
	int cpu = plan_kernel_cpu(h->ctx->plan, w->task);

	if (w->timing == TIMING_CORE && cpu != NONE) {
		cpus_forget(&d->cpus, w);
		leave_to_kernel(h, w, cpu);
		if (!jobs_leave_core(d->jobs, w))
			dispatch_evict(d, w, MORA_CLOSED_GARBAGE);
	} else if (w->timing != TIMING_CORE && cpu == NONE) {
		cpus_lower(&d->cpus, w);
	} else if (cpu != NONE && ((unsigned)cpu != w->kernel.cpu ||
				   is_altered(&w->kernel.task, context_task(h->ctx, w->task)))) {
		kernel_jobs_move(d->jobs->kernel, w, (unsigned)cpu);
		w->kernel.is_new = true;
	}
}

void handover_follow_plan(struct handover *h)
{
	struct dispatch *d = h->dispatch;

	for (unsigned task = 0; task < h->ctx->plan->ntasks; task++)
		if (d->jobs->workers[task])
			follow_plan(h, d->jobs->workers[task]);
	kernel_speeds_follow_plan(d->kernel_speeds);
	h->unsettled = true;
	settle_all(h);
}

nsec_t handover_update(struct handover *h)
{
	struct dispatch *d = h->dispatch;
	struct kernel_jobs *k = d->jobs->kernel;
	nsec_t now_ns = h->ctx->now_ns;

	if (k->read_is_due || now_ns >= k->read_ns + READ_GAP_NS)
		kernel_jobs_read(k);
	kernel_speeds_review_boosts(d->kernel_speeds);

	struct reservations_step step = reservations_update(h->reservations);

	if (step.evicts)
		dispatch_evict(d, step.evicts, step.closure);
	step.wake_ns = min64(step.wake_ns, kernel_speeds_update(d->kernel_speeds));
	settle_all(h);
	d->outdated |= d->kernel_speeds->moved_level;
	d->kernel_speeds->moved_level = false;

	if (h->delays_plan)
		step.wake_ns =
			min64(step.wake_ns, now_ns + LEAST_POLL_GAP_NS +
						    (now_ns - h->proposed_ns) / POLL_BACKOFF);
	return k->count ? min64(step.wake_ns, k->read_ns + READ_GAP_NS) : step.wake_ns;
}
