// SPDX-License-Identifier: GPL-2.0-only
#include "daemon/rt/cpu_state.h"
#include "daemon/guard/guard.h"
#include "platform/backend/backend.h"

/* A worker may leave its CPU this many times. One of them is forgotten in each MOVE_MEMORY_NS. */
#define MOVES_FORGIVEN 2
#define MOVE_MEMORY_NS (60 * NSEC_PER_SEC)

bool cpus_any_realtime(const struct cpus *cpus)
{
	for (unsigned cpu = 0; cpu < cpus->count; cpu++)
		if (cpus->state[cpu].current.realtime)
			return true;
	return false;
}

static bool is_realtime_worker(const struct cpus *cpus, pid_t tid)
{
	for (const struct cpu_state *s = cpus->state; s < cpus->state + cpus->count; s++)
		if (s->current.realtime && s->current.worker->sched.thread.tid == tid)
			return true;
	return false;
}

void cpus_note_own_state(const struct cpus *cpus, struct worker *w)
{
	if (w->adopted && cpus->ctx->setup.sched_mode != SCHEDULING_NONE &&
	    sched_class_note_own_state(&w->sched))
		worker_notify(cpus->ctx, w, NOTICE_OWN_STATE);
}

void cpus_lower(const struct cpus *cpus, struct worker *w)
{
	const struct worker_thread *thread = &w->sched.thread;

	cpus_note_own_state(cpus, w);

	/* An adopted thread does not tell when it sleeps, and may be waking at any time. */
	if ((w->phase == PHASE_STARTED || w->timing != TIMING_CORE) &&
	    (w->adopted || mora_peek(&w->channel.page->sleeping)))
		sched_class_await_wakeup(&w->sched);

	/* A vanished worker may have called execve(), and live on under its process's id. */
	if (!sched_class_lower(&w->sched, cpus->ctx->now_ns) &&
	    !is_realtime_worker(cpus, thread->pid))
		thread_lower_heir(thread->pid, thread->nice);
	guard_note(cpus->ctx->setup.guard, w->task, 0, 0);
}

/* The job runs as an ordinary thread, wherever it can, until the plan knows the CPU to be gone. */
static void lose_cpu(const struct cpus *cpus, struct worker *w, unsigned cpu_id)
{
	w->denied_cpu_id = cpu_id;
	w->denied_ns = cpus->ctx->now_ns;
	cpus_lower(cpus, w);
	context_notify(cpus->ctx, NOTICE_CPU);
}

bool cpus_forgive_move(const struct cpus *cpus, struct worker *w)
{
	nsec_t now_ns = cpus->ctx->now_ns;

	w->suspect_until_ns = max64(w->suspect_until_ns, now_ns) + MOVE_MEMORY_NS;
	return w->suspect_until_ns - now_ns <= MOVES_FORGIVEN * MOVE_MEMORY_NS;
}

enum mora_closure cpus_handle_placement(const struct cpus *cpus, struct worker *w, unsigned cpu_id,
					int result)
{
	if (result == 0)
		return MORA_OPEN;
	if (result == -ESRCH)
		return MORA_CLOSED_WORKER_GONE;
	if (result != -EINVAL && sched_class_is_pinned(&w->sched, cpu_id))
		return MORA_CLOSED_UNSCHEDULABLE;
	lose_cpu(cpus, w, cpu_id);
	return MORA_OPEN;
}

bool cpus_audit(struct cpus *cpus, struct cpu_state *state, unsigned cpu)
{
	struct worker *w = state->current.worker;
	unsigned cpu_id = cpus->ctx->setup.platform->cpus[cpu].id;

	state->audited_ns = cpus->ctx->now_ns;
	if (!state->current.realtime || !state->pinned || w->sched.cpu_id != (int)cpu_id ||
	    sched_class_is_pinned(&w->sched, cpu_id))
		return true;

	int ret = sched_class_pin(&w->sched, cpu_id);

	if (ret == -ESRCH)
		return true;
	if (ret < 0 || !sched_class_is_pinned(&w->sched, cpu_id)) {
		state->pinned = false;
		lose_cpu(cpus, w, cpu_id);
		return true;
	}
	return cpus_forgive_move(cpus, w);
}

static int raise_worker(const struct context *ctx, struct worker *w)
{
	/*
	 * A worker between jobs is just waking, and the kernel's accounting of SCHED_DEADLINE would
	 * not survive a change of class at that moment.
	 */
	enum scheduling mode = w->phase < PHASE_RELEASED ? SCHEDULING_FIFO : ctx->setup.sched_mode;

	/*
	 * A lock's holder inherits its waiter's class. As SCHED_FIFO it can preempt no other task.
	 */
	if (context_task(ctx, w->task)->lock_group)
		mode = SCHEDULING_FIFO;
	guard_feed(ctx->setup.guard, ctx->now_ns);
	guard_note(ctx->setup.guard, w->task, w->sched.thread.pid, w->sched.thread.tid);

	int ret = sched_class_raise(&w->sched, mode, ctx->now_ns);

	if (w->sched.refused)
		context_notify(ctx, NOTICE_CLASS);
	return ret;
}

enum mora_closure cpus_place(struct cpus *cpus, unsigned cpu, bool pin)
{
	struct cpu_state *state = &cpus->state[cpu];
	struct worker *w = state->current.worker;
	unsigned cpu_id = cpus->ctx->setup.platform->cpus[cpu].id;
	int ret = 0;

	/* A worker may have left since it was pinned here, which matters if it is real-time. */
	if (pin && (state->current.realtime || w->sched.cpu_id != (int)cpu_id)) {
		ret = sched_class_pin(&w->sched, cpu_id);
		state->pinned = ret == 0;
		state->audited_ns = cpus->ctx->now_ns;
	}
	if (ret == 0 && state->current.realtime && state->pinned)
		ret = raise_worker(cpus->ctx, w);
	state->pinned &= ret == 0;
	return cpus_handle_placement(cpus, w, cpu_id, ret);
}

void cpus_forget(struct cpus *cpus, struct worker *w)
{
	cpus_lower(cpus, w);
	for (struct cpu_state *s = cpus->state; s < cpus->state + cpus->count; s++) {
		if (s->current.worker == w)
			s->current = (struct cpu_use){ 0 };
		if (s->wanted.worker == w)
			s->wanted = (struct cpu_use){ 0 };
		if (s->returning == w)
			s->returning = NULL;
	}
}

void cpus_note_return(struct cpus *cpus, struct worker *w)
{
	for (struct cpu_state *s = cpus->state; s < cpus->state + cpus->count; s++) {
		if (s->returning == w)
			s->returning = NULL;
		if (s->current.worker == w && cpus->ctx->setup.sched_mode != SCHEDULING_NONE) {
			s->returning = w;
			s->returning_ns = cpus->ctx->now_ns;
		}
	}
}

void cpus_note_delays(struct cpus *cpus)
{
	const struct dispatcher_setup *setup = &cpus->ctx->setup;

	for (unsigned cpu = 0; !cpus->ctx->emulated && cpu < cpus->count; cpu++) {
		struct cpu_state *state = &cpus->state[cpu];
		nsec_t delay_ns = backend_delay(setup->backend, setup->platform->cpus[cpu].domain);

		if (state->current.worker)
			state->current.worker->delayed_ns += delay_ns - state->clock_delay_ns;
		state->clock_delay_ns = delay_ns;
	}
}
