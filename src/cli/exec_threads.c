// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "adopt/adoption.h"
#include "base/clock.h"
#include "base/format.h"
#include "cli/cli.h"
#include "cli/exec_threads.h"
#include "cli/remote.h"
#include "config/text.h"
#include "platform/thread.h"
#include "platform/thread_stat.h"
#include "report/field.h"
#include "report/text.h"

/* Nothing announces that a thread has set its class. So it is looked at, ever less often. */
#define FIRST_LOOK_GAP_NS NSEC_PER_MSEC
#define LAST_LOOK_GAP_NS (500 * NSEC_PER_MSEC)
#define LOOK_BACKOFF 4

/* A daemon that is gone, or has no room for a task, is asked again at gaps that double. */
#define FIRST_RETRY_GAP_NS NSEC_PER_SEC
#define LAST_RETRY_GAP_NS (16 * NSEC_PER_SEC)

/* A service does not end, so its user is told this long after its start what has not matched. */
#define UNMATCHED_AFTER_NS (10 * NSEC_PER_SEC)

/* A program that runs for months may go through any number of threads. */
#define MOST_REPORTS 1024

/* A thread wakes too often if its mean gap is below this part of the period, over so many jobs. */
#define LEAST_GAP_PART 0.9
#define LEAST_JOBS_FOR_GAP 10

/* The context of a program_thread. */
struct match {
	struct thread_pattern *pattern; /* NULL, like all the rest, if its name matches none */
	struct thread_watch watch;
	struct adoption adoption;
	struct thread_state own_state; /* as it was just before the adoption */
	nsec_t matched_ns;
	nsec_t due_ns;
	nsec_t retry_gap_ns; /* 0 unless the user has been told that it is not adopted */
};

/* For printf, with "%s (thread %d)". */
#define THREAD(t) EXCERPT((t)->name), (t)->tid

int exec_threads_watch(struct exec_threads *e, struct error *err)
{
	return program_open(&e->program, sizeof(struct match), err);
}

bool exec_threads_begin(struct exec_threads *e)
{
	e->threads = json_array();
	e->left_tasks = json_array();
	e->unmatched_ns = e->program.fd >= 0 ? clock_now() + UNMATCHED_AFTER_NS : NEVER;
	return e->threads && e->left_tasks;
}

static void note_progress(struct thread_pattern *pattern, enum match_progress progress)
{
	if (progress > pattern->progress)
		pattern->progress = progress;
}

static void note_name(struct exec_threads *e, const char *name)
{
	for (unsigned i = 0; i < e->nnames; i++)
		if (!strcmp(e->names[i], name))
			return;

	/* The command bears mora's name until its execve(). */
	if (e->nnames < SEEN_NAMES && strcmp(name, program_invocation_short_name) != 0)
		memcpy(e->names[e->nnames++], name, THREAD_NAME_SIZE);
}

static void tell_unmatched(struct exec_threads *e, const char *so_far)
{
	char names[SEEN_NAMES * 24] = "";

	for (unsigned i = 0; i < e->nnames; i++)
		format_append(names, sizeof(names), "%s", EXCERPT(e->names[i]));
	for (const struct thread_pattern *p = e->patterns; p < e->patterns + e->npatterns; p++) {
		const char *name = p->task.name, *glob = p->task.thread_glob;

		if (p->progress == MATCH_NONE)
			cli_warn("task '%s': thread = %s has matched nothing%s; the names seen: %s",
				 name, glob, so_far, *names ? names : "none");
		else if (p->progress == MATCH_NAME)
			cli_warn(
				"task '%s': no thread that matches %s has asked for SCHED_FIFO or SCHED_RR%s, which thread_class = realtime requires",
				name, glob, so_far);
		else if (p->progress == MATCH_CLASS)
			cli_warn(
				"task '%s': no thread that matches %s has waited%s, so there is no rhythm, and no job to give a deadline",
				name, glob, so_far);
	}
	e->unmatched_ns = NEVER;
}

