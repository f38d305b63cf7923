// SPDX-License-Identifier: GPL-2.0-only
#include <sys/epoll.h>
#include <unistd.h>

#include "base/clock.h"
#include "daemon/rt/lazy_completion.h"
#include "daemon/rt/loop.h"
#include "platform/backend/backend.h"

#define WAKE_BATCH 64

/* Epoll's data for call_fd. For a doorbell the data is the task's index. */
#define WATCH_CALL MAX_TASKS

/*
 * The control thread's calls are spaced so that no flood of requests takes more than a twentieth of
 * the dispatcher's time. A call that has to wait for its turn wakes the dispatcher twice.
 */
#define CALL_SPACING 20
#define CALL_WAKES_NS (10 * NSEC_PER_USEC)
#define CALL_GAP_LIMIT_NS (20 * NSEC_PER_MSEC)

static int watch(const struct loop *l, int fd, uint32_t data)
{
	struct epoll_event event = { .events = EPOLLIN | EPOLLET, .data.u32 = data };

	return epoll_ctl(l->ctx.epoll, EPOLL_CTL_ADD, fd, &event) < 0 ? -errno : 0;
}

bool loop_init(struct loop *l, const struct dispatcher_setup *setup)
{
	struct context *ctx = &l->ctx;

	*ctx = (struct context){
		.setup = *setup,
		.emulated = backend_emulates_speed(setup->backend),
		.epoll = epoll_create1(EPOLL_CLOEXEC),
		.notices = &l->notices,
		.plan = setup->plan,
		.now_ns = clock_now(),
		.plan_broken_ns = -NEVER,
	};
	l->recorder.ctx = l->jobs.ctx = l->dispatch.ctx = l->dispatch.cpus.ctx = ctx;
	l->jobs.recorder = &l->recorder;
	l->dispatch.jobs = &l->jobs;
	l->kernel_jobs.ctx = l->kernel_speeds.ctx = l->reservations.ctx = l->handover.ctx = ctx;
	l->kernel_jobs.recorder = &l->recorder;
	l->kernel_jobs.last_release_ns = l->jobs.last_release_ns;
	l->reservations.kernel_jobs = l->kernel_speeds.kernel_jobs = l->jobs.kernel =
		&l->kernel_jobs;
	l->reservations.cpus = &l->dispatch.cpus;
	l->reservations.speeds = l->dispatch.kernel_speeds = &l->kernel_speeds;
	l->handover.reservations = &l->reservations;
	l->handover.dispatch = &l->dispatch;
	l->dispatch.cpus.count = setup->platform->ncpus;
	sem_init(&l->answered, 0, 0);
	l->call_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	l->notices.fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (ctx->epoll < 0 || l->call_fd < 0 || l->notices.fd < 0 ||
	    watch(l, l->call_fd, WATCH_CALL) < 0)
		return false;

	l->recorder.stats = stats_create(setup->platform, MAX_TASKS, ctx->now_ns);
	ctx->engine = engine_create(setup->platform, setup->plan, MAX_TASKS, ctx->now_ns);
	if (!l->recorder.stats || !ctx->engine || !timer_heap_init(&l->jobs.releases, MAX_TASKS) ||
	    !timer_heap_init(&l->jobs.completions, MAX_TASKS) ||
	    !timer_heap_init(&l->kernel_jobs.steps, MAX_TASKS))
		return false;
	sleep_stats_follow_plan(&l->recorder.stats->sleep, ctx->plan);
	jobs_take_events(&l->jobs, engine_start(ctx->engine));
	kernel_speeds_follow_plan(&l->kernel_speeds);
	return true;
}

void loop_free(struct loop *l)
{
	const int fds[] = { l->ctx.epoll, l->call_fd, l->notices.fd };

	for (size_t i = 0; i < ARRAY_SIZE(fds); i++)
		if (fds[i] >= 0)
			close(fds[i]);
	engine_destroy(l->ctx.engine);
	stats_destroy(l->recorder.stats);
	timer_heap_free(&l->jobs.releases);
	timer_heap_free(&l->jobs.completions);
	timer_heap_free(&l->kernel_jobs.steps);
	sem_destroy(&l->answered);
}

