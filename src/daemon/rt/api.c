// SPDX-License-Identifier: GPL-2.0-only
/* Implements dispatcher.h. All of this file but run() executes on the control thread. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/rt/dispatcher.h"
#include "daemon/rt/loop.h"
#include "platform/thread.h"

#define STACK_USED ((size_t)64 * 1024)

struct dispatcher {
	struct loop loop;
	pthread_t thread;
	bool thread_started;
	int start_error; /* why the thread could not become real-time, as -errno */
};

int worker_create(uint32_t backlog, nsec_t clock_offset_ns, struct worker **worker,
		  struct error *err)
{
	struct worker *w = malloc(sizeof(*w));

	if (!w)
		return error_set(err, -ENOMEM, "the daemon is out of memory");
	*w = (struct worker){ .sched = { .cpu_id = NONE, .mode = SCHEDULING_NONE } };

	int ret = channel_open(&w->channel, backlog, err);

	w->channel.clock_offset_ns = clock_offset_ns;
	if (ret < 0)
		worker_destroy(w);
	else
		*worker = w;
	return ret;
}

void worker_destroy(struct worker *w)
{
	if (w)
		channel_free(&w->channel);
	free(w);
}

void worker_get_fds(const struct worker *w, int fds[2])
{
	fds[0] = w->channel.page_fd;
	fds[1] = w->channel.doorbell;
}

int worker_seal(struct worker *w, struct error *err)
{
	return channel_seal(&w->channel, err);
}

void worker_set_must_sleep(struct worker *w, bool must_sleep)
{
	mora_poke(&w->channel.page->must_sleep, must_sleep);
}

void worker_close(struct worker *w, enum mora_closure closure)
{
	channel_close(&w->channel, closure);
}

unsigned worker_take_notices(struct worker *w)
{
	return atomic_exchange(&w->notices, 0);
}

struct worker_report worker_get_report(const struct worker *w)
{
	nsec_t denied_ns = w->denied_ns; /* written after the CPU, so read before it */

	return (struct worker_report){
		.miss_cause = atomic_load(&w->miss_cause),
		.closure = w->closure,
		.held = w->held,
		.refused = mora_peek(&w->channel.page->refused) & INT64_MAX,
		.wanted_budget_ns = w->wanted_budget_ns,
		.denied_ns = denied_ns,
		.denied_cpu_id = w->denied_cpu_id,
	};
}

bool worker_is_relayed(const struct worker *w)
{
	return w->timing == TIMING_RELAYED;
}

static void await_answer(struct dispatcher *d)
{
	while (sem_wait(&d->loop.answered) < 0)
		;
}

/* Returns @request with its answer filled in. */
static struct call call(struct dispatcher *d, struct call request)
{
	d->loop.call = &request;
	eventfd_write(d->loop.call_fd, 1);
	await_answer(d);
	return request;
}

/* Faults the stack in, so that no job waits for that. */
static __attribute__((noinline)) void touch_stack(void)
{
	char stack[STACK_USED];

	explicit_bzero(stack, sizeof(stack));
}

static void *run(void *dispatcher)
{
	struct dispatcher *d = dispatcher;

	pthread_setname_np(pthread_self(), "morad-dispatch");
	touch_stack();
	d->start_error = thread_set_urgent(0, d->loop.ctx.setup.sched_mode);
	sem_post(&d->loop.answered);
	if (d->start_error < 0)
		return NULL;
	loop_run(&d->loop);
	thread_leave_deadline();
	return NULL;
}

int dispatcher_start(const struct dispatcher_setup *setup, struct dispatcher **dispatcher,
		     struct error *err)
{
	struct dispatcher *d = malloc(sizeof(*d));

