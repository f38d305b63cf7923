// SPDX-License-Identifier: MIT
/* The job path: shared memory, and a system call only to wake a side that sleeps. */
#include "client/internal.h"

static uint32_t job_flags(const struct mora_task *task)
{
	uint32_t faults = mora_peek(&task->page->job.faults);

	return (task->emulated ? MORA_JOB_EMULATED : 0) |
	       (faults & MORA_FAULT_OVERRUN ? MORA_JOB_AFTER_OVERRUN : 0) |
	       (faults & MORA_FAULT_MISS ? MORA_JOB_AFTER_MISS : 0);
}

static int managed_wait(struct mora_task *task, struct mora_job *job)
{
	struct mora_page *page = task->page;
	int ret = task->bound ? 0 : mora_link_bind(task);

	/* A thread that the daemon has refused leaves the place to another. */
	if (ret < 0 && task->link == MORA_LINK_MANAGED)
		task->worker = 0;
	if (ret == 0)
		ret = mora_link_await(task, &page->started, 1);

	if (ret < 0)
		return ret;
	task->started++;
	*job = (struct mora_job){
		.number = mora_peek(&page->job.number),
		.release_ns = mora_peek(&page->job.release_ns),
		.deadline_ns = mora_peek(&page->job.deadline_ns),
		.flags = job_flags(task),
		.cpu = mora_peek(&page->job.cpu),
	};
	task->start_cpu_ns = mora_clock(CLOCK_THREAD_CPUTIME_ID);
	return 0;
}

/* Goes from managed to unmanaged and back as often as the daemon does. */
static int next_job(struct mora_task *task, struct mora_job *job)
{
	for (;;) {
		enum mora_link link = task->link;

		if (link == MORA_LINK_LOST)
			return mora_fail(task->lost_code, "%s", task->lost_reason);

		int ret = link == MORA_LINK_MANAGED ? managed_wait(task, job)
						    : mora_unmanaged_wait(task, job);

		if (ret == 0 || task->link == link)
			return ret;
	}
}

/* Otherwise the daemon would go on to start jobs that nobody takes. */
static int give_up(struct mora_task *task)
{
	mora_link_leave(task, MORA_LINK_LOST);
	return mora_fail(-ECANCELED, "the task was cancelled");
}

int mora_job_wait(struct mora_task *task, struct mora_job *job)
{
	pid_t self = gettid(), worker = 0;
	struct mora_job ignored = { 0 };

	if (!*task->unforked)
		return mora_fail(-EPERM, "the task belongs to the parent process");
	if (!atomic_compare_exchange_strong(&task->worker, &worker, self) && worker != self)
		return mora_fail(-EPERM, "another thread is the task's worker");
	if (task->in_job)
		return mora_fail(-EALREADY, "the last job has not been completed");
	if (task->cancelled)
		return give_up(task);
	if (task->next_number >= task->end_number)
		return mora_fail(-ENODATA, "the task has had all of its jobs");
	if (!job)
		job = &ignored;

	int ret = next_job(task, job);

	if (ret < 0)
		return ret == -ECANCELED ? give_up(task) : ret;
	task->in_job = true;
	task->next_number = job->number + 1;
	task->next_release_ns = job->release_ns + task->period_ns;
	if (!task->periodic)
		task->taken++;
	return 0;
}

static void ring_unless_spared(const struct mora_task *task, int64_t now_ns)
{
	int64_t silent_ns = task->page->silent_ns;

	if (!silent_ns || now_ns < silent_ns)
		mora_link_ring(task);
}

/* When a job that reports @work_ns at @now_ns ends on its emulated clock; 0 without terms for it.
 */
static int64_t emulated_end(const struct mora_page *page, int64_t work_ns, int64_t now_ns)
{
	int64_t speed = mora_peek(&page->speed), until_ns = mora_peek(&page->until_ns);

	if (now_ns >= until_ns || !speed || work_ns > INT64_MAX / 2 / MORA_FULL_SPEED)
		return 0;

	int64_t end_ns = mora_peek(&page->origin_ns) + work_ns * MORA_FULL_SPEED / speed + 1;

	if (end_ns >= until_ns)
		return 0;
	return end_ns > now_ns ? end_ns : now_ns;
}

/* Returns false if the terms have changed meanwhile, which leaves the end to the daemon. */
static bool time_emulated_end(struct mora_task *task, int64_t work_ns, int64_t end_ns)
{
	struct mora_page *page = task->page;

	for (;;) {
		uint32_t seen = page->wake;
		int64_t now_ns = mora_clock(CLOCK_MONOTONIC);

		if (page->finished == task->started || page->closure != MORA_OPEN)
			return false;
		if (now_ns < end_ns) {
			mora_link_sleep(page, seen, end_ns);
			continue;
		}
		if (emulated_end(page, work_ns, now_ns) != now_ns)
			return false;
		ring_unless_spared(task, now_ns);
		page->returned = task->started;
		return true;
	}
}

static int managed_complete(struct mora_task *task)
{
	struct mora_page *page = task->page;
	int64_t work_ns = mora_clock(CLOCK_THREAD_CPUTIME_ID) - task->start_cpu_ns;
	int64_t now_ns = mora_clock(CLOCK_MONOTONIC);
	int64_t end_ns = task->emulated ? emulated_end(page, work_ns, now_ns) : now_ns;

	mora_poke(&page->work_ns, work_ns);
	mora_poke(&page->ends_ns, end_ns);
	page->completed = task->started;
	if (!task->emulated) {
		ring_unless_spared(task, now_ns);
		return 0;
	}
	if (end_ns && time_emulated_end(task, work_ns, end_ns))
		return 0;
	if (page->finished != task->started)
		mora_link_ring(task);
	return mora_link_await(task, &page->finished, 0);
}

int mora_job_complete(struct mora_task *task)
{
	if (task->worker != gettid())
		return mora_fail(-EPERM, "only the task's worker may complete a job");
	if (!task->in_job)
		return mora_fail(-EINVAL, "no job is under way");

	int ret = task->link == MORA_LINK_MANAGED ? managed_complete(task) : 0;

	task->in_job = false;
	return task->link == MORA_LINK_UNMANAGED ? 0 : ret;
}

int mora_job_release(struct mora_task *task)
{
	struct mora_page *page = task->page;
	uint32_t released = task->released;
	int saved_errno = errno;

	if (!*task->unforked)
		return -EPERM;
	if (task->periodic)
		return -EINVAL;
	if (task->link == MORA_LINK_LOST)
		return -ENOTCONN;
	do {
		/* Signed: if the worker has passed our stale count, the exchange fails and retries.
		 */
		if ((int32_t)(released - task->taken) >= (int32_t)task->backlog) {
			page->refused++;
			return -EAGAIN;
		}
	} while (!atomic_compare_exchange_weak(&task->released, &released, released + 1));

	/* The worker changes the link before it reads the count, so one of us sees the other. */
	if (task->link == MORA_LINK_MANAGED) {
		mora_poke(&page->released_ns, mora_clock(CLOCK_MONOTONIC));
		mora_link_publish(task);
		if (atomic_exchange(&page->listening, 0))
			mora_link_ring(task);
	} else {
		mora_page_wake(page);
	}
	errno = saved_errno;
	return 0;
}
