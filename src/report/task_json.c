// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <string.h>

#include "report/field.h"
#include "report/task_json.h"

static json_t *describe_locks(const struct task *task)
{
	json_t *out = json_array();

	for (const struct task_lock *lock = task->locks; lock < task->locks + task->nlocks; lock++)
		field_append(&out, json_pack("{ss sI sI}", "name", lock->name, "hold_ns",
					     (json_int_t)lock->hold_ns, "count",
					     (json_int_t)lock->count));
	return out;
}

json_t *task_to_json(const struct task *task)
{
	json_t *out = json_object();

	field_put(&out, "name", json_string(task->name));
	field_put(&out, "wcet_ns", json_integer(task->wcet_ns));
	field_put(&out, "deadline_ns", json_integer(task->deadline_ns));
	field_put(&out, "period_ns", json_integer(task->period_ns));
	field_put(&out, "energy_factor", json_real(task->energy_factor));
	field_put(&out, "wcet_is_learned", json_boolean(task->learns_wcet));
	field_put(&out, "miss_rate", field_real_if(task->miss_rate > 0, task->miss_rate));
	field_put(&out, "jitter_ns", json_integer(task->jitter_ns));
	field_put(&out, "early", json_string(task->runs_early ? "run" : "hold"));
	field_put(&out, "late", json_string(task->skips_late ? "skip" : "run"));
	field_put(&out, "suspension_ns", json_integer(task->suspension_ns));
	field_put(&out, "locks", describe_locks(task));
	if (*task->thread_glob) {
		field_put(&out, "thread", json_string(task->thread_glob));
		field_put(&out, "thread_class",
			  json_string(task->only_realtime_threads ? "realtime" : "any"));
	}
	return out;
}

struct task task_from_json(const json_t *in)
{
	const json_t *locks = json_object_get(in, "locks");
	struct task task = {
		.wcet_ns = field_int(in, "wcet_ns"),
		.deadline_ns = field_int(in, "deadline_ns"),
		.period_ns = field_int(in, "period_ns"),
		.energy_factor = field_real(in, "energy_factor"),
		.learns_wcet = field_bool(in, "wcet_is_learned"),
		.miss_rate = field_real(in, "miss_rate"),
		.jitter_ns = field_int(in, "jitter_ns"),
		.runs_early = !strcmp(field_text(in, "early"), "run"),
		.skips_late = !strcmp(field_text(in, "late"), "skip"),
		.adopts_thread = field_is_set(in, "thread"),
		.only_realtime_threads = !strcmp(field_text(in, "thread_class"), "realtime"),
		.suspension_ns = field_int(in, "suspension_ns"),
		.nlocks = (unsigned)min64((int64_t)json_array_size(locks), MAX_TASK_LOCKS),
	};

	snprintf(task.name, sizeof(task.name), "%s", field_text(in, "name"));
	snprintf(task.thread_glob, sizeof(task.thread_glob), "%s", field_text(in, "thread"));
	for (unsigned i = 0; i < task.nlocks; i++) {
		const json_t *lock = json_array_get(locks, i);

		snprintf(task.locks[i].name, LOCK_NAME_SIZE, "%s", field_text(lock, "name"));
		task.locks[i].hold_ns = field_int(lock, "hold_ns");
		task.locks[i].count = (unsigned)field_int(lock, "count");
	}
	return task;
}
