// SPDX-License-Identifier: GPL-2.0-only
/*
 * The dispatcher is the real-time thread: it feeds the core with what clients do, and carries out
 * the core's decisions. It takes no lock, allocates nothing and never logs.
 *
 * This header is all that the control thread sees of it. A dispatcher_*() call that reads or
 * changes the schedule waits until the dispatcher has served it between two decisions. The
 * worker_*() calls never wait for the dispatcher. api.c implements both kinds; the other files of
 * this folder include this header only for its plain structs.
 */
#pragma once

#include <sched.h>

#include "base/error.h"
#include "config/config.h"
#include "core/plan.h"
#include "platform/thread.h"
#include "protocol/page.h"
#include "report/stats.h"

/* How many of the last events the dispatcher keeps. */
#define HISTORY_EVENTS 16384

struct dispatcher_setup {
	const struct platform *platform;
	const struct plan *plan; /* the first plan */
	struct backend *backend;
	struct guard *guard; /* NULL if no worker is ever made real-time */
	enum scheduling sched_mode;
	bool profiling; /* a job's CPU time is taken as its work, even on a real clock */
};

/* The client's thread that runs a task's jobs. */
struct worker_thread {
	pid_t pid;
	pid_t tid;
	int nice;      /* which the thread has while it is not real-time */
	int status_fd; /* its /proc/PID/task/TID/status; the control thread opens and closes it */
};

/* Which task a worker serves, with which thread, and from which job on. */
struct binding {
	unsigned task; /* an index in the plan */
	struct worker_thread thread;
	bool periodic;	      /* a timer releases the jobs, and not the client */
	bool can_time_itself; /* its library knows protocol/self_timing.h */
	bool adopted;	   /* the thread is an unchanged program's, and the client writes its log */
	uint32_t released; /* the page's count of releases before the first job */
	uint64_t first_job;	  /* the number of the first job */
	uint64_t end_job;	  /* the number after that of the last job */
	int64_t first_release_ns; /* of a periodic task, on the client's clock; 0 for at once */
	struct thread_state own_state; /* the class and affinity to give back */
};

/* Flags by which the dispatcher, which never logs, asks the control thread to look at something. */
enum dispatcher_notice {
	NOTICE_WORKERS = 1 << 0, /* some worker has a worker_notice */
	NOTICE_PLAN = 1 << 1,	 /* a proposed plan is in force */
	NOTICE_SLOW = 1 << 2, /* a dispatch exceeded the overhead, and twice the last one noticed */
	NOTICE_GUARD = 1 << 3, /* the dispatcher stalled, and the guard lowered the workers */
	NOTICE_CPU = 1 << 4,   /* a worker could not be pinned to its CPU */
	NOTICE_CLASS = 1 << 5, /* the kernel refused SCHED_DEADLINE, and a worker is SCHED_FIFO */
};

enum worker_notice {
	NOTICE_OVERRUN = 1 << 0,
	NOTICE_MISS = 1 << 1,
	NOTICE_EVICTED = 1 << 2,	/* the dispatcher has ended the task */
	NOTICE_LATE_RESPONSES = 1 << 3, /* held releases keep making its responses late */
	NOTICE_BUDGET = 1 << 4,		/* it wants another budget */
	NOTICE_OWN_STATE = 1 << 5, /* its program has set the adopted thread's class or affinity */
	NOTICE_KEEPS_MOVING = 1 << 6, /* an adopted thread leaves its CPU again and again */
};

struct worker_report {
	enum miss_cause miss_cause; /* of the last miss */
	enum mora_closure closure;  /* why the worker was evicted */
	uint64_t held;		    /* releases that came too early, and had to wait */
	uint64_t refused;	    /* releases beyond the backlog, as the client counts them */
	nsec_t wanted_budget_ns;    /* as learned for wcet = auto; 0 before the first job */
	nsec_t denied_ns;	    /* when the thread last could not be pinned, or 0 */
	unsigned denied_cpu_id;	    /* and to which CPU */
};

