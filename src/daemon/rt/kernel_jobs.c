// SPDX-License-Identifier: GPL-2.0-only
#include "daemon/rt/kernel_jobs.h"
#include "base/clock.h"
#include "daemon/rt/faults.h"

/* A log that skips more jobs than one for each such time is not believed. */
#define SHORTEST_PERIOD_NS NSEC_PER_USEC

/* A stall of the machine can make one job seem long, but not this many in a row. */
#define LONG_JOBS_TOLERATED 4

static struct event event_of(const struct kernel_jobs *k, const struct worker *w,
			     enum event_kind kind, nsec_t time_ns, int64_t value)
{
	return (struct event){
		.kind = (uint8_t)kind,
		.time_ns = time_ns,
		.value = value,
		.job = w->number,
		.serial = context_task(k->ctx, w->task)->serial,
		.task = (int16_t)w->task,
		.cpu = (int16_t)(kind == EVENT_RELEASE ? NONE : (int)w->kernel.cpu),
	};
}

/*
 * Under EDF on one CPU, the job that runs is the one that began last and has not ended. That leaves
 * out the times for which a job is throttled, so the stats count CPU time instead of these events.
 */
static void trace_cpu(struct kernel_jobs *k, unsigned cpu, nsec_t time_ns)
{
	struct event event = { .kind = EVENT_DISPATCH,
			       .time_ns = time_ns,
			       .value = time_ns,
			       .task = NONE,
			       .cpu = (int16_t)cpu };

	if (k->running[cpu]) {
		event = event_of(k, k->running[cpu], EVENT_DISPATCH, time_ns, time_ns);
		event.detail = REASON_RULE1;
	}
	recorder_trace(k->recorder, &event);
}

static void enter_cpu(struct kernel_jobs *k, struct worker *w, nsec_t time_ns)
{
	w->kernel.start_ns = time_ns;
	w->kernel.preempted = k->running[w->kernel.cpu];
	k->running[w->kernel.cpu] = w;
	trace_cpu(k, w->kernel.cpu, time_ns);
}

/* Returns whether the worker's job had entered its CPU. */
static bool leave_cpu(struct kernel_jobs *k, struct worker *w, nsec_t time_ns)
{
	struct worker **top = &k->running[w->kernel.cpu], **link = top;

	while (*link && *link != w)
		link = &(*link)->kernel.preempted;
	if (!*link)
		return false;
	*link = w->kernel.preempted;
	if (link == top)
		trace_cpu(k, w->kernel.cpu, time_ns);
	return true;
}

void kernel_jobs_record_release(struct kernel_jobs *k, struct worker *w)
{
	struct event event = event_of(k, w, EVENT_RELEASE,
				      min64(w->release_ns, max64(k->read_ns, k->ctx->now_ns)),
				      w->client_deadline_ns);

	w->kernel.overdue_ns = NEVER;
	recorder_take(k->recorder, w, &event);
}

static void record_overrun(struct kernel_jobs *k, struct worker *w, nsec_t time_ns)
{
	struct event event = event_of(k, w, EVENT_OVERRUN, time_ns, 0);

	if (w->faults & MORA_FAULT_OVERRUN)
		return;

	/*
	 * The kernel moves a worker off a CPU that is going offline, perhaps to a slower one, well
	 * before the daemon hears of it.
	 */
	if (w->sched.reservation.runtime_ns &&
	    !sched_class_is_pinned(&w->sched, k->ctx->setup.platform->cpus[w->kernel.cpu].id))
		w->kernel.displaced_ns = clock_now();
	faults_take(k->recorder, w, &event);
	faults_conclude(k->recorder, w, true);
}

/* Whether the worker is overrunning, or its log shows an overrun that began before @time_ns. */
static bool overruns_before(const struct worker *w, nsec_t time_ns)
{
	const struct job_log *log = &w->kernel.log;

	for (unsigned i = 0; i < log->count && log->jobs[i].start_ns < time_ns; i++)
		if (log->jobs[i].faults & MORA_FAULT_OVERRUN)
			return true;
	return w->overrun.overran;
}

static enum miss_cause cause_of_miss(const struct kernel_jobs *k, const struct worker *w,
				     nsec_t time_ns)
{
	enum miss_cause cause = faults_miss_cause(k->ctx, w);

	if (cause != MISS_LATE_DISPATCHER || !k->enforced_at_ticks)
		return cause;
	for_each_kernel_worker(other, k)
		if (other != w && other->kernel.cpu == w->kernel.cpu &&
		    overruns_before(other, time_ns))
			return MISS_OTHER_OVERRUN;
	return cause;
}

