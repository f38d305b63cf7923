// SPDX-License-Identifier: GPL-2.0-only
#include "daemon/rt/reservations.h"
#include "analysis/cost.h"
#include "daemon/guard/guard.h"

/*
 * The dispatcher takes its time from the jobs. So it deals with only a few threads in one pass, and
 * then leaves the CPU to the jobs for a while.
 */
#define THREADS_PER_PASS 4
#define PASS_GAP_NS (500 * NSEC_PER_USEC)

/* Each worker's class and affinity are checked this often. */
#define AUDIT_GAP_NS (250 * NSEC_PER_MSEC)

/* An emulated job runs at full speed, and is slowed only after it has reported its CPU time. */
static void describe_task(const struct reservations *r, struct worker *w)
{
	const struct context *ctx = r->ctx;
	const struct plan_task *task = context_task(ctx, w->task);
	const struct processor *type = platform_processor(ctx->setup.platform, w->kernel.cpu);
	nsec_t wcet_ns = context_own_wcet(ctx, w->task);

	w->kernel.task = *task;
	if (ctx->emulated)
		w->kernel.wcet_ns = wcet_ns * type->capacity / FULL_CAPACITY;
	else
		w->kernel.wcet_ns = cost_time_at(
			type, wcet_ns,
			type->levels[r->speeds->state[w->kernel.cpu].fit.level].freq_khz);
	w->kernel.runtime_ns = reservation_of(ctx->setup.platform, ctx->plan, w->task,
					      r->speeds->state[w->kernel.cpu].fit, SCALE_NONE)
				       .runtime_ns;
	self_timing_describe(&w->channel, &(struct self_timing_task){
						  .period_ns = worker_gap(w, task),
						  .deadline_ns = task->job_deadline_ns,
						  .wcet_ns = w->kernel.wcet_ns,
						  .hold_ns = w->periodic ? 0 : task->hold_ns,
						  .wait_ns = context_allowed_wait(ctx, w->task),
						  .rules = context_rules(ctx, w->task),
					  });
}

/* The kernel has refused the reservation, so only the guard bounds the thread if morad stalls. */
static void guard_fifo_worker(struct reservations *r, const struct worker *w)
{
	r->feeds_guard_until_ns = r->ctx->now_ns + 2 * AUDIT_GAP_NS;
	guard_feed(r->ctx->setup.guard, r->ctx->now_ns);
	guard_note(r->ctx->setup.guard, w->task, w->sched.thread.pid, w->sched.thread.tid);
}

/* Pins the worker, and gives it its reservation. Returns why to evict it, if so. */
static enum mora_closure reserve(struct reservations *r, struct worker *w)
{
	const struct context *ctx = r->ctx;
	unsigned cpu_id = ctx->setup.platform->cpus[w->kernel.cpu].id;

	w->kernel.outdated = w->kernel.is_new = false;
	w->kernel.audited_ns = ctx->now_ns;
	describe_task(r, w);
	cpus_note_own_state(r->cpus, w);
	if (w->sched.own_state.policy == SCHED_DEADLINE)
		return MORA_CLOSED_OWN_RESERVATION;
	if (ctx->setup.sched_mode == SCHEDULING_NONE || w->kernel.demoted)
		return MORA_OPEN;

	int ret = sched_class_pin(&w->sched, cpu_id);

	if (ret == 0) {
		guard_note_reserved(ctx->setup.guard, w->task, w->sched.thread.pid,
				    w->sched.thread.tid);
		ret = sched_class_reserve(&w->sched, kernel_speeds_reservation(r->speeds, w));
		if (w->sched.refused)
			context_notify(ctx, NOTICE_CLASS);
		if (w->sched.mode == SCHEDULING_FIFO)
			guard_fifo_worker(r, w);
	}

	/* The last jobs of an adopted thread are logged after its exit, and its client then leaves.
	 */
	return cpus_handle_placement(r->cpus, w, cpu_id, w->adopted && ret == -ESRCH ? 0 : ret);
}

/* The client may have changed its thread's class or affinity, or the kernel have refused them. */
static enum mora_closure audit(struct reservations *r, struct worker *w)
{
	unsigned cpu_id = r->ctx->setup.platform->cpus[w->kernel.cpu].id;
	bool had_reservation = w->sched.reservation.runtime_ns;
	bool has_moved = !sched_class_is_pinned(&w->sched, cpu_id);