static void report_thread(struct exec_threads *e, const struct program_thread *t,
			  const char *problem)
{
	const struct match *m = t->context;
	const struct adoption_counts *counts = &m->adoption.counts;
	const char *task = *m->adoption.task_name ? m->adoption.task_name : m->pattern->task.name;

	if (json_array_size(e->threads) >= MOST_REPORTS)
		json_array_remove(e->threads, 0);
	json_array_append_new(e->threads,
			      json_pack("{so si si ss sI sI sI so}", "name", text_to_json(t->name),
					"pid", t->pid, "tid", t->tid, "task", task, "jobs",
					(json_int_t)counts->jobs, "deadline_misses",
					(json_int_t)counts->misses, "overruns",
					(json_int_t)counts->overruns, "problem",
					problem ? text_to_json(problem) : json_null()));
}

/* A task that was created for one thread goes with it, and takes its statistics along. */
static void keep_task(struct exec_threads *e, const char *name)
{
	json_t *status, *task;
	struct error ignored;
	size_t i;

	if (remote_status(e->socket, &status, &ignored) < 0)
		return;
	if (json_array_size(e->left_tasks) >= MOST_REPORTS)
		json_array_remove(e->left_tasks, 0);
	json_array_foreach(json_object_get(status, "tasks"), i, task)
		if (!field_bool(task, "declared") && !strcmp(field_text(task, "name"), name))
			json_array_append(e->left_tasks, task);
	json_decref(status);
}

static void warn_of_jobs(const struct program_thread *t)
{
	const struct match *m = t->context;
	const struct adoption_counts *c = &m->adoption.counts;
	nsec_t period_ns = m->pattern->task.period_ns;
	nsec_t gap_ns = (c->last_release_ns - c->first_release_ns) / max64(1, (int64_t)c->jobs - 1);

	if (c->jobs >= LEAST_JOBS_FOR_GAP && (double)gap_ns < LEAST_GAP_PART * (double)period_ns)
		cli_warn(
			"%s (thread %d) does not keep to the rhythm of task '%s': it woke every %s on average, and the period is %s; 'mora profile' finds its period, and any waits within its jobs",
			THREAD(t), m->pattern->task.name, DURATION(gap_ns), DURATION(period_ns));
	if (m->watch.has_gaps)
		cli_warn("%s (thread %d): perf has lost records, so some jobs are not counted",
			 THREAD(t));
}

static bool has_copy(const struct match *m)
{
	return strcmp(m->adoption.task_name, m->pattern->task.name) != 0;
}

static void end_adoption(struct exec_threads *e, const struct program_thread *t,
			 const char *problem)
{
	struct match *m = t->context;

	adoption_flush(&m->adoption, &m->watch);
	if (!problem && (!e->are_declared || has_copy(m)))
		keep_task(e, m->adoption.task_name);
	m->pattern->is_taken &= has_copy(m);
	adoption_close(&m->adoption);
	warn_of_jobs(t);
	report_thread(e, t, problem);
}

static void stop_watching(struct match *m)
{
	thread_watch_close(&m->watch);
	job_finder_free(&m->watch.finder);
}

static void unmatch(struct exec_threads *e, const struct program_thread *t)
{
	struct match *m = t->context;

	if (adoption_is_open(&m->adoption))
		end_adoption(e, t, adoption_check(&m->adoption));
	stop_watching(m);
	*m = (struct match){ 0 };
}

/* A thread goes to the first task whose pattern matches its name. */
static void rematch(struct exec_threads *e, struct program_thread *t)
{
	struct thread_pattern *p = e->patterns, *end = p + e->npatterns;
	struct match *m = t->context;

	t->is_renamed = false;
	note_name(e, t->name);
	while (p < end && !thread_glob_matches(p->task.thread_glob, t->name))
		p++;
	if (m->pattern == p)
		return;
	unmatch(e, t);
	if (p == end)
		return;
	note_progress(p, MATCH_NAME);
	m->pattern = p;
	m->matched_ns = clock_now();
}