static void read_pages(struct loop *l, const struct epoll_event *ready, int count)
{
	for (int i = 0; i < count; i++) {
		struct worker *w =
			ready[i].data.u32 == WATCH_CALL ? NULL : l->jobs.workers[ready[i].data.u32];

		if (w && !channel_note_ring(&w->channel, l->ctx.now_ns))
			dispatch_evict(&l->dispatch, w, MORA_CLOSED_FLOOD);
		else if (w && !jobs_read(&l->jobs, w))
			dispatch_evict(&l->dispatch, w, MORA_CLOSED_GARBAGE);
	}

	/* A job that has a CPU may have completed lazily, without a ring. */
	for (unsigned cpu = 0; cpu < l->dispatch.cpus.count; cpu++) {
		struct worker *w = l->dispatch.cpus.state[cpu].current.worker;

		if (w && !jobs_check(&l->jobs, w))
			dispatch_evict(&l->dispatch, w, MORA_CLOSED_GARBAGE);
	}
}

/* Tells the core what has happened in the @elapsed_ns since the last pass. */
static void feed_core(struct loop *l, nsec_t elapsed_ns)
{
	struct cpus *cpus = &l->dispatch.cpus;

	for (struct job_step step; (step = jobs_step(&l->jobs)).worker;) {
		if (step.woke_client)
			cpus_note_return(cpus, step.worker);
		if (step.bad_page)
			dispatch_evict(&l->dispatch, step.worker, MORA_CLOSED_GARBAGE);
		else if (step.completed)
			handover_note_completion(&l->handover, step.worker);
	}
	for (unsigned cpu = 0; cpu < cpus->count; cpu++) {
		struct cpu_state *state = &cpus->state[cpu];
		bool changed = idle_reserve_update(&state->idle, min64(elapsed_ns, MAX_PERIOD_NS),
						   state->current.realtime, l->ctx.plan->admitted);

		/* An emulated frequency has no say in how long the real CPU is busy. */
		if (changed && !l->ctx.emulated)
			engine_boost(l->ctx.engine, cpu, state->idle.in_debt);
	}
}

/* Has the core decide, and carries that out. Returns when the next decision is due. */
static nsec_t decide(struct loop *l)
{
	struct context *ctx = &l->ctx;

	for (;;) {
		handover_prepare(&l->handover);

		struct decision decision = engine_decide(ctx->engine);

		jobs_take_events(&l->jobs, decision.events);

		/* The system calls begin here. Read a thread's state before its class changes. */
		jobs_probe_overruns(&l->jobs, decision.events);
		if (ctx->plan != engine_plan(ctx->engine)) {
			ctx->plan = engine_plan(ctx->engine);
			ctx->proposal = NULL;
			sleep_stats_follow_plan(&l->recorder.stats->sleep, ctx->plan);
			context_notify(ctx, NOTICE_PLAN);
			handover_follow_plan(&l->handover);
			continue;
		}

		nsec_t wake_ns = min64(decision.wake_ns, dispatch_apply(&l->dispatch));

		wake_ns = min64(wake_ns, handover_update(&l->handover));
		if (l->dispatch.outdated)
			continue;

		struct worker *bad = lazy_completion_offer(&l->jobs, &l->dispatch.cpus, wake_ns);

		if (!bad)
			return wake_ns;
		dispatch_evict(&l->dispatch, bad, MORA_CLOSED_GARBAGE);
	}
}

static void copy_stats(struct loop *l, struct stats *stats)
{
	jobs_take_events(&l->jobs, engine_report_misses(l->ctx.engine));
	kernel_jobs_read(&l->kernel_jobs);
	stats_settle(l->recorder.stats, l->ctx.now_ns);
	stats_copy(stats, l->recorder.stats, l->ctx.plan->ntasks);
	kernel_jobs_count_overdue(&l->kernel_jobs, stats);
	for (unsigned task = 0; task < l->ctx.plan->ntasks; task++)
		if (l->jobs.workers[task])
			jobs_count_backlog(&l->jobs, l->jobs.workers[task], stats);
}