	if (!d)
		return error_errno(err, "cannot start the dispatcher");
	/* Unlike calloc(), this touches every page. */
	explicit_bzero(d, sizeof(*d));
	*dispatcher = d;
	if (!loop_init(&d->loop, setup))
		return error_errno(err, "cannot start the dispatcher");
	errno = pthread_create(&d->thread, NULL, run, d);
	if (errno)
		return error_errno(err, "cannot start the dispatcher");
	d->thread_started = true;
	await_answer(d);
	return error_check(err, d->start_error, "cannot make the dispatcher real-time");
}

void dispatcher_stop(struct dispatcher *d)
{
	if (!d)
		return;
	if (d->thread_started && d->start_error == 0)
		call(d, (struct call){ .kind = CALL_STOP });
	if (d->thread_started)
		pthread_join(d->thread, NULL);
	loop_free(&d->loop);
	free(d);
}

int dispatcher_get_affinity(const struct dispatcher *d, cpu_set_t *cpus)
{
	return -pthread_getaffinity_np(d->thread, sizeof(*cpus), cpus);
}

int dispatcher_notice_fd(const struct dispatcher *d)
{
	return d->loop.notices.fd;
}

unsigned dispatcher_take_notices(struct dispatcher *d)
{
	eventfd_t count;

	eventfd_read(d->loop.notices.fd, &count);
	return atomic_exchange(&d->loop.notices.flags, 0);
}

int dispatcher_bind(struct dispatcher *d, struct worker *w, const struct binding *binding,
		    struct error *err)
{
	w->task = binding->task;
	w->periodic = binding->periodic;
	w->can_time_itself = binding->can_time_itself;
	w->adopted = binding->adopted;
	w->sched.thread = binding->thread;
	w->sched.own_state = binding->own_state;
	w->channel.taken = binding->released;
	w->number = binding->first_job;
	w->end_number = binding->end_job;
	w->release_ns = channel_from_client(&w->channel, binding->first_release_ns);
	return error_check(err, call(d, (struct call){ .kind = CALL_BIND, .worker = w }).result,
			   "the daemon cannot watch the task's doorbell");
}

uint64_t dispatcher_unbind(struct dispatcher *d, struct worker *w)
{
	call(d, (struct call){ .kind = CALL_UNBIND, .worker = w });
	return w->jobs;
}

struct thread_state dispatcher_own_state(struct dispatcher *d, struct worker *w)
{
	return call(d, (struct call){ .kind = CALL_OWN_STATE, .worker = w }).own_state;
}

const struct plan *dispatcher_plan(struct dispatcher *d)
{
	return call(d, (struct call){ .kind = CALL_SNAPSHOT, .stats = NULL }).plan;
}

const struct plan *dispatcher_propose(struct dispatcher *d, const struct plan *plan, bool at_once)
{
	return call(d, (struct call){ .kind = CALL_PROPOSE, .propose = { plan, at_once } }).plan;
}

void dispatcher_set_unused(struct dispatcher *d, unsigned domain, bool unused)
{
	call(d, (struct call){ .kind = CALL_SET_UNUSED, .use = { domain, unused } });
}

void dispatcher_set_tick_enforcement(struct dispatcher *d, bool only_at_ticks)
{
	d->loop.kernel_jobs.enforced_at_ticks = only_at_ticks;
}

const struct plan *dispatcher_snapshot(struct dispatcher *d, struct stats *stats,
				       struct dispatch_counters *counters)
{
	struct call answer = call(d, (struct call){ .kind = CALL_SNAPSHOT, .stats = stats });

	*counters = answer.counters;
	return answer.plan;
}

void dispatcher_set_window(struct dispatcher *d, nsec_t from_ns, nsec_t until_ns)
{
	call(d, (struct call){ .kind = CALL_SET_WINDOW, .window = { from_ns, until_ns } });
}

size_t dispatcher_history(struct dispatcher *d, uint64_t *from, struct event *events, size_t room)
{
	return (size_t)call(
		       d, (struct call){ .kind = CALL_HISTORY, .history = { from, events, room } })
		.result;
}
