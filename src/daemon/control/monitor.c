// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/format.h"
#include "base/log.h"
#include "daemon/control/dispatch_log.h"
#include "daemon/control/dispatching.h"
#include "daemon/control/idle_limits.h"
#include "daemon/control/monitor.h"
#include "daemon/control/peer.h"
#include "daemon/control/sched_mode.h"
#include "daemon/control/settings.h"
#include "daemon/control/supervisor.h"
#include "platform/cpuset.h"

#define CPUFREQ_POLL_GAP_NS (250 * NSEC_PER_MSEC)
#define EMULATED_POLL_GAP_NS NSEC_PER_SEC

static nsec_t machine_changed_ns;

void monitor_adjust(struct daemon *d)
{
	bool holds_settings = settings_follow_tasks(d);
	nsec_t gap_ns = d->watchdog_gap_ns;

	dispatch_log_changes(&d->model.platform, replan_current());
	if (holds_settings || d->health.degraded || peer_count_with_task())
		gap_ns =
			min64(gap_ns, backend_controls_hardware(d->backend) ? CPUFREQ_POLL_GAP_NS
									    : EMULATED_POLL_GAP_NS);
	supervisor_set_tick(gap_ns < NEVER ? gap_ns : 0);
}

/*
 * Leaves the emulation if a cpufreq driver has been loaded since the start. A new backend needs all
 * CPUs online, and starts new statistics, which would lose a profile that is being recorded.
 */
static void switch_to_cpufreq(struct daemon *d)
{
	struct error why, err;

	if (d->options.profiling || d->health.degraded || peer_count_with_task() ||
	    !backend_cpufreq_has_come(d->backend))
		return;
	if (dispatching_change_backend(d, NULL, CHANGE_MACHINE, &why) < 0 &&
	    dispatching_change_backend(d, &why, CHANGE_MACHINE, &err) < 0) {
		/* Nothing can be served without a dispatcher. The guard gives the machine back. */
		log_error("fault", "cannot go on after a cpufreq driver was loaded: %s", err.text);
		log_flush();
		_exit(STATUS_FAULT);
	}
	if (backend_controls_hardware(d->backend))
		log_info(
			"backend",
			"cpufreq has become available, and replaces the emulation; the statistics start again from zero");
	monitor_adjust(d);
}

static void log_health(const struct backend_health *now, const struct backend_health *before)
{
	if (now->degraded && strcmp(now->text, before->text) != 0)
		log_warning("degraded", "%s; %s", now->text,
			    now->unreliable ? "running as fast as the CPUs allow"
					    : "the plan is adapted to this");
	else if (!now->degraded && before->degraded)
		log_info("recovered", "the CPUs and their clocks are in order again");
	else if (strcmp(now->limits, before->limits) != 0)
		log_info("limits", "%s",
			 *now->limits ? now->limits : "no clock has a cap or a floor now");
	sd_notifyf(0, "STATUS=%s", now->text);
}

void monitor_poll(struct daemon *d)
{
	struct error err;

	switch_to_cpufreq(d);
	sched_mode_keep_rt_limit(d);

	struct backend_health before = d->health;

	if (!backend_poll(d->backend, &d->model.platform, &d->health))
		return;
	machine_changed_ns = clock_now();
	log_health(&d->health, &before);
	if (replan(d, CHANGE_MACHINE, &err) < 0)
		log_error("plan", "the machine has changed, and no new plan could be made: %s",
			  err.text);
}

/* If a worker could not be pinned to a CPU that stayed online, its cpuset lacks that CPU. */
static bool describe_cpuset_trouble(const struct daemon *d, const struct peer *peer,
				    struct error *trouble)
{
	const struct platform *platform = &d->model.platform;
	const struct task *task = peer_task(peer);
	struct worker_report report = worker_get_report(peer->worker);
	unsigned cpu_id = report.denied_cpu_id;

	if (report.denied_ns <= machine_changed_ns ||
	    clock_now() - report.denied_ns > 2 * task->period_ns + NSEC_PER_SEC)
		return false;
	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
		if (platform->cpus[cpu].id == cpu_id && !platform->cpus[cpu].online)
			return false;
	error_format(trouble, 0,
		     "task '%s' runs as an ordinary thread, since its cpuset %s lacks CPU %u",
		     task->name, cpuset_name(peer->binding.thread.tid).text, cpu_id);
	return true;
}

static bool find_cpuset_trouble(const struct daemon *d, struct error *trouble)
{
	for_each_peer(peer)
		if (peer->bound && describe_cpuset_trouble(d, peer, trouble))
			return true;
	return false;
}

void monitor_explain_lost_cpu(struct daemon *d)
{
	struct error trouble;

	monitor_poll(d);
	if (find_cpuset_trouble(d, &trouble) && log_ratelimit())
		log_warning("cpu", "%s, or that CPU is going offline", trouble.text);
}

static void add_trouble(struct error *trouble, const char *text)
{
	if (*text)
		format_append(trouble->text, sizeof(trouble->text), "%s", text);
}

void monitor_describe_trouble(const struct daemon *d, struct error *trouble)
{
	const struct plan *plan = replan_proposed() ? replan_proposed() : replan_current();
	struct error cpuset;

	trouble->text[0] = '\0';
	add_trouble(trouble, d->health.text);

	/* A cap that was there at the start is trouble only if the tasks do not fit under it. */
	if (!d->health.degraded && !plan->admitted && plan_is_limited(&d->model.platform, plan))
		add_trouble(trouble, d->health.limits);
	if (!plan->admitted && plan->charges_fair_server)
		add_trouble(trouble, "the kernel's fair server may take time from the jobs");
	if (sched_mode_status()->rt_limit_is_lost)
		add_trouble(trouble, sched_mode_status()->note.text);
	add_trouble(trouble, idle_limits_status().trouble);
	if (find_cpuset_trouble(d, &cpuset))
		add_trouble(trouble, cpuset.text);
}
