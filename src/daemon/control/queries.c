// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "daemon/control/enforcement.h"
#include "daemon/control/foreign_threads.h"
#include "daemon/control/idle_limits.h"
#include "daemon/control/monitor.h"
#include "daemon/control/queries.h"
#include "daemon/control/registry.h"
#include "daemon/control/replan.h"
#include "daemon/control/sched_mode.h"
#include "daemon/control/settings.h"
#include "daemon/control/task_names.h"
#include "platform/sysfs.h"
#include "report/field.h"
#include "report/summary.h"

/* The dispatcher copies this many events in a few microseconds. */
#define EVENT_BATCH 1024

static int make_file(const void *bytes, size_t size, struct error *err)
{
	int fd = memfd_create("mora-reply", MFD_CLOEXEC);

	if (fd >= 0 && write(fd, bytes, size) == (ssize_t)size)
		return fd;

	int ret = error_errno(err, "the daemon cannot write its answer");

	if (fd >= 0)
		close(fd);
	return ret;
}

/* Frees @json, which is NULL if there was no memory to make it. */
static int make_json_file(json_t *json, struct error *err)
{
	char *text = json ? json_dumps(json, JSON_COMPACT) : NULL;
	int ret = text ? make_file(text, strlen(text), err) : error_no_memory(err);

	free(text);
	json_decref(json);
	return ret;
}

/* A message as JSON, or null if it is empty. It may quote a path that is not valid UTF-8. */
static json_t *note(const char *text)
{
	json_t *string = text && *text ? json_string(text) : json_null();

	return string ? string : json_string("see the daemon's log");
}

static json_t *id_or_null(pid_t id)
{
	return id ? json_integer(id) : json_null();
}

/* @task comes from the plan in force, so it may have left the registry already. */
static int describe_client(const struct daemon *d, json_t *task)
{
	size_t index = (size_t)field_int(task, "index");
	bool known = d->model.tasks[index].serial == field_int(task, "serial");
	struct registry_entry entry = known ? *registry_entry(index) : (struct registry_entry){ 0 };
	const struct worker *w = entry.peer ? entry.peer->worker : NULL;
	bool bound = w && entry.peer->bound;
	struct worker_report report = bound ? worker_get_report(w) : (struct worker_report){ 0 };

	return json_object_update_new(
		task,
		json_pack("{sb sb so so sI sI sb}", "declared", entry.declared, "periodic",
			  bound ? entry.peer->binding.periodic : entry.access.periodic, "pid",
			  id_or_null(w ? peer_worker_pid(entry.peer) : 0), "tid",
			  id_or_null(bound ? entry.peer->binding.thread.tid : 0), "held_releases",
			  (json_int_t)report.held, "refused_releases", (json_int_t)report.refused,
			  "relayed", bound && worker_is_relayed(w)));
}

/* While the daemon does not hold a CPU's governor, only sysfs knows that CPU's frequency. */
static int describe_clock(const struct daemon *d, size_t index, json_t *cpu)
{
	const struct platform_cpu *managed = &d->model.platform.cpus[index];
	bool held = backend_holds_clock(d->backend, managed->domain);
	int ret = json_object_set_new(cpu, "governor_held", json_boolean(held));
	nsec_t limit_ns = idle_limits_of_cpu(managed->id);
	int64_t khz;

	ret |= json_object_set_new(cpu, "idle_latency_limit_ns",
				   limit_ns < NEVER ? json_integer(limit_ns) : json_null());
	if (!held && backend_controls_hardware(d->backend) &&
	    sysfs_read_number(CPUFREQ_FILE(managed->id, "scaling_cur_freq"), &khz) == 0)
		ret |= json_object_set_new(cpu, "freq_khz", json_integer(khz));
	return ret;
}

static const char *backend_note(const struct daemon *d)
{
	if (!backend_cpufreq_has_come(d->backend))
		return backend_fallback_reason(d->backend);
	return "cpufreq has become available since the start; morad switches to it once no task is attached, or when it is restarted";
}

static const char *fair_server_handling(const struct daemon *d)
{
	if (d->model.platform.fair_server.runtime_ns)
		return "counted";
	return settings_fair_server_is_aside() ? "set aside" : NULL;
}

