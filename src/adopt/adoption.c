// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "adopt/adoption.h"
#include "base/clock.h"
#include "protocol/wire.h"

/* The jobs are logged in batches of half a log, and at least as often as the daemon reads it. */
#define BATCH_JOBS (MORA_LOG_SLOTS / 2)
#define LONGEST_GAP_NS (100 * NSEC_PER_MSEC)

/* The daemon takes rings at shorter gaps than this many periods for a flood. */
#define RING_GAP_PERIODS (MORA_LOG_SLOTS / 8)

/* While a late job boosts its CPU, the end of that job is looked for this often at first. */
#define LATE_GAP_NS NSEC_PER_MSEC
#define LATE_BACKOFF 8

/*
 * Up to this many jobs wait for room in the log. Any more overwrite entries that the daemon has not
 * read, which then counts these jobs and their misses, but not their CPU time.
 */
#define MOST_WAITING_JOBS 1024

#define LEAVE_TIMEOUT_NS (2 * NSEC_PER_SEC)

static struct mora_extended_request describe_task(const struct task *task)
{
	struct mora_extended_request message = {
		.request = {
			.flags = MORA_WIRE_EXTENDED | MORA_WIRE_ADOPTED |
				 (task->runs_early ? MORA_WIRE_RUN_EARLY : 0),
			.task = {
				.wcet_ns = task->learns_wcet ? 0 : task->wcet_ns,
				.deadline_ns = task->deadline_ns,
				.period_ns = task->period_ns,
				.energy_factor = task->energy_factor,
			},
		},
		.jitter_ns = task->jitter_ns,
		.suspension_ns = task->suspension_ns,
		.miss_rate = task->miss_rate,
		.nlocks = task->nlocks,
	};

	memcpy(message.request.task.name, task->name, sizeof(task->name));
	for (unsigned i = 0; i < task->nlocks; i++) {
		memcpy(message.locks[i].name, task->locks[i].name, LOCK_NAME_SIZE);
		message.locks[i].hold_ns = task->locks[i].hold_ns;
		message.locks[i].count = task->locks[i].count;
	}
	return message;
}

/* Appends the thread's id to @name, which is first cut short if need be, between two characters. */
static void name_copy(char name[MORA_NAME_SIZE], pid_t tid)
{
	char suffix[16];
	size_t size = (size_t)snprintf(suffix, sizeof(suffix), ".%d", tid) + 1;
	size_t length = strnlen(name, MORA_NAME_SIZE - size);

	while (length > 0 && (name[length] & 0xc0) == 0x80)
		length--;
	memcpy(name + length, suffix, size);
}

/* Receives the page and the doorbell in @fds. */
static int take_task(struct adoption *a, const struct adoption_request *request, int fds[2],
		     struct mora_reply *reply)
{
	struct mora_extended_request message = describe_task(request->task);

	message.request.type = request->is_declared ? MORA_REQUEST_ATTACH : MORA_REQUEST_CREATE;

	int ret = request->is_taken ? -EBUSY
				    : mora_wire_call(a->socket, &message.request, reply, fds, 2);

	if (ret == -EBUSY || ret == -EEXIST) {
		message.request.type = MORA_REQUEST_CREATE;
		name_copy(message.request.task.name, request->thread->tid);
		ret = mora_wire_call(a->socket, &message.request, reply, fds, 2);
	}
	memcpy(a->task_name, message.request.task.name, sizeof(a->task_name));
	return ret;
}

static int map_page(struct adoption *a, int page_fd, struct error *err)
{
	void *page = mmap(NULL, MORA_PAGE_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, page_fd, 0);
	int ret = page == MAP_FAILED ? error_errno(err, "cannot map the task's page") : 0;

	close(page_fd);
	a->page = ret == 0 ? page : NULL;
	return ret;
}

static int bind_thread(const struct adoption *a, const struct program_thread *thread,
		       struct error *err)
{
	struct mora_request request = {
		.type = MORA_REQUEST_BIND,
		.flags = MORA_WIRE_ADOPTED | MORA_WIRE_SELF_TIMING,
		.bind = { .tid = thread->tid, .pid = thread->pid },
	};
	struct mora_reply reply;
	int ret = mora_wire_call(a->socket, &request, &reply, NULL, 0);

	return ret < 0 ? error_set(err, ret, "%s", reply.reason) : 0;
}

int adoption_open(struct adoption *a, const struct adoption_request *request,
		  struct thread_watch *watch, struct error *err)
{
	const char *path = mora_wire_path(request->socket);
	struct mora_reply reply;
	int fds[2];

	*a = (struct adoption){ .socket = mora_wire_connect(path, true), .doorbell = -1 };
	if (a->socket < 0)
		return error_check(err, a->socket, "cannot reach morad at %s", path);

	int ret = take_task(a, request, fds, &reply);

	if (ret < 0) {
		close(a->socket);
		return error_set(err, ret, "%s", reply.reason);
	}
	a->doorbell = fds[1];
	a->period_ns = reply.task.period_ns;
	thread_watch_read(watch);
	job_finder_drop(&watch->finder, watch->finder.count);
	ret = map_page(a, fds[0], err);
	if (ret == 0)
		ret = bind_thread(a, request->thread, err);
	if (ret < 0)
		adoption_close(a);
	return ret;
}

/*
 * A thread that is late by more than its period finds its next job due, and goes on without a wait.
 * What looks like one job then holds several, and may have the work of them all.
 */
