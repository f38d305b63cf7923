// SPDX-License-Identifier: GPL-2.0-only
#include "daemon/control/worker_check.h"
#include "base/format.h"
#include "daemon/control/procfs.h"
#include "platform/hrtick.h"

nsec_t worker_longest_run(const struct platform *platform, const struct task *task, bool emulated)
{
	nsec_t longest_ns = task->wcet_ns;

	/* A soft job stays real-time beyond its WCET, until its task's next budget. */
	if (task->miss_rate > 0)
		return task->period_ns;

	/* Under emulation a slowed thread waits at the end of its job, and computes no longer. */
	for (unsigned cpu = 0; !emulated && cpu < platform->ncpus; cpu++) {
		const struct processor *type = platform_processor(platform, cpu);
		work_t work =
			work_in(scale_to_processor(task->wcet_ns, type), processor_top_khz(type));

		longest_ns = max64(longest_ns, time_for(work, type->levels[0].freq_khz));
	}
	return min64(longest_ns + 2 * platform->overhead_ns, task->deadline_ns);
}

int worker_check_rttime(const struct peer *peer, const struct task *task, struct error *err)
{
	const struct daemon *d = peer->daemon;
	nsec_t limit_ns = NEVER;

	if (d->sched_mode == SCHEDULING_NONE)
		return 0;

	int ret = procfs_rttime_limit(peer_worker_pid(peer), &limit_ns);

	if (ret < 0)
		return error_check(err, ret, "the daemon cannot read the client's RLIMIT_RTTIME");
	worker_set_must_sleep(peer->worker, limit_ns < NEVER);

	bool emulated = backend_emulates_speed(d->backend);

	/* The kernel counts RLIMIT_RTTIME in whole ticks. */
	nsec_t run_ns = worker_longest_run(&d->model.platform, task, emulated) + kernel_tick_ns();

	if (run_ns < limit_ns)
		return 0;
	return error_set(
		err, -EPERM,
		"the process's RLIMIT_RTTIME is %s, and a job of '%s' may run for %s%s, so "
		"the kernel could kill it; raise the limit, as with LimitRTTIME=infinity",
		DURATION(limit_ns), task->name, DURATION(run_ns),
		emulated ? "" : " when it is slowed");
}

enum mora_closure worker_check(const struct peer *peer)
{
	const struct binding *b = &peer->binding;
	struct error err;

	/* The client of an adopted thread has the last jobs to log, and then leaves by itself. */
	if (procfs_thread_has_exited(b->thread.pid, b->thread.tid))
		return b->adopted ? MORA_OPEN : MORA_CLOSED_WORKER_GONE;
	if (worker_check_rttime(peer, peer_task(peer), &err) == -EPERM)
		return MORA_CLOSED_RTTIME;
	return MORA_OPEN;
}