static void execute(struct loop *l, struct call *call)
{
	struct context *ctx = &l->ctx;
	const struct platform *platform = ctx->setup.platform;

	switch (call->kind) {
	case CALL_STOP:
		break;
	case CALL_BIND:
		/* Not watched earlier, since rings could not be counted against a worker. */
		call->result = watch(l, call->worker->channel.doorbell, call->worker->task);
		if (call->result == 0)
			handover_bind(&l->handover, call->worker);
		break;
	case CALL_UNBIND:
		dispatch_remove(&l->dispatch, call->worker);
		break;
	case CALL_PROPOSE:
		if (call->propose.at_once && (plan_is_limited(platform, call->propose.plan) ||
					      plan_is_limited(platform, ctx->plan)))
			ctx->plan_broken_ns = ctx->now_ns;
		engine_propose(ctx->engine, call->propose.plan, call->propose.at_once);
		ctx->proposal = call->propose.plan;
		handover_note_proposal(&l->handover);
		break;
	case CALL_SET_UNUSED:
		for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
			if (platform->cpus[cpu].domain == call->use.domain)
				engine_set_unused(ctx->engine, cpu, call->use.unused);
		break;
	case CALL_OWN_STATE:
		call->own_state = call->worker->sched.own_state;
		break;
	case CALL_SNAPSHOT:
		if (call->stats)
			copy_stats(l, call->stats);
		break;
	case CALL_SET_WINDOW:
		kernel_jobs_read(&l->kernel_jobs);
		stats_set_window(l->recorder.stats, max64(call->window.from_ns, ctx->now_ns),
				 call->window.until_ns);
		break;
	case CALL_HISTORY:
		kernel_jobs_read(&l->kernel_jobs);
		call->result = (int)recorder_history(&l->recorder, call->history.from,
						     call->history.events, call->history.room);
		break;
	}
}

/* The caller goes on only once its change has been decided upon. Returns as decide() does. */
static nsec_t serve_call(struct loop *l, struct call *call)
{
	nsec_t start_ns = clock_now();

	call->plan = l->ctx.plan;
	call->counters = l->dispatch.counters;
	call->counters.driver_waits = l->dispatch.driver_wait.count;
	execute(l, call);

	nsec_t wake_ns = decide(l);
	nsec_t end_ns = clock_now();

	l->next_call_ns = end_ns + min64(CALL_SPACING * (end_ns - start_ns + CALL_WAKES_NS),
					 CALL_GAP_LIMIT_NS);
	l->call = NULL;
	sem_post(&l->answered);
	return wake_ns;
}

/* Sleeps until @wake_ns, a ring or a call. Returns how many descriptors are @ready. */
static int await_event(const struct loop *l, nsec_t wake_ns, struct epoll_event *ready)
{
	struct pollfd doorbells = { .fd = l->ctx.epoll, .events = POLLIN };

	/* The kernel lets an ordinary thread oversleep by a thousandth of its timeout. */
	if (l->ctx.setup.sched_mode == SCHEDULING_NONE && wake_ns < NEVER)
		wake_ns -= (wake_ns - l->ctx.now_ns) / 1000;
	if (poll_until(&doorbells, 1, wake_ns) <= 0)
		return 0;
	return epoll_wait(l->ctx.epoll, ready, WAKE_BATCH, 0);
}

void loop_run(struct loop *l)
{
	struct dispatch *dispatch = &l->dispatch;
	struct epoll_event ready[WAKE_BATCH];
	nsec_t wake_ns = NEVER;

	for (int count = 0;; count = await_event(l, wake_ns, ready)) {
		nsec_t last_ns = l->ctx.now_ns;

		l->ctx.now_ns = clock_now();
		l->jobs.due_ns = min64(l->ctx.now_ns, wake_ns);
		cpus_note_delays(&dispatch->cpus);
		read_pages(l, ready, count);
		feed_core(l, l->ctx.now_ns - last_ns);
		driver_wait_update(&dispatch->driver_wait, &l->ctx,
				   cpus_any_realtime(&dispatch->cpus));
		wake_ns = decide(l);

		/* A call is served only now, so that it delays no job of this pass. */
		struct call *call = l->call;

		if (call && l->ctx.now_ns < l->next_call_ns) {
			wake_ns = min64(wake_ns, l->next_call_ns);
		} else if (call) {
			bool stops =
				call->kind == CALL_STOP; /* @call is gone once it is answered */

			wake_ns = serve_call(l, call);
			if (stops)
				return;
		}
		engine_update_model(l->ctx.engine);
		wake_ns = min64(wake_ns, min64(timer_heap_next(&l->jobs.releases),
					       timer_heap_next(&l->jobs.completions)));
	}
}