	w->kernel.audited_ns = r->ctx->now_ns;
	if (!has_moved && sched_class_has_reservation(&w->sched))
		return MORA_OPEN;

	enum mora_closure closure = reserve(r, w);

	if (closure != MORA_OPEN || !has_moved || !had_reservation ||
	    !w->sched.reservation.runtime_ns || cpus_forgive_move(r->cpus, w))
		return closure;
	if (!w->adopted)
		return MORA_CLOSED_AFFINITY;
	worker_notify(r->ctx, w, NOTICE_KEEPS_MOVING);
	return MORA_OPEN;
}

static void update_threads(struct reservations *r, struct reservations_step *step)
{
	nsec_t now_ns = r->ctx->now_ns;
	bool audits = r->ctx->setup.sched_mode != SCHEDULING_NONE, outdated = false;
	int left = now_ns >= r->next_pass_ns ? THREADS_PER_PASS : 0;

	r->due_ns = r->wake_ns = NEVER;
	for_each_kernel_worker(w, r->kernel_jobs) {
		if (!r->speeds->attached[w->task] || (!w->kernel.outdated && !audits))
			continue;

		nsec_t due_ns = w->kernel.outdated ? r->speeds->state[w->kernel.cpu].raised_ns
						   : w->kernel.audited_ns + AUDIT_GAP_NS;

		if (w->kernel.is_new || (due_ns <= now_ns && left > 0)) {
			left--;
			r->next_pass_ns = now_ns + PASS_GAP_NS;
			step->closure = w->kernel.outdated ? reserve(r, w) : audit(r, w);
			due_ns = audits ? now_ns + AUDIT_GAP_NS : NEVER;
		}
		if (step->closure != MORA_OPEN) {
			step->evicts = w;
			r->due_ns = r->wake_ns = now_ns;
			return;
		}
		outdated |= w->kernel.outdated;
		r->due_ns = min64(r->due_ns, max64(due_ns, r->next_pass_ns));

		/* An audit that is not due yet can wait until the logs are next read. */
		if (w->kernel.outdated || due_ns <= now_ns)
			r->wake_ns = min64(r->wake_ns, max64(due_ns, r->next_pass_ns));
	}
	r->speeds->outdated = outdated;
}

/*
 * A kernel stops an overrun late if it checks runtimes only at its tick, or charges less for a
 * slowed CPU than the runtime allows for. The worker would then delay the others again and again.
 * So one that keeps overrunning gets only spare time, until it has stopped. So does one that the
 * kernel would not stop at all, since it has been refused its reservation, or may have inherited
 * the priority of a job that waits for its lock.
 */
static void review_overruns(struct reservations *r)
{
	bool stops_late = r->kernel_jobs->enforced_at_ticks ||
			  (!r->ctx->emulated && !context_scales_runtime(r->ctx));

	for_each_kernel_worker(w, r->kernel_jobs) {
		bool overruns = (stops_late || !w->sched.reservation.runtime_ns ||
				 w->kernel.task.lock_group) &&
				kernel_jobs_keeps_overrunning(w);

		if (overruns && !w->kernel.demoted) {
			w->kernel.demoted = true;
			cpus_lower(r->cpus, w);
		} else if (!overruns && w->kernel.demoted && r->ctx->now_ns >= w->sched.repaid_ns) {
			w->kernel.demoted = false;
			w->kernel.outdated = w->kernel.is_new = r->speeds->outdated = true;
		}
	}
}

struct reservations_step reservations_update(struct reservations *r)
{
	struct reservations_step step = { .closure = MORA_OPEN };

	if (r->reviewed_ns != r->kernel_jobs->read_ns)
		review_overruns(r);
	r->reviewed_ns = r->kernel_jobs->read_ns;
	if (r->speeds->outdated || r->due_ns <= r->ctx->now_ns)
		update_threads(r, &step);
	step.wake_ns = r->wake_ns;
	if (r->ctx->now_ns < r->feeds_guard_until_ns)
		step.wake_ns = min64(step.wake_ns, guard_feed(r->ctx->setup.guard, r->ctx->now_ns));
	return step;
}
