// SPDX-License-Identifier: GPL-2.0-only
#include <sys/eventfd.h>
#include <systemd/sd-daemon.h>

#include "base/clock.h"
#include "base/format.h"
#include "base/log.h"
#include "daemon/control/budgets.h"
#include "daemon/control/event_loop.h"
#include "daemon/control/foreign_threads.h"
#include "daemon/control/identity.h"
#include "daemon/control/monitor.h"
#include "daemon/control/registry.h"
#include "daemon/control/replan.h"
#include "daemon/control/sched_mode.h"
#include "daemon/control/session.h"
#include "daemon/control/supervisor.h"
#include "daemon/control/thread_save.h"
#include "daemon/control/worker_check.h"
#include "report/summary.h"
#include "report/task_advice.h"

#define WORKER_CHECK_GAP_NS NSEC_PER_SEC
#define BUDGET_RETRY_GAP_NS (3 * NSEC_PER_SEC)

static void evict(struct peer *peer, enum mora_closure closure)
{
	const char *name = peer_task(peer)->name;

	if (log_ratelimit())
		log_event(LOG_WARNING, "evicted", name, "task '%s' of process %d is ended: %s",
			  name, peer->cred.pid, mora_closure_text(closure));
	worker_close(peer->worker, closure);
	session_disconnect(peer);
}

static void log_miss(const struct task *task, enum miss_cause cause)
{
	if (task->miss_rate > 0)
		log_event(LOG_WARNING, "miss", task->name, "task '%s' %s", task->name,
			  advice_for_miss_rate(task));
	else
		log_event(LOG_WARNING, "miss", task->name, "task '%s' missed a deadline: %s",
			  task->name, miss_cause_texts[cause]);
	if (cause == MISS_BLOCKED)
		log_event(LOG_WARNING, "blocked", task->name, "task '%s' %s", task->name,
			  advice_for_blocking(task));
}

/* A thread that leaves its CPU takes its reservation along, and delays the tasks that it joins. */
static bool could_harm_other_user(const struct peer *peer)
{
	for_each_peer(other)
		if (other->bound && other->cred.uid != peer->cred.uid)
			return !identity_is_privileged(peer);
	return false;
}

static void handle_worker_notices(struct peer *peer)
{
	const struct task *task = peer_task(peer);
	unsigned notices = worker_take_notices(peer->worker);
	struct worker_report report = worker_get_report(peer->worker);

	if ((notices & NOTICE_OVERRUN) && log_ratelimit())
		log_event(LOG_WARNING, "overrun", task->name, "task '%s' overran its WCET of %s",
			  task->name, DURATION(task->wcet_ns));
	if ((notices & NOTICE_MISS) && log_ratelimit())
		log_miss(task, report.miss_cause);
	if ((notices & NOTICE_LATE_RESPONSES) && log_ratelimit())
		log_event(LOG_WARNING, "late", task->name, "task '%s' %s", task->name,
			  advice_for_late_responses(task));
	if (notices & NOTICE_BUDGET)
		budgets_follow(peer);
	if (notices & NOTICE_OWN_STATE)
		thread_save_update(peer);
	if (notices & NOTICE_EVICTED)
		evict(peer, report.closure);
	else if ((notices & NOTICE_KEEPS_MOVING) && could_harm_other_user(peer))
		evict(peer, MORA_CLOSED_AFFINITY);
}

/* A pidfd reports the exit of a process at once, but that of a single thread must be polled for. */
static void check_worker(struct peer *peer)
{
	enum mora_closure closure = peer->bound ? worker_check(peer) : MORA_OPEN;

	if (closure != MORA_OPEN)
		evict(peer, closure);
	else
		session_warn_of_relay(peer); /* a new plan may have given its task to the kernel */
}

static void log_slow_dispatch(struct daemon *d)
{
	struct dispatch_counters counters;

	dispatcher_snapshot(d->dispatcher, NULL, &counters);
	log_warning(
		"overhead",
		"a dispatch took %s, more than overhead = %s; 'mora doctor' measures it, and 'margin' rides out rare stalls",
		DURATION(counters.slowest_ns), DURATION(d->model.platform.overhead_ns));
}

int event_loop_on_notice(sd_event_source *source UNUSED, int fd UNUSED, uint32_t events UNUSED,
			 void *daemon)
{
	struct daemon *d = daemon;
	unsigned notices = dispatcher_take_notices(d->dispatcher);

	if (notices & NOTICE_PLAN) {
		replan_settle(dispatcher_plan(d->dispatcher));
		session_answer_waiting();
		monitor_adjust(d);
	}
	if (notices & NOTICE_CPU)
		monitor_explain_lost_cpu(d);
	if (notices & NOTICE_CLASS)
		sched_mode_handle_refusal(d);
	if (notices & NOTICE_GUARD)
		log_warning(
			"stall",
			"the dispatcher stalled, and the guard made the workers ordinary threads meanwhile");
	if (notices & NOTICE_SLOW)
		log_slow_dispatch(d);
	if (notices & NOTICE_WORKERS)
		for_each_peer(peer)
			if (peer->bound)
				handle_worker_notices(peer);
	return 0;
}

