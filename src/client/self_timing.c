// SPDX-License-Identifier: MIT
/*
 * The job path under kernel dispatch. The worker holds a SCHED_DEADLINE reservation, dates its own
 * releases, and logs its jobs in the page. protocol/self_timing.h has the protocol.
 */
#include <sys/prctl.h>

#include "client/internal.h"

/*
 * Before Linux 6.12, the timeout of a futex has the thread's timer slack even if it is real-time.
 */
static void drop_timer_slack(struct mora_task *task)
{
	int slack_ns = prctl(PR_GET_TIMERSLACK, 0L, 0L, 0L, 0L);

	task->own_timer_slack = slack_ns > 1 ? slack_ns : 1;
	prctl(PR_SET_TIMERSLACK, 1L, 0L, 0L, 0L);
}

static int64_t later(int64_t a_ns, int64_t b_ns)
{
	return a_ns > b_ns ? a_ns : b_ns;
}

/* When the client asked for the next job; INT64_MAX if it has not. */
static int64_t asked_at(const struct mora_task *task)
{
	uint32_t pending = task->page->released - task->taken;

	if (task->periodic)
		return mora_peek(&task->page->self.earliest_ns);
	return pending ? mora_page_release_time(task->page, task->taken, pending) : INT64_MAX;
}

static bool claim_job(struct mora_task *task)
{
	task->job_is_self_timed = mora_log_claim(&task->page->self);
	return task->job_is_self_timed;
}

/* A periodic task that is more than its backlog behind loses its oldest jobs, each as a miss. */
static int64_t drop_oldest_jobs(struct mora_task *task, int64_t release_ns, int64_t now_ns)
{
	struct mora_self_timing *self = &task->page->self;
	uint64_t due = (uint64_t)((now_ns - release_ns) / task->period_ns) + 1;
	uint64_t left = task->end_number - mora_peek(&self->number);

	if (due > left)
		due = left;
	if (due <= task->backlog)
		return release_ns;

	uint64_t lost = due - task->backlog;

	mora_log_count(&self->number, lost);
	mora_log_count(&self->jobs, lost);
	mora_log_count(&self->misses, lost);
	mora_log_count(&self->skipped, lost);
	mora_poke(&self->faults, mora_peek(&self->faults) | MORA_FAULT_MISS);
	return release_ns + (int64_t)lost * task->period_ns;
}

/* Logs the job that was asked for at @asked_ns, and may have a new runtime from @release_ns on. */
static void log_begin(struct mora_task *task, int64_t asked_ns, int64_t release_ns,
		      int64_t start_ns)
{
	struct mora_self_timing *self = &task->page->self;
	int64_t from_ns = later(asked_ns, release_ns - mora_peek(&self->hold_ns));

	mora_log_begin(self, from_ns, start_ns);
	task->job_release_ns = release_ns;
	task->job_deadline_ns = from_ns + mora_peek(&self->deadline_ns);
	task->job_respond_by_ns = asked_ns + mora_peek(&self->deadline_ns);
	task->job_wcet_ns = mora_peek(&self->wcet_ns);
}

/* Ends the job that log_begin() has logged, and rings if the daemon has to hear of it now. */
static void log_end(struct mora_task *task, int64_t end_ns, int64_t cpu_ns, uint32_t faults)
{
	struct mora_self_timing *self = &task->page->self;
	bool recalled = mora_log_end(self, end_ns, cpu_ns, faults);
	bool tells_miss = (faults & MORA_FAULT_MISS) && task->next_number >= task->quiet_until_job;

	task->job_is_self_timed = false;
	if (tells_miss)
		task->quiet_until_job = task->next_number + MORA_LOG_SLOTS / 2;
	if (recalled || tells_miss || mora_log_unread(self) == MORA_LOG_SLOTS / 2)
		mora_link_ring(task);
}

/* Skips the next job, or all stale jobs of a periodic task. Only the last of them is logged. */
static void skip_jobs(struct mora_task *task, int64_t asked_ns, int64_t now_ns)
{
	struct mora_self_timing *self = &task->page->self;

	if (!claim_job(task))
		return;
	if (task->periodic) {
		int64_t period_ns = mora_peek(&self->period_ns);
		uint64_t more =
			(uint64_t)((now_ns - mora_peek(&self->deadline_ns) - asked_ns) / period_ns);
		uint64_t left = task->end_number - mora_peek(&self->number) - 1;

		more = more < left ? more : left;
		mora_log_count(&self->number, more);
		mora_log_count(&self->jobs, more);
		mora_log_count(&self->skipped, more);
		asked_ns += (int64_t)more * period_ns;
		mora_poke(&self->earliest_ns, asked_ns + period_ns);
	} else {
		task->taken++;
	}
	task->next_number = mora_peek(&self->number) + 1;

	log_begin(task, asked_ns, asked_ns, now_ns);
	log_end(task, now_ns, 0, MORA_FAULT_SKIPPED);
}

static int begin_job(struct mora_task *task, int64_t asked_ns, int64_t release_ns, int64_t now_ns,
		     struct mora_job *job)
{
	struct mora_self_timing *self = &task->page->self;

