// SPDX-License-Identifier: GPL-2.0-only
#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

#include "config/actual.h"
#include "config/locks.h"
#include "config/task.h"
#include "config/text.h"
#include "config/thread_glob.h"
#include "config/value.h"

/* Room for the entry of a group with thousands of members. */
#define ACCOUNT_BUFFER_SIZE ((size_t)1 << 20)

/*
 * Checks what a task's keys, each of which is valid, demand of each other. Returns the key that is
 * at fault, or KEY_COUNT.
 */
static enum key_id check_together(const struct task *task, struct error *err)
{
	bool by_period = task->deadline_ns >= task->period_ns;
	nsec_t limit_ns = by_period ? task->period_ns : task->deadline_ns;

	if (task->learns_wcet && task->miss_rate == 0) {
		error_format(err, 0, "wcet = auto needs a miss_rate, such as 1%%");
		return KEY_WCET;
	}
	if (task_hold_time(task) > (task->learns_wcet ? limit_ns : task->wcet_ns)) {
		error_format(err, 0, "the locks are held for %s in all, which exceeds the %s %s",
			     INI_DURATION(task_hold_time(task)),
			     task->learns_wcet ? by_period ? "period" : "deadline" : "wcet",
			     INI_DURATION(task->learns_wcet ? limit_ns : task->wcet_ns));
		return KEY_LOCKS;
	}
	if (task->wcet_ns > limit_ns) {
		error_format(err, 0, "wcet %s exceeds the %s %s", INI_DURATION(task->wcet_ns),
			     task->deadline_ns > task->period_ns ? "period" : "deadline",
			     INI_DURATION(limit_ns));
		return KEY_WCET;
	}
	return KEY_COUNT;
}

int config_check_task(struct task *task, struct error *err)
{
	const struct value values[KEY_COUNT] = {
		[KEY_WCET] = { .valid = !task->learns_wcet, .ns = task->wcet_ns },
		[KEY_DEADLINE] = { .valid = true, .ns = task->deadline_ns },
		[KEY_PERIOD] = { .valid = true, .ns = task->period_ns },
		[KEY_ENERGY_FACTOR] = { .valid = true, .real = task->energy_factor },
		[KEY_JITTER] = { .valid = true, .ns = task->jitter_ns },
		[KEY_SUSPENSION] = { .valid = true, .ns = task->suspension_ns },
		[KEY_MISS_RATE] = { .valid = task->miss_rate != 0, .real = task->miss_rate },
	};
	static const enum key_id order[] = { KEY_PERIOD,	KEY_DEADLINE, KEY_WCET,
					     KEY_ENERGY_FACTOR, KEY_JITTER,   KEY_SUSPENSION,
					     KEY_MISS_RATE };
	struct error cause;

	if (check_name(task->name, sizeof(task->name), err) < 0)
		return -EINVAL;
	for (size_t i = 0; i < ARRAY_SIZE(order); i++)
		if (values[order[i]].valid && key_check(order[i], &values[order[i]], &cause) < 0)
			return error_set(err, -EINVAL, "%s: %s", config_keys[order[i]].name,
					 cause.text);
	if (locks_check(task, &cause) < 0)
		return error_set(err, -EINVAL, "locks: %s", cause.text);
	if (task->learns_wcet)
		task->wcet_ns = task_first_budget(task);
	return check_together(task, err) == KEY_COUNT ? 0 : -EINVAL;
}

/* This uses the reentrant calls, since a daemon that reloads has other threads. */
static int look_up(enum key_id key, const char *name, id_t *id, struct error *err)
{
	struct passwd user, *found_user = NULL;
	struct group group, *found_group = NULL;
	char *buffer = malloc(ACCOUNT_BUFFER_SIZE);

	if (!buffer)
		return error_set(err, -ENOMEM, "out of memory");

	int ret = key == KEY_USER
			  ? getpwnam_r(name, &user, buffer, ACCOUNT_BUFFER_SIZE, &found_user)
			  : getgrnam_r(name, &group, buffer, ACCOUNT_BUFFER_SIZE, &found_group);

	free(buffer);
	if (ret)
		return error_set(err, -EINVAL, "cannot look up '%s': %s", EXCERPT(name),
				 strerror(ret));
	if (!found_user && !found_group)
		return error_set(err, -EINVAL, "this machine has no %s '%s'", config_keys[key].name,
				 EXCERPT(name));
	*id = found_user ? user.pw_uid : group.gr_gid;
	return 0;
}

static void report(struct faults *faults, const struct value *values, enum key_id key, int ret,
		   const struct error *err)
{
	if (ret == -ENOMEM)
		faults->out_of_memory = true;
	else if (ret < 0)
		faults_add(faults, values[key].line, "%s: %s", config_keys[key].name, err->text);
}

static id_t account(const struct value *values, enum key_id key, unsigned flags,
		    struct faults *faults)
{
	const char *name = values[key].text;
	uint64_t number = (id_t)-1;
	id_t id = (id_t)-1;
	struct error err;

	if (name && !name[strspn(name, "0123456789")]) {
		report(faults, values, key, parse_unsigned(name, 0, id - 1, &number, &err), &err);
		return (id_t)number;
	}
	if (name && (flags & CONFIG_RESOLVE_USERS))
		report(faults, values, key, look_up(key, name, &id, &err), &err);
	return id;
}