/* At a steady speed no job waits for a change of frequency. */
static bool jobs_wait_for_switches(const struct daemon *d)
{
	const struct plan *plan = replan_current();

	for (unsigned cpu = 0; cpu < d->model.platform.ncpus; cpu++)
		if (registry_cpu_has_task(plan, cpu, ATTACHED_TASKS) &&
		    plan->clusters[plan->cpus[cpu].cluster].mode == CLUSTER_SWITCHING)
			return true;
	return false;
}

static void log_slow_switch(struct daemon *d)
{
	static nsec_t logged_ns;
	nsec_t slowest_ns = backend_slowest_switch(d->backend);

	if (slowest_ns <= d->model.platform.overhead_ns || slowest_ns <= 2 * logged_ns ||
	    !jobs_wait_for_switches(d))
		return;
	logged_ns = slowest_ns;
	log_warning(
		"overhead",
		"a change of frequency took %s, more than overhead = %s; 'mora doctor' suggests a switch_latency",
		DURATION(slowest_ns), DURATION(d->model.platform.overhead_ns));
}

/* Whether @gap_ns has passed since *@last_ns, which it then resets. A tick may be a tenth early. */
static bool is_due(nsec_t *last_ns, nsec_t gap_ns)
{
	nsec_t now_ns = clock_now();

	if (now_ns - *last_ns < gap_ns * 9 / 10)
		return false;
	*last_ns = now_ns;
	return true;
}

static int on_tick(sd_event_source *source UNUSED, int fd, uint32_t events UNUSED, void *daemon)
{
	struct daemon *d = daemon;
	static nsec_t fed_watchdog_ns, checked_workers_ns, retried_budgets_ns;
	eventfd_t ticks;

	eventfd_read(fd, &ticks);
	if (d->watchdog_gap_ns < NEVER && is_due(&fed_watchdog_ns, d->watchdog_gap_ns)) {
		/* If the dispatcher hangs, so does this call, and systemd's watchdog fires. */
		dispatcher_plan(d->dispatcher);
		sd_notify(0, "WATCHDOG=1");
	}
	monitor_poll(d);
	log_slow_switch(d);
	session_answer_waiting();
	if (is_due(&checked_workers_ns, WORKER_CHECK_GAP_NS))
		for_each_peer(peer)
			check_worker(peer);
	if (is_due(&retried_budgets_ns, BUDGET_RETRY_GAP_NS))
		budgets_retry();
	foreign_threads_watch(d);
	monitor_adjust(d);
	return 0;
}

/* Without the guard, a stall of the dispatcher could lock the machine up. */
static int on_guard_death(sd_event_source *source, int fd UNUSED, uint32_t events UNUSED,
			  void *data UNUSED)
{
	log_error("guard", "the guard process has died; stopping");
	return sd_event_exit(sd_event_source_get_event(source), STATUS_FAULT);
}

int event_loop_start(struct daemon *d, struct error *err)
{
	int ret = sd_event_add_io(d->event, NULL, supervisor_tick_fd(), EPOLLIN, on_tick, d);
	uint64_t watchdog_usec = 0;

	if (ret >= 0 && d->guard)
		ret = sd_event_add_io(d->event, NULL, guard_lifeline(d->guard), 0, on_guard_death,
				      NULL);
	if (ret < 0)
		return error_check(err, ret, "cannot set up the event loop");
	if (sd_watchdog_enabled(true, &watchdog_usec) > 0)
		d->watchdog_gap_ns = (nsec_t)watchdog_usec * NSEC_PER_USEC / 3;
	monitor_poll(d);
	monitor_adjust(d);
	return 0;
}

/* This is sd_event_loop(), except that it tells the supervisor when an event is being handled. */
int event_loop_run(struct daemon *d)
{
	int ret = 0, code;

	supervisor_end_startup();
	while (ret >= 0 && sd_event_get_exit_code(d->event, &code) < 0) {
		ret = sd_event_prepare(d->event);
		if (ret == 0)
			ret = sd_event_wait(d->event, UINT64_MAX);
		supervisor_begin_work();
		if (ret > 0)
			ret = sd_event_dispatch(d->event);
		supervisor_end_work();
	}
	return ret < 0 ? ret : code;
}
