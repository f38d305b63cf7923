// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>

#include "adopt/thread_watch.h"
#include "base/clock.h"
#include "base/format.h"
#include "cli/cli.h"
#include "cli/profile_threads.h"
#include "config/text.h"
#include "report/field.h"
#include "report/task_json.h"

#define READ_GAP_NS (25 * NSEC_PER_MSEC)

/* This takes 160 MB, and lasts for over an hour at 1 kHz. Later jobs are not looked at. */
#define MOST_JOBS ((size_t)4 << 20)

/* The context of a program_thread. */
struct watched {
	struct thread_watch watch;
	bool is_started; /* the watch has been opened, or has failed to */
	bool is_realtime;
	bool is_deadline;
};

void profile_threads_open(struct profile_threads *p)
{
	*p = (struct profile_threads){ 0 };
	program_open(&p->program, sizeof(struct watched), &p->problem);
}

static void start_watching(struct profile_threads *p, const struct program_thread *t)
{
	struct watched *w = t->context;
	struct error err;
	int ret = w->is_started || t->has_exited
			  ? 0
			  : thread_watch_open(&w->watch, t->pid, t->tid, &err);

	w->is_started = true;
	if (ret < 0 && ret != -ESRCH)
		p->problem = err;
}

static void read_thread(struct profile_threads *p, const struct program_thread *t)
{
	struct watched *w = t->context;
	int policy =
		t->has_exited ? SCHED_OTHER : sched_getscheduler(t->tid) & ~SCHED_RESET_ON_FORK;

	w->is_realtime |= policy == SCHED_FIFO || policy == SCHED_RR;
	w->is_deadline |= policy == SCHED_DEADLINE;
	if (!thread_watch_is_open(&w->watch))
		return;
	thread_watch_read(&w->watch);
	if (w->watch.has_gaps)
		error_format(&p->problem, 0, "perf has lost records of %s", EXCERPT(t->name));
	if (w->watch.finder.count >= MOST_JOBS) {
		error_format(&p->problem, 0, "only the first %zu jobs of %s were looked at",
			     MOST_JOBS, EXCERPT(t->name));
		thread_watch_close(&w->watch);
	}
}

static void keep_thread(struct profile_threads *p, const struct program_thread *t)
{
	const struct watched *w = t->context;
	struct seen_thread *seen = reallocarray(p->seen, p->nseen + 1, sizeof(*seen));

	if (seen) {
		p->seen = seen;
		seen += p->nseen++;
		*seen = (struct seen_thread){ .is_realtime = w->is_realtime,
					      .is_deadline = w->is_deadline };
		memcpy(seen->name, t->name, sizeof(seen->name));
	}
	if (!seen || !rhythm_find(&w->watch.finder, &seen->rhythm))
		error_format(&p->problem, 0, "out of memory");
}

static void finish_thread(struct profile_threads *p, struct program_thread *t)
{
	struct watched *w = t->context;

	if (w->is_realtime || w->is_deadline || w->watch.finder.count >= RHYTHM_LEAST_JOBS)
		keep_thread(p, t);
	thread_watch_close(&w->watch);
	job_finder_free(&w->watch.finder);
	program_forget(t);
}

nsec_t profile_threads_update(struct profile_threads *p)
{
	program_update(&p->program);
	if (p->program.has_gaps)
		error_format(&p->problem, 0, "threads started faster than perf could tell");
	for_each_program_thread(t, &p->program) {
		start_watching(p, t);
		read_thread(p, t);
		if (t->has_exited)
			finish_thread(p, t);
	}
	return p->program.fd < 0 ? NEVER : clock_now() + READ_GAP_NS;
}

static bool is_for_task(const struct seen_thread *t, const struct task *task)
{
	return !t->has_task && !t->is_deadline && thread_glob_matches(task->thread_glob, t->name) &&
	       (t->is_realtime || !task->only_realtime_threads);
}

/* Takes together all threads that `mora exec` would adopt for @task. */
static struct rhythm gather(struct profile_threads *p, const struct task *task)
{
	struct rhythm all = { 0 };

	for (struct seen_thread *t = p->seen; t < p->seen + p->nseen; t++) {
		if (is_for_task(t, task)) {
			rhythm_merge(&all, &t->rhythm);
			t->has_task = true;
		}
	}
	return all;
}