static bool is_uncounted_miss(const struct worker *w, nsec_t time_ns)
{
	return w->phase >= PHASE_RELEASED && time_ns > w->client_deadline_ns &&
	       !(w->faults & MORA_FAULT_MISS);
}

/* For a job that has ended at @time_ns, or is unfinished then. */
static void record_if_missed(struct kernel_jobs *k, struct worker *w, nsec_t time_ns)
{
	if (!is_uncounted_miss(w, time_ns))
		return;

	struct event event = event_of(k, w, EVENT_MISS, time_ns, w->client_deadline_ns);

	event.detail = (uint8_t)cause_of_miss(k, w, time_ns);
	recorder_take(k->recorder, w, &event);
}

static nsec_t wcet_of(const struct kernel_jobs *k, const struct worker *w)
{
	return context_own_wcet(k->ctx, w->task) *
	       platform_processor(k->ctx->setup.platform, w->kernel.cpu)->capacity / FULL_CAPACITY;
}

static nsec_t work_in_cpu_time(const struct worker *w, nsec_t cpu_ns)
{
	return (nsec_t)((double)min64(cpu_ns, MAX_PERIOD_NS) * w->kernel.speed / MORA_FULL_SPEED);
}

static void end_job(struct kernel_jobs *k, struct worker *w, nsec_t end_ns, nsec_t cpu_ns,
		    uint32_t faults)
{
	bool overran = faults & MORA_FAULT_OVERRUN;

	/* Emulation cannot slow an adopted thread, so its CPU time is counted as if it had. */
	if (w->adopted && k->ctx->emulated)
		cpu_ns = min64(cpu_ns, MAX_PERIOD_NS) * MORA_FULL_SPEED / w->kernel.speed;

	nsec_t work_ns = work_in_cpu_time(w, cpu_ns);

	/* The clock may have risen since the job ran, which would make its work seem greater. */
	struct event complete = event_of(k, w, EVENT_COMPLETE, end_ns,
					 overran ? work_ns : min64(work_ns, wcet_of(k, w)));

	complete.detail = faults & MORA_FAULT_LATE_RESPONSE ? COMPLETE_LATE_RESPONSE : 0;
	if (faults & MORA_FAULT_BLOCKED)
		faults_note_blocked(w);
	if (overran)
		record_overrun(k, w, end_ns);

	bool is_long = (w->faults & MORA_FAULT_OVERRUN) && cpu_ns > w->kernel.runtime_ns;

	w->kernel.long_jobs = is_long ? w->kernel.long_jobs + 1 : 0;
	w->kernel.is_stuck = false;
	if (faults & MORA_FAULT_SKIPPED) {
		recorder_count_skipped(k->recorder, w, 1);
	} else {
		record_if_missed(k, w, end_ns);
		recorder_take(k->recorder, w, &complete);
	}
	stats_count_busy(k->recorder->stats, w->kernel.cpu, w->task, w->kernel.start_ns, end_ns,
			 cpu_ns);
	leave_cpu(k, w, end_ns);
	worker_forget_job(w);
}

/* Between the jobs of a self-timed worker, release_ns is the earliest that the next can have. */
static void release_self_timed(struct kernel_jobs *k, struct worker *w, nsec_t release_ns)
{
	bool is_new = w->phase < PHASE_RELEASED;

	w->phase = PHASE_RELEASED;
	w->called_ns = w->release_ns = release_ns;
	worker_note_release(w, context_task(k->ctx, w->task));
	k->last_release_ns[w->task] = release_ns;
	if (!is_new)
		return;
	w->channel.taken += !w->periodic;
	kernel_jobs_record_release(k, w);
}

/*
 * Counts the jobs before @next that have no entry: the worker has skipped or dropped them, or
 * their entries were overwritten while the dispatcher stalled. The first may be counted already.
 */