static int describe_daemon(struct daemon *d, const struct dispatch_counters *counters,
			   json_t *status)
{
	const struct sched_mode_status *mode = sched_mode_status();
	nsec_t idle_limit_ns = idle_limits_status().limit_ns;
	struct error trouble;
	double energy_mj;
	bool measured = backend_measured_energy(d->backend, &energy_mj);

	monitor_describe_trouble(d, &trouble);

	const struct {
		const char *key;
		json_t *value;
	} members[] = {
		{ "version", json_string(PACKAGE_VERSION) },
		{ "pid", json_integer(getpid()) },
		{ "scheduling",
		  json_string(scheduling_names[mode->rt_limit_is_lost ? SCHEDULING_FIFO
								      : d->sched_mode]) },
		{ "scheduling_note", note(mode->note.text) },
		{ "backend", json_string(backend_name(d->backend)) },
		{ "backend_note", note(backend_note(d)) },
		{ "degraded", note(trouble.text) },
		{ "limits", note(d->health.limits) },
		{ "idle_latency_limit_ns",
		  idle_limit_ns < NEVER ? json_integer(idle_limit_ns) : json_null() },
		{ "fair_server", note(fair_server_handling(d)) },
		{ "budget_enforcement", note(enforcement_status().method) },
		{ "budget_enforcement_note", note(enforcement_status().note) },
		{ "driver_waits", json_integer((json_int_t)counters->driver_waits) },
		{ "profiling", json_boolean(d->options.profiling) },
		{ "clients", json_integer(peer_count_with_task()) },
		{ "measured_energy_mj", measured ? json_real(energy_mj) : json_null() },
		{ "dispatches", json_integer((json_int_t)counters->dispatches) },
		{ "dispatches_over_overhead", json_integer((json_int_t)counters->over_overhead) },
		{ "dispatch_latency_max_ns", json_integer(counters->slowest_ns) },
		{ "switch_latency_max_ns", json_integer(backend_slowest_switch(d->backend)) },
	};
	int ret = 0;

	for (size_t i = 0; i < ARRAY_SIZE(members); i++)
		ret |= json_object_set_new(status, members[i].key, members[i].value);
	return ret | foreign_threads_describe(d, status);
}

static json_t *make_status(struct daemon *d)
{
	unsigned ntasks = (unsigned)max64(replan_current()->ntasks,
					  replan_proposed() ? replan_proposed()->ntasks : 0);
	struct stats *stats = stats_create(&d->config.model.platform, ntasks, 0);
	struct dispatch_counters counters;
	json_t *task, *cpu;
	size_t i;

	if (!stats)
		return NULL;

	/* Touch the pages here, so that the dispatcher takes no page fault when it fills them. */
	explicit_bzero(stats->tasks, ntasks * sizeof(*stats->tasks));
	replan_settle(dispatcher_snapshot(d->dispatcher, stats, &counters));

	json_t *status = summary_create(replan_current_model(), replan_current(), stats);
	int ret = status ? describe_daemon(d, &counters, status) : -1;

	stats_destroy(stats);
	json_array_foreach(json_object_get(status, "tasks"), i, task)
		ret |= describe_client(d, task);
	json_array_foreach(json_object_get(status, "cpus"), i, cpu)
		ret |= describe_clock(d, i, cpu);
	if (ret == 0)
		return status;
	json_decref(status);
	return NULL;
}

int query_status(struct daemon *d, struct error *err)
{
	monitor_poll(d);
	return make_json_file(make_status(d), err);
}

int query_task_names(const struct daemon *d, struct error *err)
{
	return make_json_file(task_names_to_json(&d->model), err);
}

int query_events(struct daemon *d, uint64_t *from, struct error *err)
{
	struct event *events = malloc(HISTORY_EVENTS * sizeof(*events));
	size_t count = 0, got = EVENT_BATCH;

	if (!events)
		return error_no_memory(err);
	for (int i = 0; i < HISTORY_EVENTS / EVENT_BATCH && got == EVENT_BATCH; i++) {
		uint64_t next = *from + count;

		explicit_bzero(&events[count], EVENT_BATCH * sizeof(*events));
		got = dispatcher_history(d->dispatcher, &next, &events[count], EVENT_BATCH);

		/* Events were overwritten between two batches. Drop those before the gap. */
		if (next != *from + count) {
			memmove(events, &events[count], got * sizeof(*events));
			*from = next;
			count = 0;
		}
		count += got;
	}

	int ret = make_file(events, count * sizeof(*events), err);

	free(events);
	return ret;
}
