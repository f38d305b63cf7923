// SPDX-License-Identifier: MIT
/*
 * The page that a task's client shares with the daemon. Counters wrap. Each job goes through:
 *
 *   released + 1   by the client, if the task is sporadic; it rings the doorbell if `listening`
 *   started + 1    by the daemon, at the job's first dispatch, once `job` is filled in
 *   completed + 1  by the client, once `work_ns` is filled in; it rings, unless `silent_ns` is past
 *   finished + 1   by the daemon, when the job has ended for the scheduler as well
 *
 * The daemon sleeps on the doorbell, an eventfd, and the worker on the futex `wake`. Each side sets
 * its flag (`listening`, `sleeping`) and then looks for news, while the other stores its news and
 * then looks at the flag. All four accesses are sequentially consistent, so one side always sees
 * the other's, and no wake-up is lost.
 *
 * `silent_ns` and `completed` pair up in the same way. A worker may begin the job in `next` before
 * it is started, but not complete it. A side that predates `completed_ns`, `moved_on`, `silent_ns`,
 * `next` or a member of the last group in each part leaves them 0, which means that they are not
 * given.
 *
 * Each release leaves its time in `releases`, since several may wait. A client that predates that
 * ring gives only the latest, in `released_ns`, which is still written for a daemon that does.
 *
 * On a CPU that the kernel dispatches, the daemon is not on the job's path, and these four counters
 * stand still. self_timing.h describes the part of the page that serves instead.
 *
 * All instants are on the client's CLOCK_MONOTONIC, which a time namespace may shift. The daemon
 * translates.
 *
 * The client can write all of the page. So the daemon keeps its own copy of whatever it writes, and
 * reads each of the client's words once before it checks it.
 */
#pragma once

#include <assert.h>
#include <limits.h>
#include <stdalign.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

#include "protocol/atomic.h"
#include "protocol/futex.h"
#include "protocol/self_timing.h"

#define MORA_PAGE_MAGIC 0x41524f4dU
#define MORA_PAGE_VERSION 1
#define MORA_PAGE_SIZE 4096
#define MORA_FULL_SPEED 1000000
#define MORA_RELEASE_SLOTS 128

/* The page's `rules`. */
#define MORA_RULE_RUN_EARLY (1U << 0)
#define MORA_RULE_SKIP_LATE (1U << 1)
#define MORA_RULE_WAITS (1U << 2)     /* jobs are expected to sleep, so measure that exactly */
#define MORA_RULE_PROFILING (1U << 3) /* fill in `others_cpu_ns` */

/* Why the daemon has ended the task. */
enum mora_closure {
	MORA_OPEN,
	MORA_CLOSED_STOPPED,
	MORA_CLOSED_GARBAGE,
	MORA_CLOSED_FLOOD,
	MORA_CLOSED_AFFINITY,
	MORA_CLOSED_WORKER_GONE,
	MORA_CLOSED_UNSCHEDULABLE,
	MORA_CLOSED_RTTIME,
	MORA_CLOSED_DAEMON_DISPATCH, /* these two: only for an adopted thread */
	MORA_CLOSED_OWN_RESERVATION,
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): each side has its cache lines */
struct mora_page {
	uint32_t magic;
	uint32_t version;

	/* Written by the client. */
	alignas(64) _Atomic uint32_t released;
	_Atomic uint32_t completed;
	_Atomic uint32_t sleeping;
	_Atomic uint32_t ping;
	_Atomic int64_t released_ns; /* when the client last raised `released` */
	_Atomic int64_t work_ns;     /* the CPU time of the job that was last completed */
	_Atomic uint64_t refused;
	_Atomic int64_t completed_ns; /* when the client last raised `completed` */
	_Atomic uint32_t moved_on;    /* the client does not wait for that job's emulated end */
	_Atomic uint32_t undated;     /* the last `released` that found no free slot, or 0 */
	_Atomic int64_t waited_ns;    /* for how long the job that was last completed has slept */

	/* Written by the daemon. The client also clears `listening` and raises `wake`. */
	alignas(64) _Atomic uint32_t wake;
	_Atomic uint32_t started;
	_Atomic uint32_t finished;
	_Atomic uint32_t listening;
	_Atomic uint32_t pong; /* the last `ping` that the dispatcher saw */
	_Atomic uint32_t closure;
	_Atomic uint32_t speed;	     /* out of MORA_FULL_SPEED */
	_Atomic uint32_t must_sleep; /* in each SCHED_FIFO job, because of RLIMIT_RTTIME */
	struct {
		_Atomic uint64_t number;
		_Atomic int64_t release_ns;
		_Atomic int64_t deadline_ns;
		_Atomic int32_t cpu;
		_Atomic uint32_t faults; /* of the job before it */
	} job;
	_Atomic uint64_t jobs;
	_Atomic uint64_t misses;
	_Atomic uint64_t overruns;
	_Atomic uint64_t held;
	_Atomic int64_t silent_ns; /* from when the running job may complete without a ring */