	if (!claim_job(task))
		return -EAGAIN;

	/* A reload of the daemon's file may have changed it. */
	task->period_ns = mora_peek(&self->period_ns);
	if (task->periodic)
		asked_ns = release_ns = drop_oldest_jobs(task, release_ns, now_ns);
	else if (asked_ns < release_ns - mora_peek(&self->hold_ns) &&
		 (int32_t)(task->taken - mora_peek(&self->dated)) >= 0)
		mora_log_count(&task->page->held, 1);
	log_begin(task, asked_ns, release_ns, now_ns);
	mora_poke(&self->earliest_ns, release_ns + task->period_ns);

	/* The daemon has slowed the CPU while this task was idle, and must now speed it up. */
	if (self->wants_ring && atomic_exchange(&self->wants_ring, 0))
		mora_link_ring(task);
	*job = (struct mora_job){
		.number = mora_peek(&self->number),
		.release_ns = release_ns > now_ns
				      ? asked_ns
				      : task->job_deadline_ns - mora_peek(&self->deadline_ns),
		.deadline_ns = task->job_deadline_ns,
		.flags = mora_job_flags(task, mora_peek(&self->faults)),
		.cpu = sched_getcpu(),
	};
	return 0;
}

int mora_self_wait(struct mora_task *task, struct mora_job *job)
{
	struct mora_page *page = task->page;

	if (!task->own_timer_slack)
		drop_timer_slack(task);
	for (bool has_slept = false;; has_slept = true) {
		uint32_t seen = page->wake;

		if (page->self.state != MORA_SELF_IDLE)
			return -EAGAIN;
		if (task->cancelled)
			return mora_fail(-ECANCELED, "the task was cancelled");

		mora_link_follow_skips(task);
		if (task->next_number >= task->end_number)
			return -EAGAIN;

		uint32_t rules = mora_peek(&page->rules);
		int64_t asked_ns = asked_at(task);
		int64_t release_ns = later(asked_ns, mora_peek(&page->self.earliest_ns));
		int64_t start_ns = rules & MORA_RULE_RUN_EARLY ? asked_ns : release_ns;
		int64_t now_ns = mora_clock(CLOCK_MONOTONIC);
		bool is_due = start_ns <= now_ns;

		/* A worker that has just woken for its job goes straight to it. */
		int ret = has_slept && is_due ? 0 : mora_link_check(task, now_ns);

		if (ret < 0)
			return ret;
		if ((rules & MORA_RULE_SKIP_LATE) &&
		    later(now_ns, start_ns) - asked_ns >= mora_peek(&page->self.deadline_ns))
			skip_jobs(task, asked_ns, now_ns);
		else if (is_due)
			return begin_job(task, asked_ns, release_ns, now_ns, job);
		else
			mora_link_sleep(task, seen,
					start_ns < task->next_probe_ns ? start_ns
								       : task->next_probe_ns);
	}
}

bool mora_self_adopt(struct mora_task *task)
{
	int64_t release_ns = task->next_release_ns - task->period_ns;

	if (!claim_job(task))
		return false;
	task->started--;
	log_begin(task, release_ns, release_ns, release_ns);
	mora_poke(&task->page->self.earliest_ns, release_ns + task->period_ns);
	return true;
}

/*
 * Keeps the CPU busy until the job has used as much CPU time as it would at the emulated speed, and
 * returns that time. A sleep would not do: the kernel's EDF must see the CPU as taken.
 */
static int64_t emulate_speed(const struct mora_task *task, int64_t work_ns)
{
	for (int64_t used_ns = work_ns;;) {
		/* A boost may raise the speed meanwhile. */
		int64_t slowed_ns = (int64_t)((double)work_ns / mora_task_get_speed(task));

		if (used_ns >= slowed_ns || task->page->closure != MORA_OPEN)
			return slowed_ns;
		used_ns = mora_clock(CLOCK_THREAD_CPUTIME_ID) - task->start_cpu_ns;
	}
}

void mora_self_complete(struct mora_task *task, struct mora_usage usage)
{
	struct mora_self_timing *self = &task->page->self;
	int64_t cpu_ns = task->emulated ? emulate_speed(task, usage.work_ns) : usage.work_ns;
	int64_t end_ns = mora_clock(CLOCK_MONOTONIC);
	uint32_t faults = (usage.work_ns > task->job_wcet_ns ? MORA_FAULT_OVERRUN : 0) |
			  (end_ns > task->job_deadline_ns ? MORA_FAULT_MISS : 0) |
			  (end_ns > task->job_respond_by_ns ? MORA_FAULT_LATE_RESPONSE : 0) |
			  (usage.waited_ns > mora_peek(&self->wait_ns) ? MORA_FAULT_BLOCKED : 0);

	/* An early job has ended before its turn, so the reservation is whole again a period from
	 * now. */
	if (end_ns < task->job_release_ns)
		mora_poke(&self->earliest_ns, end_ns + task->period_ns);
	mora_poke(&self->faults, faults);
	log_end(task, end_ns, cpu_ns, faults);
}
