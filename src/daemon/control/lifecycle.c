// SPDX-License-Identifier: GPL-2.0-only
#include <sys/resource.h>

#include "base/format.h"
#include "base/log.h"
#include "config/cpulist.h"
#include "daemon/control/dispatching.h"
#include "daemon/control/event_loop.h"
#include "daemon/control/idle_limits.h"
#include "daemon/control/lifecycle.h"
#include "daemon/control/listener.h"
#include "daemon/control/registry.h"
#include "daemon/control/reload.h"
#include "daemon/control/replan.h"
#include "daemon/control/sched_mode.h"
#include "daemon/control/session.h"
#include "daemon/control/supervisor.h"
#include "platform/memory.h"

static enum status fail(enum status status, const struct error *err)
{
	log_error("start", "%s", err->text);
	return status;
}

/* Reads the ini file, surveys the machine, and makes the first plan. */
static enum status prepare(struct daemon *d)
{
	struct error err = { "out of memory" };
	int ret = reload_read_config(d, &d->config, stderr);

	if (ret < 0) {
		d->config = (struct config){ 0 };
		return ret == -ENOMEM ? fail(STATUS_FAULT, &err) : STATUS_BAD_INPUT;
	}
	d->file_platform = d->config.model.platform;

	survey_await_driver(&d->config, d->options.driver_wait_ns);
	ret = backend_open(&d->config, NULL, &d->backend, &err);
	if (ret == -EINVAL && d->config.cpus_line) {
		fprintf(stderr, "%s:%u: %s\n", d->options.config_path, d->config.cpus_line,
			err.text);
		return STATUS_BAD_INPUT;
	}
	if (ret < 0)
		return fail(STATUS_FAULT, &err);

	d->model.platform = d->config.model.platform;
	ret = registry_init(d, &err);
	if (ret == 0)
		ret = reload_apply(d, &d->config, &err);
	if (ret < 0)
		return fail(ret == -ENOSPC ? STATUS_UNSCHEDULABLE : STATUS_FAULT, &err);
	return STATUS_OK;
}

/* Each task takes four file descriptors. */
static void raise_file_limit(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
		limit.rlim_cur = limit.rlim_max;
		setrlimit(RLIMIT_NOFILE, &limit);
	}
}

/* The first plan was made before the scheduling mode was known, which may rule the kernel out. */
static int plan_for_sched_mode(struct daemon *d, struct error *err)
{
	enum dispatch_setting wanted = d->model.scheduler.dispatch;
	struct error why;
	int ret = sched_mode_limit_dispatch(d, &d->model.scheduler, err);

	if (ret < 0 || d->model.scheduler.dispatch == wanted)
		return ret;
	replan_drop_plans();
	ret = replan(d, CHANGE_GROWS, &why);
	if (ret < 0)
		error_format(err, 0, "scheduling is fifo, which rules out kernel dispatch; %s",
			     why.text);
	return ret;
}

static int start_serving(struct daemon *d, struct error *err)
{
	raise_file_limit();

	int ret = error_check(err, sd_event_new(&d->event), "cannot make the event loop");

	if (ret == 0)
		ret = listener_open(d, err);
	if (ret == 0)
		ret = sched_mode_choose(d, err);
	if (ret == 0)
		ret = plan_for_sched_mode(d, err);
	if (ret == 0)
		ret = dispatching_start(d, event_loop_on_notice, err);

	/*
	 * A missing userspace governor shows only now, because the attempt to select it may load
	 * its kernel module. `backend = auto` then falls back to emulation.
	 */
	if (ret == -ENOTSUP && d->config.backend == BACKEND_AUTO) {
		struct error why = *err;

		ret = dispatching_change_backend(d, &why, CHANGE_GROWS, err);
	}
	if (ret < 0)
		return ret;
	if (d->sched_mode != SCHEDULING_NONE && memory_lock(err) < 0)
		log_warning("memory", "%s; a page fault may delay a job", err->text);
	return event_loop_start(d, err);
}

enum status daemon_start(struct daemon *d, const struct options *options)
{
	struct error err;
	cpu_set_t cpus;

	*d = (struct daemon){ .options = *options, .watchdog_gap_ns = NEVER };

	enum status status = prepare(d);

	if (status != STATUS_OK)
		return status;

	int ret = start_serving(d, &err);

	/* The daemon fell back to emulation or to SCHED_FIFO, and the tasks no longer fit. */
	if (ret == -ENOSPC && !replan_current())
		return fail(STATUS_UNSCHEDULABLE, &err);
	if (ret < 0)
		return fail(ret == -ENAMETOOLONG ? STATUS_BAD_INPUT : STATUS_FAULT, &err);
	cpulist_of_platform(&d->model.platform, &cpus);
	log_info("ready", "ready on CPUs %s: policy %s%s, scheduling %s, backend %s, overhead %s",
		 CPULIST(&cpus), policy_names[d->model.scheduler.policy],
		 options->profiling ? " (profiling)" : "", scheduling_names[d->sched_mode],
		 backend_name(d->backend), DURATION(d->model.platform.overhead_ns));
	return STATUS_OK;
}

enum status daemon_stop(struct daemon *d)
{
	enum status status = STATUS_OK;
	struct error err;

	supervisor_begin_shutdown();
	listener_close();
	session_disconnect_all();
	dispatching_stop(d);
	idle_limits_drop(d);
	supervisor_stop();
	d->event = sd_event_unref(d->event);
	guard_stand_down(d->guard);
	if (d->machine && machine_release(d->machine, &err) < 0) {
		log_error("restore", "%s", err.text);
		status = STATUS_FAULT;
	}
	guard_stop(d->guard);
	config_free(&d->config);
	return status;
}