struct dispatch_counters {
	uint64_t dispatches;
	uint64_t over_overhead; /* dispatches that took longer than the plan's overhead */
	uint64_t driver_waits;	/* changes of frequency for which the workers were lowered */
	nsec_t slowest_ns; /* the longest from when a dispatch was due to the worker's waking */
};

struct dispatcher;

/* A task's client: the page and the doorbell that it shares with the daemon, and its jobs. */
struct worker;

/* The client's clock is @clock_offset_ns ahead of the daemon's. Sets @worker only on success. */
int worker_create(uint32_t backlog, nsec_t clock_offset_ns, struct worker **worker,
		  struct error *err);
void worker_destroy(struct worker *w); /* which is not bound; NULL is fine */

/* The descriptors to send to the client: the page, and then the doorbell. */
void worker_get_fds(const struct worker *w, int fds[2]);

/* Once the client has mapped the page: keeps it in memory, whatever the client then does. */
int worker_seal(struct worker *w, struct error *err);

/* Tells the client whether RLIMIT_RTTIME obliges its thread to sleep in each SCHED_FIFO job. */
void worker_set_must_sleep(struct worker *w, bool must_sleep);

/* Tells the client that its task has ended, and why. */
void worker_close(struct worker *w, enum mora_closure closure);

/* Returns and clears the flags of enum worker_notice. A report taken afterwards has the details. */
unsigned worker_take_notices(struct worker *w);
struct worker_report worker_get_report(const struct worker *w);

/* Whether the kernel dispatches its jobs, but the dispatcher has to begin each of them. */
bool worker_is_relayed(const struct worker *w);

/* Call dispatcher_stop() on @dispatcher even after a failure. */
int dispatcher_start(const struct dispatcher_setup *setup, struct dispatcher **dispatcher,
		     struct error *err);

/* Ends the thread and frees it. Every worker must be unbound. NULL is fine. */
void dispatcher_stop(struct dispatcher *d);

/* The CPUs on which the dispatcher may run now. Returns 0 or -errno, and never waits. */
int dispatcher_get_affinity(const struct dispatcher *d, cpu_set_t *cpus);

/* Readable while there are notices, which dispatcher_take_notices() returns and clears. */
int dispatcher_notice_fd(const struct dispatcher *d);
unsigned dispatcher_take_notices(struct dispatcher *d);

/* Starts to schedule the jobs of @w, whose page is sealed and whose task is in the current plan. */
int dispatcher_bind(struct dispatcher *d, struct worker *w, const struct binding *binding,
		    struct error *err);

/* Stops scheduling @w, unless it was evicted already. Returns how many jobs it has had. */
uint64_t dispatcher_unbind(struct dispatcher *d, struct worker *w);

/* The class and affinity that the program of an adopted thread has asked for last. */
struct thread_state dispatcher_own_state(struct dispatcher *d, struct worker *w);

/* The plan in force. That the call returns also proves the dispatcher alive. */
const struct plan *dispatcher_plan(struct dispatcher *d);

/* As engine_propose(). Returns the plan that was in force; only that and @plan are still in use. */
const struct plan *dispatcher_propose(struct dispatcher *d, const struct plan *plan, bool at_once);

/* As engine_set_unused(), for the CPUs of @domain. */
void dispatcher_set_unused(struct dispatcher *d, unsigned domain, bool unused);

/* Tells whether an overrun on a kernel-dispatched CPU can delay other tasks. It never waits. */
void dispatcher_set_tick_enforcement(struct dispatcher *d, bool only_at_ticks);

/* Copies the counters and, unless @stats is NULL, the stats. Returns the plan they belong to. */
const struct plan *dispatcher_snapshot(struct dispatcher *d, struct stats *stats,
				       struct dispatch_counters *counters);

/* As stats_set_window(), but from no earlier than now. */
void dispatcher_set_window(struct dispatcher *d, nsec_t from_ns, nsec_t until_ns);

/*
 * Copies up to @room events from number *@from on, and returns their count. If that event is no
 * longer kept, the copy begins with the oldest, and *@from is set to its number.
 */
size_t dispatcher_history(struct dispatcher *d, uint64_t *from, struct event *events, size_t room);