	/* A sporadic task's next job, were it released as early as it may be. */
	struct {
		_Atomic uint64_t number;
		_Atomic int64_t release_ns;
		_Atomic int64_t deadline_ns;
		_Atomic uint32_t faults;
		_Atomic uint32_t started; /* `started` once this job starts; written last */
	} next;
	_Atomic uint32_t rules;
	_Atomic uint32_t unstarted;  /* how many jobs the daemon has skipped, and not started */
	_Atomic int64_t start_by_ns; /* from when the client is to skip the started job; or 0 */
	_Atomic uint64_t skipped;
	_Atomic uint64_t late_responses;

	/* Written by the client. Release number n has slot n % MORA_RELEASE_SLOTS. */
	alignas(64) struct mora_release {
		_Atomic int64_t time_ns;
		_Atomic uint32_t count; /* n; written last */
		uint32_t unused;
	} releases[MORA_RELEASE_SLOTS];

	alignas(64) struct mora_self_timing self;

	/* Written by the client, of the job that was last completed. */
	_Atomic int64_t others_cpu_ns; /* of its threads that are no workers, since its first job */
	_Atomic uint32_t was_skipped;
};

static_assert(offsetof(struct mora_page, refused) == 96, "the layout is fixed");
static_assert(offsetof(struct mora_page, moved_on) == 112, "the layout is fixed");
static_assert(offsetof(struct mora_page, held) == 216, "the layout is fixed");
static_assert(offsetof(struct mora_page, next.started) == 260, "the layout is fixed");
static_assert(offsetof(struct mora_page, releases[1].count) == 344, "the layout is fixed");
static_assert(offsetof(struct mora_page, self.log[1].start_ns) == 2560, "the layout is fixed");
static_assert(offsetof(struct mora_page, late_responses) == 288, "the layout is fixed");
static_assert(offsetof(struct mora_page, was_skipped) == 4040, "the layout is fixed");
static_assert(sizeof(struct mora_page) <= MORA_PAGE_SIZE, "the layout is fixed");

/*
 * Records the time of the release that raises `released` to @count, before that is published. The
 * worker has begun @taken releases. With a head start the daemon may be one release behind the
 * worker, so the slot of that release is not free either.
 */
static inline void mora_page_date_release(struct mora_page *page, uint32_t count, uint32_t taken,
					  int64_t now_ns)
{
	struct mora_release *slot = &page->releases[count % MORA_RELEASE_SLOTS];

	mora_poke(&page->released_ns, now_ns);
	if ((int32_t)(count - taken) >= MORA_RELEASE_SLOTS) {
		mora_poke(&page->undated, count);
		return;
	}
	mora_poke(&slot->time_ns, now_ns);
	atomic_store_explicit(&slot->count, count, memory_order_release);
}

/*
 * The time of the oldest of the @pending releases that follow the first @taken. It is 0, for "as
 * early as can be", if that release had a whole ring of others waiting before it.
 */
static inline int64_t mora_page_release_time(const struct mora_page *page, uint32_t taken,
					     uint32_t pending)
{
	uint32_t undated = mora_peek(&page->undated);

	/*
	 * A thread may have been interrupted before it dated its release, which another has then
	 * published with its own. The first call is still under way, so the second's time fits it
	 * too.
	 */
	for (uint32_t i = 1; i <= pending && i < MORA_RELEASE_SLOTS; i++) {
		const struct mora_release *slot = &page->releases[(taken + i) % MORA_RELEASE_SLOTS];
		int64_t time_ns = slot->count == taken + i ? mora_peek(&slot->time_ns) : 0;

		if (time_ns)
			return time_ns;
		if (undated && undated - taken - 1 < pending)
			return 0;
	}
	return mora_peek(&page->released_ns);
}

/* Tells the worker that there is news, with a system call only if it sleeps. */
static inline void mora_page_wake(struct mora_page *page)
{
	atomic_fetch_add(&page->wake, 1);
	if (atomic_load(&page->sleeping))
		mora_futex_wake(&page->wake);
}

static inline const char *mora_closure_text(uint32_t closure)
{
	switch (closure) {
	case MORA_CLOSED_STOPPED:
		return "the daemon has stopped";
	case MORA_CLOSED_GARBAGE:
		return "the task's shared memory holds impossible values";
	case MORA_CLOSED_FLOOD:
		return "the task's doorbell was rung far more often than its jobs explain";
	case MORA_CLOSED_AFFINITY:
		return "the worker's affinity was changed during a job";
	case MORA_CLOSED_WORKER_GONE:
		return "the worker thread has exited";
	case MORA_CLOSED_UNSCHEDULABLE:
		return "the kernel refused to pin the worker or to make it real-time";
	case MORA_CLOSED_RTTIME:
		return "a job could now outlast the process's RLIMIT_RTTIME, for which the kernel kills";
	case MORA_CLOSED_DAEMON_DISPATCH:
		return "the daemon's settings no longer allow kernel dispatch";
	case MORA_CLOSED_OWN_RESERVATION:
		return "the program has given the thread a SCHED_DEADLINE reservation of its own";
	default:
		return "the daemon has ended the task";
	}
}
