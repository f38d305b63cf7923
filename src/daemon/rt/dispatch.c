// SPDX-License-Identifier: GPL-2.0-only
#include <sys/epoll.h>

#include "base/clock.h"
#include "daemon/guard/guard.h"
#include "daemon/rt/dispatch.h"
#include "daemon/rt/faults.h"
#include "daemon/rt/lock_holders.h"
#include "daemon/rt/paused_jobs.h"
#include "platform/backend/backend.h"

/* A worker's affinity is read whenever the dispatcher is awake, but no more often than this. */
#define AUDIT_GAP_NS NSEC_PER_MSEC

void dispatch_remove(struct dispatch *d, struct worker *w)
{
	if (d->jobs->workers[w->task] != w)
		return;
	epoll_ctl(d->ctx->epoll, EPOLL_CTL_DEL, w->channel.doorbell, NULL);
	if (w->timing != TIMING_CORE) {
		kernel_jobs_remove(d->jobs->kernel, w);
		kernel_speeds_remove(d->kernel_speeds, w);
	}
	cpus_forget(&d->cpus, w);
	dl_window_merge(&d->past_windows[w->sched.thread.tid % PAST_WINDOWS], &w->sched.window);
	jobs_remove(d->jobs, w);
	d->outdated = true;
}

void dispatch_evict(struct dispatch *d, struct worker *w, enum mora_closure closure)
{
	dispatch_remove(d, w);
	recorder_tell_eviction(d->jobs->recorder, w, closure);
}

void dispatch_add(struct dispatch *d, struct worker *w, nsec_t from_ns)
{
	w->sched.window = d->past_windows[w->sched.thread.tid % PAST_WINDOWS];
	if (!jobs_add(d->jobs, w, from_ns))
		dispatch_evict(d, w, MORA_CLOSED_GARBAGE);
}

static struct assign_input describe_cpu(const struct dispatch *d, unsigned cpu)
{
	const struct context *ctx = d->ctx;
	const struct cpu_state *state = &d->cpus.state[cpu];
	struct assignment job = engine_assignment(ctx->engine, cpu);
	struct assign_input in = {
		.now_ns = ctx->now_ns,
		.chosen = job.task == NONE ? NULL : d->jobs->workers[job.task],
		.reason = job.reason,
		.ordinary_only = state->idle.yields || d->driver_wait.steps_aside ||
				 ctx->setup.sched_mode == SCHEDULING_NONE,
		.returning = state->returning,
	};

	if (in.returning && in.chosen)
		in.return_until_ns = state->returning_ns +
				     assign_return_time(ctx->plan->overhead_ns,
							ctx->plan->tasks[job.task].wcet_ns,
							context_speed(ctx, cpu) < MORA_FULL_SPEED);
	return in;
}

static void set_frequencies(const struct dispatch *d)
{
	const struct context *ctx = d->ctx;
	const struct platform *platform = ctx->setup.platform;
	nsec_t ready_ns = max64(ctx->now_ns, d->jobs->due_ns + ctx->plan->overhead_ns);
	bool busy[MAX_CPUS] = { false };

	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
		busy[platform->cpus[cpu].domain] |=
			d->cpus.state[cpu].wanted.worker || d->kernel_speeds->state[cpu].nworkers;
	for (unsigned domain = 0; domain < platform->ndomains; domain++)
		backend_set(ctx->setup.backend, domain, engine_domain_level(ctx->engine, domain),
			    !busy[domain], ready_ns);
}

/* A worker without a CPU must ring for its completion, unless it has just completed lazily. */
static void end_lazy_completion(struct dispatch *d, struct worker *w)
{
	channel_offer_lazy_completion(&w->channel, NEVER);
	if (!jobs_check(d->jobs, w))
		dispatch_evict(d, w, MORA_CLOSED_GARBAGE);
}

/* Gives the CPU to its wanted worker. Returns whether that began or resumed a job. */
static bool switch_in(struct dispatch *d, unsigned cpu, struct cpu_switch change)
{
	struct cpu_state *state = &d->cpus.state[cpu];
	struct worker *w = state->wanted.worker;
	bool pin = change.enters || change.starts;
	enum mora_closure closure = MORA_OPEN;

	mora_poke(&w->channel.page->speed, context_speed(d->ctx, cpu));
	if (w->phase == PHASE_REPORTED)
		jobs_time_completion(d->jobs, w);
	if (d->ctx->setup.sched_mode != SCHEDULING_NONE && (pin || change.renews))
		closure = cpus_place(&d->cpus, cpu, pin);
	if (closure != MORA_OPEN) {
		dispatch_evict(d, w, closure);
		return false;
	}

	/* A returning worker's time counts from when it can run. */
	if (change.enters && w == state->returning && w->phase < PHASE_RELEASED)
		state->returning_ns = clock_now();
	if (change.starts)
		jobs_start(d->jobs, w, cpu);
	return pin && w->phase == PHASE_STARTED;
}

