// SPDX-License-Identifier: GPL-2.0-only
#include "daemon/control/dispatching.h"
#include "config/cpulist.h"
#include "core/sleep.h"
#include "daemon/control/governors.h"
#include "daemon/control/supervisor.h"

static sd_event_io_handler_t notice_handler;
static sd_event_source *notice_source;

/*
 * The real-time threads that are started next inherit this affinity. On a CPU that is not managed
 * they take no time from a job. If there is none, they stay off the CPUs that may sleep deeply.
 */
static void confine_threads(const struct model *model, const cpu_set_t *own)
{
	const struct platform *platform = &model->platform;
	cpu_set_t set = *own;

	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
		CPU_CLR(platform->cpus[cpu].id, &set);

	bool needs_managed = model->scheduler.sleeps && !CPU_COUNT(&set);

	for (unsigned cpu = 0; needs_managed && cpu < platform->ncpus; cpu++)
		if (sleep_hosts_daemon(platform, cpu))
			CPU_SET(platform->cpus[cpu].id, &set);
	if (CPU_COUNT(&set))
		sched_setaffinity(0, sizeof(set), &set);
}

static int start_threads(struct daemon *d, struct error *err)
{
	struct dispatcher_setup setup = {
		.platform = &d->config.model.platform,
		.plan = replan_current(),
		.backend = d->backend,
		.guard = d->guard,
		.sched_mode = d->sched_mode,
		.profiling = d->options.profiling,
	};
	int ret = supervisor_start(d->sched_mode, sd_event_get_fd(d->event), err);

	if (ret == 0)
		ret = backend_start(d->backend, d->machine, d->sched_mode, err);
	return ret < 0 ? ret : dispatcher_start(&setup, &d->dispatcher, err);
}

int dispatching_start(struct daemon *d, sd_event_io_handler_t on_notice, struct error *err)
{
	cpu_set_t own;

	notice_handler = on_notice;
	if (sched_getaffinity(0, sizeof(own), &own) < 0)
		return error_errno(err, "cannot read the daemon's affinity");
	if (d->sched_mode != SCHEDULING_NONE)
		confine_threads(&d->model, &own);

	int ret = start_threads(d, err);

	/*
	 * The control thread is an ordinary one, and takes no time from a job on any CPU. Confined
	 * to the unmanaged CPUs, it would starve behind any real-time thread there.
	 */
	sched_setaffinity(0, sizeof(own), &own);
	governors_reset(d);
	if (ret < 0)
		return ret;
	ret = sd_event_add_io(d->event, &notice_source, dispatcher_notice_fd(d->dispatcher),
			      EPOLLIN, on_notice, d);
	return error_check(err, ret, "cannot set up the event loop");
}

void dispatching_stop(struct daemon *d)
{
	notice_source = sd_event_source_disable_unref(notice_source);
	dispatcher_stop(d->dispatcher);
	backend_close(d->backend);
	replan_drop_plans();
	d->dispatcher = NULL;
	d->backend = NULL;
}

int dispatching_change_backend(struct daemon *d, const struct error *emulate_why,
			       enum change change, struct error *err)
{
	struct config config = d->config;
	cpu_set_t cpus;

	dispatching_stop(d);
	cpulist_of_platform(&d->model.platform, &cpus);
	config.model.platform = d->file_platform;
	platform_keep_cpus(&config.model.platform, &cpus);
	config.cpus_given = true;

	int ret = backend_open(&config, emulate_why, &d->backend, err);

	if (ret < 0)
		return ret;
	d->config.model.platform = config.model.platform;
	d->model.platform = config.model.platform;
	d->health = (struct backend_health){ .degraded = false };
	ret = replan(d, change, err);
	return ret < 0 ? ret : dispatching_start(d, notice_handler, err);
}
