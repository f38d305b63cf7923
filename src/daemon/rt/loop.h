// SPDX-License-Identifier: GPL-2.0-only
/*
 * The dispatcher's thread. In each pass data flows one way:
 *
 *   page -> event -> core -> decision -> system calls      and the core's events -> stats
 *   channel.c  jobs.c  engine.c  assign.c  dispatch.c                            recorder.c
 *
 * The jobs of a CPU that the kernel dispatches take no part in that. For those CPUs a pass ends
 * with
 *
 *   kernel_jobs.c    makes events from the workers' logs
 *   kernel_speeds.c  chooses the CPUs' levels, and the workers' reservations
 *   reservations.c   gives the workers' threads these reservations
 *   handover.c       passes workers between the core and the kernel
 *
 * Between two passes the thread serves at most one call of the control thread.
 */
#pragma once

#include <semaphore.h>

#include "daemon/rt/handover.h"

/* A request of the control thread, with the arguments of the matching dispatcher_*() call. */
struct call {
	enum {
		CALL_STOP,
		CALL_BIND,
		CALL_UNBIND,
		CALL_PROPOSE,
		CALL_SET_UNUSED,
		CALL_OWN_STATE,
		CALL_SNAPSHOT,
		CALL_SET_WINDOW,
		CALL_HISTORY,
	} kind;
	union {
		struct worker *worker;
		struct {
			const struct plan *plan;
			bool at_once;
		} propose;
		struct {
			unsigned domain;
			bool unused;
		} use;
		struct stats *stats;
		struct {
			nsec_t from_ns, until_ns;
		} window;
		struct {
			uint64_t *from;
			struct event *events;
			size_t room;
		} history;
	};

	/* The answer. The plan and the counters are those from before the call. */
	int result; /* 0 or -errno, or the count of events */
	const struct plan *plan;
	struct dispatch_counters counters;
	struct thread_state own_state;
};

struct loop {
	struct context ctx;
	struct notices notices;
	struct recorder recorder;
	struct jobs jobs;
	struct dispatch dispatch;
	struct kernel_jobs kernel_jobs;
	struct kernel_speeds kernel_speeds;
	struct reservations reservations;
	struct handover handover;

	struct call *_Atomic call; /* that waits to be served, or NULL */
	int call_fd;		   /* an eventfd, written for each call */
	sem_t answered;
	nsec_t next_call_ns; /* no call is served earlier */
};

/* For a zeroed @l. Returns false and sets errno on failure; loop_free() is due in either case. */
bool loop_init(struct loop *l, const struct dispatcher_setup *setup);
void loop_free(struct loop *l);

/* Returns after CALL_STOP. */
void loop_run(struct loop *l);