static void check_required(const struct declared_task *declared, const struct value *values,
			   unsigned flags, struct faults *faults)
{
	const char *name = declared->task.name;
	bool no_wcet = !values[KEY_WCET].line && !(flags & CONFIG_WCET_OPTIONAL);
	bool empty = true;

	for (enum key_id id = 0; id < KEY_COUNT; id++)
		empty &= config_keys[id].section != SECTION_TASK || !values[id].line;
	/* A missing name has been reported already, and probably explains the missing keys. */
	if (!*name && (empty || no_wcet || !values[KEY_PERIOD].line))
		return;
	if (empty) {
		faults_add(faults, declared->line, "task '%s' is empty: it needs %sa period",
			   EXCERPT(name), no_wcet ? "a wcet and " : "");
		return;
	}
	if (no_wcet)
		faults_add(faults, declared->line, "task '%s' has no wcet", EXCERPT(name));
	if (!values[KEY_PERIOD].line)
		faults_add(faults, declared->line, "task '%s' has no period", EXCERPT(name));
}

/*
 * Sets the WCET, which the other keys decide where the file gives none, and checks them together.
 */
static void settle_wcet(struct task *task, const struct value *values, struct faults *faults)
{
	const struct value *wcet = &values[KEY_WCET];
	struct error err;

	if (!values[KEY_PERIOD].valid ||
	    (values[KEY_DEADLINE].line && !values[KEY_DEADLINE].valid) ||
	    (wcet->line && !wcet->valid) ||
	    (values[KEY_MISS_RATE].line && !values[KEY_MISS_RATE].valid))
		return;
	task->learns_wcet = wcet->automatic;
	if (task->learns_wcet)
		task->wcet_ns = task_first_budget(task);
	else
		task->wcet_ns = wcet->line ? wcet->ns : min64(task->deadline_ns, task->period_ns);

	enum key_id key = check_together(task, &err);

	if (key == KEY_WCET && !task->learns_wcet && !values[KEY_DEADLINE].line)
		faults_add(faults, wcet->line,
			   "wcet %s exceeds the period %s, which is the deadline",
			   INI_DURATION(task->wcet_ns), INI_DURATION(task->period_ns));
	else if (key != KEY_COUNT)
		faults_add(faults, values[key].line, "%s", err.text);
}

static void read_workload(struct declared_task *declared, const struct value *values,
			  unsigned flags, struct faults *faults)
{
	const struct task *task = &declared->task;
	const char *file = values[KEY_ACTUAL_FILE].text;
	struct workload *w = &declared->workload;
	struct error err;

	*w = default_workload(
		task->learns_wcet ? div_up(task_budget_timing(task).deadline_ns, AUTO_WORK_DIVISOR)
				  : task->wcet_ns);
	w->offset_ns = values[KEY_OFFSET].ns;
	if (file && values[KEY_ACTUAL].line)
		faults_add(faults, values[KEY_ACTUAL_FILE].line,
			   "actual_file cannot be combined with actual, on line %u",
			   values[KEY_ACTUAL].line);
	else if (values[KEY_ACTUAL].text)
		report(faults, values, KEY_ACTUAL, actual_parse(values[KEY_ACTUAL].text, w, &err),
		       &err);
	else if (file && !(flags & (CONFIG_NO_FILES | CONFIG_NO_WORK)))
		report(faults, values, KEY_ACTUAL_FILE, actual_load(faults->path, file, w, &err),
		       &err);
}

static void read_thread(struct task *task, const struct value *values, struct faults *faults)
{
	const struct value *glob = &values[KEY_THREAD];
	struct error err;

	if (!glob->line && values[KEY_THREAD_CLASS].line)
		faults_add(faults, values[KEY_THREAD_CLASS].line,
			   "thread_class needs a thread, such as thread = audio*");
	if (!glob->text)
		return;
	report(faults, values, KEY_THREAD, thread_glob_check(glob->text, &err), &err);
	snprintf(task->thread_glob, sizeof(task->thread_glob), "%s", glob->text);
	task->adopts_thread = true;
	task->only_realtime_threads = values[KEY_THREAD_CLASS].choice;
	if (task->skips_late)
		faults_add(
			faults, values[KEY_LATE].line,
			"late = skip cannot be combined with thread: an unchanged program decides for itself which jobs it runs");
}

void task_from_values(struct declared_task *declared, const struct value values[KEY_COUNT],
		      unsigned flags, struct faults *faults)
{
	struct task *task = &declared->task;
	struct error err;

	check_required(declared, values, flags, faults);
	task->period_ns = values[KEY_PERIOD].ns;
	task->deadline_ns = values[KEY_DEADLINE].line ? values[KEY_DEADLINE].ns : task->period_ns;
	task->energy_factor = values[KEY_ENERGY_FACTOR].real;
	task->jitter_ns = values[KEY_JITTER].valid ? values[KEY_JITTER].ns : 0;
	task->suspension_ns = values[KEY_SUSPENSION].ns;
	task->miss_rate = values[KEY_MISS_RATE].real;
	task->runs_early = values[KEY_EARLY].choice;
	task->skips_late = values[KEY_LATE].choice;
	if (values[KEY_LOCKS].text && locks_parse(values[KEY_LOCKS].text, task, &err) < 0) {
		report(faults, values, KEY_LOCKS, -EINVAL, &err);
		task->nlocks = 0;
	}
	read_thread(task, values, faults);
	settle_wcet(task, values, faults);
	read_workload(declared, values, flags, faults);

	declared->access.periodic = values[KEY_ARRIVAL].choice;
	declared->access.uid = account(values, KEY_USER, flags, faults);
	declared->access.gid = account(values, KEY_GROUP, flags, faults);
}