/* Tells the user once, however often the daemon is asked again. */
static void leave_unadopted(const struct program_thread *t, const char *reason, bool retries)
{
	struct match *m = t->context;

	if (!m->retry_gap_ns)
		cli_warn("%s (thread %d) goes on with its own class, and without a guarantee: %s",
			 THREAD(t), reason);
	stop_watching(m);
	m->retry_gap_ns = min64(max64(2 * m->retry_gap_ns, FIRST_RETRY_GAP_NS), LAST_RETRY_GAP_NS);
	m->due_ns = retries ? clock_now() + m->retry_gap_ns : NEVER;
}

static bool may_succeed_later(const struct exec_threads *e, int code)
{
	bool is_gone = code == -ENOENT || code == -ECONNREFUSED || code == -ECONNRESET ||
		       code == -EPIPE || code == -ETIMEDOUT;

	return code == -ENOSPC || code == -EAGAIN || (is_gone && e->daemon_may_return);
}

static void refuse(struct exec_threads *e, const struct program_thread *t, int code,
		   const struct error *err)
{
	struct match *m = t->context;
	struct thread_stat stat;

	/* Nothing is lost for a thread that has just exited. */
	if (thread_stat_read(t->pid, t->tid, &stat) < 0 || thread_stat_is_exiting(&stat)) {
		m->due_ns = NEVER;
		return;
	}
	note_progress(m->pattern, MATCH_OFFERED);
	if (!m->retry_gap_ns)
		report_thread(e, t, err->text);
	leave_unadopted(t, err->text, may_succeed_later(e, code));
}

static bool is_realtime(uint32_t policy)
{
	return policy == SCHED_FIFO || policy == SCHED_RR;
}

/*
 * Returns 1 if the thread is ready to be adopted, else 0 or -errno. It is not ready before its
 * first wait, since most threads set their class and affinity and do their start-up work until
 * then.
 */
static int check_ready(const struct program_thread *t, struct error *err)
{
	struct match *m = t->context;
	struct thread_stat stat;
	int ret = thread_save(t->pid, t->tid, &m->own_state);

	if (ret == -EBUSY)
		return error_set(err, ret, "it has a SCHED_DEADLINE reservation of its own");
	if (ret < 0)
		return error_check(err, ret, "cannot read its class");
	if (m->pattern->task.only_realtime_threads && !is_realtime(m->own_state.policy))
		return 0;
	note_progress(m->pattern, MATCH_CLASS);
	ret = thread_watch_is_open(&m->watch) ? 0
					      : thread_watch_open(&m->watch, t->pid, t->tid, err);
	if (ret < 0)
		return ret;
	thread_watch_read(&m->watch);
	return m->watch.finder.has_waited ||
	       (thread_stat_read(t->pid, t->tid, &stat) == 0 && !stat.runnable);
}

static void try_adoption(struct exec_threads *e, const struct program_thread *t)
{
	struct match *m = t->context;
	struct adoption_request request = { e->socket, &m->pattern->task, e->are_declared,
					    m->pattern->is_taken, t };
	struct error err;
	int ret = check_ready(t, &err);

	if (ret == 0) {
		nsec_t now_ns = clock_now();

		m->due_ns =
			now_ns + min64(FIRST_LOOK_GAP_NS + (now_ns - m->matched_ns) / LOOK_BACKOFF,
				       LAST_LOOK_GAP_NS);
		return;
	}
	if (ret > 0)
		ret = adoption_open(&m->adoption, &request, &m->watch, &err);
	if (ret < 0) {
		refuse(e, t, ret, &err);
		return;
	}
	if (m->retry_gap_ns)
		cli_fail(STATUS_OK, "%s (thread %d) is adopted now", THREAD(t));
	if (m->watch.schedstat < 0)
		cli_warn(
			"this kernel lacks CONFIG_SCHED_INFO, so the jobs of %s (thread %d) are timed from their start, and not from their wake-up",
			THREAD(t));
	note_progress(m->pattern, MATCH_OFFERED);
	m->pattern->is_taken |= !has_copy(m);
	m->retry_gap_ns = 0;
	m->due_ns = adoption_update(&m->adoption, &m->watch);
}