/* Deals with the worker that the CPU had in its state @past. */
static void switch_out(struct dispatch *d, unsigned cpu, struct cpu_state *past)
{
	struct worker *w = past->current.worker;

	if (d->jobs->workers[w->task] != w)
		return;

	/* A worker that only moves to another CPU keeps its class on the way. */
	if (w->realtime_pass != d->pass)
		cpus_lower(&d->cpus, w);
	if (!cpus_audit(&d->cpus, past, cpu))
		dispatch_evict(d, w, MORA_CLOSED_AFFINITY);
	else if (w != d->cpus.state[cpu].current.worker)
		end_lazy_completion(d, w);
}

/* The new worker goes first: the old one has usually ended its job, and holds nothing up. */
static bool switch_cpu(struct dispatch *d, unsigned cpu)
{
	struct cpu_state *state = &d->cpus.state[cpu], past = *state;
	struct cpu_switch change = assign_switch(state->current, state->wanted, d->ctx->now_ns);

	state->current = state->wanted;

	bool dispatched = state->wanted.worker && switch_in(d, cpu, change);

	if (change.removes)
		switch_out(d, cpu, &past);
	return dispatched;
}

static void count_dispatch(struct dispatch *d)
{
	nsec_t took_ns = clock_now() - d->jobs->due_ns;

	d->counters.dispatches++;
	d->counters.slowest_ns = max64(d->counters.slowest_ns, took_ns);
	if (took_ns <= d->ctx->plan->overhead_ns)
		return;
	d->counters.over_overhead++;
	if (took_ns > 2 * d->noticed_slow_ns) {
		d->noticed_slow_ns = took_ns;
		context_notify(d->ctx, NOTICE_SLOW);
	}
}

/* The upkeep that no dispatch waits for. Returns when the CPU needs the dispatcher again. */
static nsec_t watch_cpu(struct dispatch *d, unsigned cpu)
{
	const struct context *ctx = d->ctx;
	struct cpu_state *state = &d->cpus.state[cpu];
	struct worker *w = state->current.worker;
	nsec_t wake_ns = idle_reserve_next(&state->idle, ctx->now_ns, w, state->current.realtime);

	if (!state->current.realtime)
		return wake_ns;

	struct assign_input in = describe_cpu(d, cpu);

	if (assign_is_returning(&in))
		return in.return_until_ns;
	if (ctx->now_ns - state->audited_ns >= AUDIT_GAP_NS && !cpus_audit(&d->cpus, state, cpu)) {
		dispatch_evict(d, w, MORA_CLOSED_AFFINITY);
		return NEVER;
	}
	wake_ns = min64(wake_ns, guard_feed(ctx->setup.guard, ctx->now_ns));
	wake_ns = min64(wake_ns, dl_window_expiry(&w->sched.window));
	return min64(wake_ns, faults_check_ahead(ctx, w, cpu));
}

/* The guard has lowered the workers, so the dispatcher starts again from empty CPUs. */
static void follow_guard(struct dispatch *d)
{
	for (unsigned cpu = 0; cpu < d->cpus.count; cpu++) {
		struct worker *w = d->cpus.state[cpu].current.worker;

		if (!w)
			continue;
		cpus_lower(&d->cpus, w);
		d->cpus.state[cpu].current = (struct cpu_use){ 0 };
		end_lazy_completion(d, w);
	}
	context_notify(d->ctx, NOTICE_GUARD);
}

nsec_t dispatch_apply(struct dispatch *d)
{
	bool dispatched = false;
	nsec_t wake_ns = NEVER;

	d->outdated = false;
	if (guard_has_tripped(d->ctx->setup.guard))
		follow_guard(d);

	d->pass++;
	for (unsigned cpu = 0; cpu < d->cpus.count; cpu++) {
		struct assign_input in = describe_cpu(d, cpu);
		struct cpu_use wanted = assign_cpu(&in);

		d->cpus.state[cpu].wanted = wanted;
		if (wanted.realtime)
			wanted.worker->realtime_pass = d->pass;
	}
	set_frequencies(d);
	for (unsigned cpu = 0; cpu < d->cpus.count; cpu++)
		dispatched |= switch_cpu(d, cpu);

	if (d->ctx->plan->shares_locks && d->ctx->setup.sched_mode != SCHEDULING_NONE)
		lock_holders_place(d->jobs, &d->cpus);
	if (dispatched)
		count_dispatch(d);
	if (d->ctx->setup.sched_mode != SCHEDULING_NONE)
		paused_jobs_place(d->jobs, &d->cpus);
	for (unsigned cpu = 0; cpu < d->cpus.count; cpu++)
		wake_ns = min64(wake_ns, watch_cpu(d, cpu));
	return min64(wake_ns,
		     driver_wait_next(&d->driver_wait, d->ctx, cpus_any_realtime(&d->cpus)));
}