static uint32_t judge(const struct adoption *a, const struct found_job *job)
{
	const struct mora_self_timing *self = &a->page->self;
	nsec_t response_ns = job->end_ns - job->release_ns;
	int64_t njobs = 1 + response_ns / a->period_ns;
	bool is_late = response_ns > mora_peek(&self->deadline_ns);

	return (job->cpu_ns / njobs > mora_peek(&self->wcet_ns) ? MORA_FAULT_OVERRUN : 0) |
	       (is_late ? MORA_FAULT_MISS | MORA_FAULT_LATE_RESPONSE : 0);
}

static bool log_start(struct adoption *a, const struct found_job *job)
{
	if (a->has_logged_start)
		return true;
	if (!mora_log_claim(&a->page->self))
		return false;
	mora_log_begin(&a->page->self, job->release_ns, job->start_ns);
	a->has_logged_start = true;
	if (a->counts.jobs++ == 0)
		a->counts.first_release_ns = job->release_ns;
	a->counts.last_release_ns = job->release_ns;
	return true;
}

static void log_end(struct adoption *a, const struct found_job *job)
{
	uint32_t faults = judge(a, job);

	mora_log_end(&a->page->self, job->end_ns, job->cpu_ns, faults);
	a->has_logged_start = false;
	a->has_untold_miss |= (faults & MORA_FAULT_MISS) != 0;
	a->counts.misses += (faults & MORA_FAULT_MISS) != 0;
	a->counts.overruns += (faults & MORA_FAULT_OVERRUN) != 0;
}

/* Returns false if some ended jobs have to wait, which up to @most_waiting of them may. */
static bool log_ended_jobs(struct adoption *a, struct job_finder *f, nsec_t now_ns,
			   size_t most_waiting)
{
	size_t logged = 0;
	bool has_room = true;

	while (logged < f->count && job_finder_has_ended(f, logged, now_ns)) {
		has_room = (mora_log_unread(&a->page->self) < MORA_LOG_SLOTS - 1 ||
			    f->count - logged > most_waiting) &&
			   log_start(a, &f->jobs[logged]);
		if (!has_room)
			break;
		log_end(a, &f->jobs[logged++]);
	}
	job_finder_drop(f, logged);
	return has_room;
}

static nsec_t ring_gap(const struct adoption *a)
{
	return min64(LONGEST_GAP_NS, RING_GAP_PERIODS * a->period_ns);
}

/* A reload of the daemon's file may change the task at any time. */
static void follow_task(struct adoption *a, struct job_finder *f)
{
	const struct mora_self_timing *self = &a->page->self;
	bool declares_waits = mora_peek(&a->page->rules) & MORA_RULE_WAITS;

	if (mora_peek(&self->period_ns) > 0)
		a->period_ns = mora_peek(&self->period_ns) + mora_peek(&self->hold_ns);
	f->period_ns = a->period_ns;
	f->allowed_sleep_ns = declares_waits ? mora_peek(&self->wait_ns) : 0;
}

nsec_t adoption_update(struct adoption *a, struct thread_watch *watch)
{
	struct job_finder *f = &watch->finder;

	follow_task(a, f);
	thread_watch_read(watch);

	nsec_t now_ns = watch->read_ns, gap_ns = min64(LONGEST_GAP_NS, BATCH_JOBS * a->period_ns);
	bool has_room = log_ended_jobs(a, f, now_ns, MOST_WAITING_JOBS);
	nsec_t late_ns =
		f->count && f->jobs[0].end_ns == NEVER
			? now_ns - f->jobs[0].release_ns - mora_peek(&a->page->self.deadline_ns)
			: 0;

	/* The daemon speeds the CPU up while the log shows a late job. */
	if (has_room && late_ns > 0) {
		a->has_untold_miss |= !a->has_logged_start;
		if (log_start(a, &f->jobs[0]))
			gap_ns = min64(gap_ns, LATE_GAP_NS + late_ns / LATE_BACKOFF);
	}

	bool needs_ring =
		a->has_untold_miss || mora_log_unread(&a->page->self) >= BATCH_JOBS * 3 / 4;

	if (needs_ring && now_ns - a->rung_ns >= ring_gap(a)) {
		eventfd_write(a->doorbell, 1);
		a->rung_ns = now_ns;
		a->has_untold_miss = false;
	}
	return now_ns + (has_room ? gap_ns : ring_gap(a));
}

/* The stretch in which a thread exits ends in no wait, and is no job unless it is late already. */
void adoption_flush(struct adoption *a, struct thread_watch *watch)
{
	follow_task(a, &watch->finder);
	thread_watch_read(watch);
	log_ended_jobs(a, &watch->finder, NEVER, 0);
	a->counts.misses += a->has_logged_start;
}

const char *adoption_check(const struct adoption *a)
{
	struct pollfd connection = { .fd = a->socket, .events = POLLIN };
	uint32_t closure = a->page->closure;

	if (closure != MORA_OPEN)
		return mora_closure_text(closure);
	return poll(&connection, 1, 0) > 0 ? "the daemon has died" : NULL;
}

void adoption_close(struct adoption *a)
{
	struct pollfd connection = { .fd = a->socket, .events = POLLIN };

	/* The daemon closes its end only after it has restored the thread. */
	shutdown(a->socket, SHUT_WR);
	poll_until(&connection, 1, clock_now() + LEAVE_TIMEOUT_NS);
	close(a->socket);
	close(a->doorbell);
	if (a->page)
		munmap(a->page, MORA_PAGE_SIZE);
	a->page = NULL;
}
