// SPDX-License-Identifier: GPL-2.0-only
#include "daemon/control/settings.h"
#include "analysis/fair_server.h"
#include "base/clock.h"
#include "base/log.h"
#include "daemon/control/enforcement.h"
#include "daemon/control/governors.h"
#include "daemon/control/idle_limits.h"
#include "daemon/control/peer.h"
#include "daemon/control/replan.h"
#include "platform/fair_server.h"

static nsec_t last_attached_ns; /* when a task was last seen to be attached */

static struct {
	struct fair_server server; /* as it was when the first task came */
	cpu_set_t cpus;		   /* on which setting it aside has been tried */
	bool is_aside;
} fair;

bool settings_fair_server_is_aside(void)
{
	return fair.is_aside;
}

static void restore_fair_server(struct daemon *d)
{
	struct error err;

	if (fair.is_aside && machine_restore_fair_server(d->machine, &fair.cpus, &err) < 0)
		log_error("restore", "%s", err.text);
	fair.is_aside = false;
	CPU_ZERO(&fair.cpus);
}

/* Reservations are grown to fill their CPU, so tasks that overrun leave the server too little. */
static bool leaves_fair_server_enough(const struct daemon *d, const struct plan *plan)
{
	struct platform platform = d->model.platform;

	platform.fair_server = fair.server;
	return !plan || (!plan_has_kernel_task(plan) && fair_server_is_satisfied(&platform, plan));
}

/* Where debugfs is not mounted, the daemon mounts it privately only if the tasks need that. */
static bool should_set_fair_server_aside(const struct daemon *d)
{
	if (d->model.platform.fair_server.runtime_ns || !fair.server.runtime_ns)
		return false;
	return fair_server_is_in_view() || !leaves_fair_server_enough(d, replan_current()) ||
	       !leaves_fair_server_enough(d, replan_proposed());
}

/* If the fair server cannot be set aside, admission counts its time from now on. */
static void set_fair_server_aside(struct daemon *d)
{
	struct platform *platform = &d->model.platform;
	struct error err = { "there is no state directory to record it in" };
	cpu_set_t cpus = fair.cpus;

	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
		if (platform->cpus[cpu].online)
			CPU_SET(platform->cpus[cpu].id, &cpus);
	if (CPU_EQUAL(&cpus, &fair.cpus) || !should_set_fair_server_aside(d))
		return;
	fair.cpus = cpus;
	fair.is_aside = d->machine != NULL;
	if (d->machine && machine_set_fair_server_aside(d->machine, &cpus, &err) == 0)
		return;
	log_warning("fair-server", "cannot set the kernel's fair server aside: %s", err.text);
	restore_fair_server(d);
	fair.cpus = cpus;
	if (d->sched_mode != SCHEDULING_DEADLINE || !platform->overhead_ns)
		return;
	platform->fair_server = fair.server;
	if (replan(d, CHANGE_MACHINE, &err) < 0)
		log_error("plan", "cannot plan for the fair server: %s", err.text);
}

bool settings_follow_tasks(struct daemon *d)
{
	const struct plan *plans[] = { replan_current(), replan_proposed() };
	bool holds_any = enforcement_follow_plans(d, plans, ARRAY_SIZE(plans));

	governors_follow_plans(d, plans, ARRAY_SIZE(plans));
	for (unsigned domain = 0; domain < d->model.platform.ndomains; domain++)
		holds_any |= backend_holds_clock(d->backend, domain);
	if (d->sched_mode == SCHEDULING_NONE)
		return holds_any;

	if (peer_count_with_task()) {
		last_attached_ns = clock_now();
		if (!idle_limits_are_wanted())
			fair.server = fair_server_read(&d->model.platform);
		idle_limits_follow_plans(d, plans, ARRAY_SIZE(plans));
		set_fair_server_aside(d);
	} else if (idle_limits_are_wanted() && clock_now() - last_attached_ns >= STANDBY_NS) {
		idle_limits_drop(d);
		restore_fair_server(d);
	}
	return holds_any || idle_limits_are_wanted();
}