static void count_unlogged(struct kernel_jobs *k, struct worker *w, const struct logged_job *next)
{
	uint64_t count = next->number - w->number;
	uint32_t missed = next->misses_before - w->kernel.logged_misses;

	uint64_t skipped = mora_peek(&w->channel.page->self.skipped) - w->skipped;

	recorder_count_skipped(k->recorder, w,
			       (int64_t)skipped < 0 ? 0
			       : skipped < count    ? skipped
						    : count);
	missed = (uint32_t)min64(missed, (int64_t)count);
	if (w->phase >= PHASE_RELEASED) {
		if (missed)
			record_if_missed(k, w, next->start_ns);
		missed -= missed > 0;
		count--;
		w->kernel.is_stuck = false;
		leave_cpu(k, w, next->start_ns);
		worker_forget_job(w);
	}
	recorder_count_lost(k->recorder, w, count, missed, cause_of_miss(k, w, next->start_ns));
	w->channel.taken += w->periodic ? 0 : (uint32_t)count;
	w->number = next->number;
	w->phase = PHASE_IDLE;
}

static bool is_plausible(const struct worker *w, const struct logged_job *job)
{
	nsec_t since_ns = max64(0, job->release_ns - w->dating.bound_ns);

	return job->number >= w->number && job->number < w->end_number &&
	       job->number - w->number <= (uint64_t)(since_ns / SHORTEST_PERIOD_NS);
}

static bool has_begun(const struct worker *w, const struct logged_job *job)
{
	return w->phase == PHASE_STARTED && job->number == w->number;
}

/* The instant of the next start or end in the worker's log, or NEVER. */
static nsec_t next_step(const struct worker *w)
{
	const struct logged_job *job = &w->kernel.log.jobs[w->kernel.next_logged];

	if (w->kernel.next_logged == w->kernel.log.count || w->kernel.has_bad_log)
		return NEVER;
	return has_begun(w, job) ? job->end_ns : job->start_ns;
}

static void take_step(struct kernel_jobs *k, struct worker *w)
{
	const struct logged_job *job = &w->kernel.log.jobs[w->kernel.next_logged];

	if (has_begun(w, job)) {
		end_job(k, w, job->end_ns, job->cpu_ns, job->faults);
		w->kernel.logged_misses = job->misses_before + !!(job->faults & MORA_FAULT_MISS);
		w->kernel.next_logged++;
		w->phase = PHASE_IDLE;
		w->number++;
		w->release_ns += worker_gap(w, context_task(k->ctx, w->task));
	} else if (is_plausible(w, job)) {
		if (job->number > w->number)
			count_unlogged(k, w, job);
		release_self_timed(k, w, job->release_ns);
		w->phase = PHASE_STARTED;
		w->kernel.logged_misses = job->misses_before;
		enter_cpu(k, w, job->start_ns);
	} else {
		w->kernel.has_bad_log = k->has_bad_log = true;
	}
}

/* A job that is due counts even if its worker has not begun it, and never will. */
static void release_if_due(struct kernel_jobs *k, struct worker *w)
{
	nsec_t asked_ns = w->periodic ? 0 : channel_oldest_release(&w->channel, k->read_ns);
	nsec_t release_ns = max64(asked_ns, w->release_ns);

	if (release_ns <= k->read_ns && w->number < w->end_number)
		release_self_timed(k, w, release_ns);
}

/*
 * A job that ends tells by its CPU time whether it has overrun. One that stays unfinished is
 * blocked if it sleeps, and else overruns, unless it is only waiting for a CPU to begin. The wait
 * for that judgement starts only now, since the whole machine may just have stalled.
 */
static void judge_if_overdue(struct kernel_jobs *k, struct worker *w)
{
	nsec_t patience_ns = overrun_check_patience(w->deadline_ns - w->release_ns);

	if (w->phase < PHASE_RELEASED || w->phase == PHASE_REPORTED || w->kernel.is_stuck ||
	    k->read_ns <= w->client_deadline_ns)
		return;
	w->kernel.overdue_ns = min64(w->kernel.overdue_ns, k->read_ns);
	if (k->read_ns - w->kernel.overdue_ns < patience_ns)
		return;
	w->kernel.is_stuck = true;
	if (sched_class_thread_state(&w->sched) != 'R')
		faults_note_blocked(w);
	else if (w->phase == PHASE_STARTED)
		record_overrun(k, w, k->read_ns);
	record_if_missed(k, w, k->read_ns);
}