static void serve(struct exec_threads *e, const struct program_thread *t)
{
	struct match *m = t->context;
	uint32_t closure = m->adoption.page->closure;
	const char *loss = adoption_check(&m->adoption);

	if (!loss) {
		m->due_ns = adoption_update(&m->adoption, &m->watch);
	} else {
		end_adoption(e, t, loss);
		leave_unadopted(t, loss,
				e->daemon_may_return &&
					(closure == MORA_OPEN || closure == MORA_CLOSED_STOPPED));
	}
}

/* A thread or process that an adopted thread starts inherits its pin, and not its own class. */
static void undo_inheritance(struct exec_threads *e, struct program_thread *t)
{
	const struct program_thread *creator = program_find(&e->program, t->creator);
	const struct match *m = creator ? creator->context : NULL;
	cpu_set_t pin, inherited;

	t->creator = 0;
	if (!m || !adoption_is_open(&m->adoption))
		return;
	if (sched_getaffinity(creator->tid, sizeof(pin), &pin) == 0 &&
	    sched_getaffinity(t->tid, sizeof(inherited), &inherited) == 0 &&
	    CPU_EQUAL(&pin, &inherited))
		sched_setaffinity(t->tid, sizeof(cpu_set_t), &m->own_state.affinity);
	if (is_realtime(m->own_state.policy) && !m->own_state.reset_on_fork &&
	    !e->has_told_of_class) {
		cli_warn(
			"%s (thread %d) has started thread %d, which does not inherit a real-time class from an adopted thread",
			THREAD(creator), t->tid);
		e->has_told_of_class = true;
	}
}

static void follow_thread(struct exec_threads *e, struct program_thread *t)
{
	if (t->creator)
		undo_inheritance(e, t);
	if (t->is_renamed)
		rematch(e, t);
	if (t->has_exited) {
		unmatch(e, t);
		program_forget(t);
	}
}

/* Returns when the thread is due next. */
static nsec_t serve_if_due(struct exec_threads *e, const struct program_thread *t)
{
	const struct match *m = t->context;

	if (!m->pattern)
		return NEVER;
	if (m->due_ns > clock_now())
		return m->due_ns;
	if (adoption_is_open(&m->adoption))
		serve(e, t);
	else
		try_adoption(e, t);
	return m->due_ns;
}

nsec_t exec_threads_update(struct exec_threads *e)
{
	nsec_t due_ns = NEVER;

	program_update(&e->program);
	if (e->program.has_gaps)
		cli_warn("threads started faster than perf could tell, so some may not be adopted");
	e->program.has_gaps = false;

	/* The threads that are gone come first, since a new one may need their task, or their id.
	 */
	for_each_program_thread(t, &e->program)
		follow_thread(e, t);
	for_each_program_thread(t, &e->program)
		due_ns = min64(due_ns, serve_if_due(e, t));
	if (e->unmatched_ns <= clock_now())
		tell_unmatched(e, " so far");
	return min64(due_ns, e->unmatched_ns);
}

void exec_threads_end(struct exec_threads *e)
{
	program_update(&e->program);
	for_each_program_thread(t, &e->program) {
		t->has_exited = true;
		follow_thread(e, t);
	}
	if (e->program.fd >= 0)
		tell_unmatched(e, "");
}

void exec_threads_free(struct exec_threads *e)
{
	program_close(&e->program);
	json_decref(e->threads);
	json_decref(e->left_tasks);
	free(e->patterns);
}