/* Puts @rhythm into the summary of a task, in the form in which a daemon gives its own jobs. */
static bool put_rhythm(json_t *task, const struct rhythm *rhythm)
{
	double jobs = (double)max64(1, (int64_t)rhythm->work.count);

	return json_object_update_new(
		       task,
		       json_pack("{so s{sI sI sI sI}}", "work", histogram_to_json(&rhythm->work),
				 "observed", "jitter_ns", (json_int_t)rhythm->jitter_ns,
				 "mean_gap_ns", (json_int_t)rhythm->period_ns, "longest_wait_ns",
				 (json_int_t)rhythm->longest_sleep_ns, "mean_wait_ns",
				 (json_int_t)(rhythm->slept_ns / jobs))) == 0;
}

static bool measure_declared_task(struct profile_threads *p, json_t *in)
{
	struct task task = task_from_json(in);

	if (!task.adopts_thread || field_is_set(in, "work"))
		return true;

	struct rhythm rhythm = gather(p, &task);

	if (!rhythm.work.count)
		cli_warn("task '%s': thread = %s has matched no thread that has had jobs",
			 task.name, task.thread_glob);
	return put_rhythm(in, &rhythm);
}

static bool add_task_for(struct profile_threads *p, const struct seen_thread *t, json_t *tasks)
{
	struct task task = { .energy_factor = 1, .only_realtime_threads = t->is_realtime };

	thread_glob_of_name(t->name, task.thread_glob);
	snprintf(task.name, sizeof(task.name), "%s", task.thread_glob);

	struct rhythm rhythm = gather(p, &task);

	task.period_ns = task.deadline_ns = rhythm.period_ns;

	json_t *out = task_to_json(&task);

	return json_array_append_new(tasks, out) == 0 && put_rhythm(out, &rhythm);
}

static bool can_have_task(const struct seen_thread *t)
{
	return !t->has_task && !t->is_deadline && t->rhythm.period_ns >= MIN_PERIOD_NS;
}

static void explain_no_task(const struct seen_thread *t)
{
	if (t->is_deadline)
		cli_warn("%s has a SCHED_DEADLINE reservation of its own, and so gets no task",
			 EXCERPT(t->name));
	else if (t->rhythm.period_ns)
		cli_warn("%s wakes every %s, and no task can have a period below %s",
			 EXCERPT(t->name), DURATION(t->rhythm.period_ns), DURATION(MIN_PERIOD_NS));
	else if (t->rhythm.work.count < RHYTHM_LEAST_JOBS)
		cli_warn("%s has no steady rhythm, since it has hardly ever waited and woken again",
			 EXCERPT(t->name));
	else
		cli_warn(
			"%s has no steady rhythm in its %" PRIu64
			" wake-ups; if you know the least gap between them, declare a task with that period and this thread, and give its file to 'mora profile'",
			EXCERPT(t->name), t->rhythm.work.count);
}

static bool propose_tasks(struct profile_threads *p, json_t *tasks)
{
	struct seen_thread *end = p->seen + p->nseen;
	bool has_realtime = false, has_memory = true;

	for (const struct seen_thread *t = p->seen; t < end; t++)
		has_realtime |= t->is_realtime && can_have_task(t);
	for (const struct seen_thread *t = p->seen; t < end && has_memory; t++)
		if (can_have_task(t) && t->is_realtime == has_realtime)
			has_memory = add_task_for(p, t, tasks);

	/* Most programs have some ordinary threads without a rhythm, which are of no interest. */
	for (const struct seen_thread *t = p->seen; t < end; t++)
		if (!t->has_task && (t->is_realtime || t->is_deadline || !json_array_size(tasks)))
			explain_no_task(t);
	if (!p->nseen && !*p->problem.text)
		cli_warn("no thread has a steady rhythm, since none has waited and woken %d times",
			 RHYTHM_LEAST_JOBS);
	return has_memory;
}

bool profile_threads_add_tasks(struct profile_threads *p, json_t *status)
{
	json_t *tasks = json_object_get(status, "tasks"), *task;
	bool needs_threads = json_array_size(tasks) == 0, has_memory = true;
	size_t i;

	profile_threads_update(p);
	for_each_program_thread(t, &p->program)
		finish_thread(p, t);
	json_array_foreach(tasks, i, task)
		needs_threads |= field_is_set(task, "thread");
	if (needs_threads && *p->problem.text)
		cli_warn("not all of the program's threads could be watched: %s", p->problem.text);
	if (json_array_size(tasks) == 0)
		return propose_tasks(p, tasks);
	json_array_foreach(tasks, i, task)
		has_memory &= measure_declared_task(p, task);
	return has_memory;
}

void profile_threads_close(struct profile_threads *p)
{
	for_each_program_thread(t, &p->program)
		finish_thread(p, t);
	program_close(&p->program);
	free(p->seen);
}