void kernel_jobs_read(struct kernel_jobs *k)
{
	if (!k->count)
		return;
	k->read_ns = clock_now();
	k->read_is_due = false;

	/* The logs are merged by time, so that each CPU's events come in order. */
	for (unsigned i = 0; i < k->count; i++) {
		struct worker *w = k->workers[i];

		w->kernel.next_logged = w->kernel.log.count = 0;
		if (w->timing != TIMING_SELF)
			continue;
		self_timing_read(&w->channel, &w->kernel.log);
		timer_heap_set(&k->steps, i, next_step(w));
	}
	while (timer_heap_next(&k->steps) < NEVER) {
		unsigned i = timer_heap_pop(&k->steps).task;

		take_step(k, k->workers[i]);
		timer_heap_set(&k->steps, i, next_step(k->workers[i]));
	}

	for_each_kernel_worker(w, k) {
		if (w->timing == TIMING_SELF && w->phase == PHASE_IDLE && !w->adopted)
			release_if_due(k, w);
		if (w->timing == TIMING_SELF)
			w->held = mora_peek(&w->channel.page->held) & INT64_MAX;
		judge_if_overdue(k, w);
	}
}

void kernel_jobs_begin_relayed(struct kernel_jobs *k, struct worker *w)
{
	kernel_jobs_read(k);
	enter_cpu(k, w, k->read_ns);
}

/* Under emulation the worker has run at full speed, and reports its work. */
static nsec_t relayed_cpu_time(const struct kernel_jobs *k, const struct worker *w)
{
	return k->ctx->emulated ? w->completion.work_ns * MORA_FULL_SPEED / w->kernel.speed
				: w->completion.work_ns;
}

nsec_t kernel_jobs_relayed_end(const struct kernel_jobs *k, const struct worker *w)
{
	return max64(w->completion.time_ns,
		     w->kernel.start_ns + (k->ctx->emulated ? relayed_cpu_time(k, w) : 0));
}

void kernel_jobs_end_relayed(struct kernel_jobs *k, struct worker *w, nsec_t end_ns)
{
	const struct context *ctx = k->ctx;
	nsec_t respond_by_ns = w->called_ns + context_task(ctx, w->task)->job_deadline_ns;
	uint32_t faults =
		(w->completion.work_ns > w->kernel.wcet_ns ? MORA_FAULT_OVERRUN : 0) |
		(end_ns > respond_by_ns ? MORA_FAULT_LATE_RESPONSE : 0) |
		(w->completion.waited_ns > context_allowed_wait(ctx, w->task) ? MORA_FAULT_BLOCKED
									      : 0);

	kernel_jobs_read(k);
	end_job(k, w, end_ns, min64(relayed_cpu_time(k, w), end_ns - w->kernel.start_ns), faults);
}

void kernel_jobs_add(struct kernel_jobs *k, struct worker *w, unsigned cpu)
{
	k->workers[k->count++] = w;
	w->kernel.cpu = cpu;
	w->kernel.speed = context_speed(k->ctx, cpu);
	w->kernel.demoted = w->kernel.is_stuck = w->kernel.is_waking = false;
	w->kernel.long_jobs = 0;
	w->kernel.overdue_ns = NEVER;
	if (w->phase >= PHASE_RELEASED)
		enter_cpu(k, w, k->ctx->now_ns);
}

void kernel_jobs_move(struct kernel_jobs *k, struct worker *w, unsigned cpu)
{
	bool is_running = leave_cpu(k, w, k->ctx->now_ns);

	w->kernel.cpu = cpu;
	if (is_running)
		enter_cpu(k, w, k->ctx->now_ns);
}

void kernel_jobs_remove(struct kernel_jobs *k, struct worker *w)
{
	kernel_jobs_read(k);
	record_if_missed(k, w, k->read_ns);
	leave_cpu(k, w, k->read_ns);
	for (unsigned i = 0; i < k->count; i++)
		if (k->workers[i] == w)
			k->workers[i] = k->workers[--k->count];
}

void kernel_jobs_count_overdue(const struct kernel_jobs *k, struct stats *stats)
{
	for_each_kernel_worker(w, k)
		if (is_uncounted_miss(w, k->read_ns))
			stats_count_unserved(stats, w->task, 0, 1, cause_of_miss(k, w, k->read_ns));
}

bool kernel_jobs_is_busy(const struct kernel_jobs *k, const struct worker *w)
{
	return w->phase >= PHASE_RELEASED && w->client_deadline_ns >= k->read_ns;
}

bool kernel_jobs_keeps_overrunning(const struct worker *w)
{
	return w->kernel.is_stuck || w->kernel.long_jobs > LONG_JOBS_TOLERATED;
}
