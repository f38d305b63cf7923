// SPDX-License-Identifier: GPL-2.0-only
/* Raises a worker thread to the real-time class on one CPU, and lowers it again. */
#pragma once

#include <sched.h>

#include "analysis/reservation.h"
#include "daemon/rt/dispatcher.h"
#include "daemon/rt/dl_window.h"

struct sched_class {
	struct worker_thread thread;
	int cpu_id;	      /* to which the dispatcher last pinned the thread, or NONE */
	cpu_set_t confined;   /* while cpu_id is NONE: what sched_class_confine() was last given */
	enum scheduling mode; /* SCHEDULING_NONE while it is an ordinary thread */
	struct dl_window window;
	struct reservation reservation; /* that it holds under kernel dispatch, or zeroes */
	nsec_t repaid_ns; /* from when the kernel has forgotten the last one that it gave up */
	bool refused;	  /* the kernel refused SCHED_DEADLINE when the thread was last raised */
	bool was_pinned;  /* the last attempt to pin it to cpu_id succeeded */
	struct thread_state own_state; /* as its program has set it; kept up for adopted threads */
};

/*
 * For an adopted thread, before its class or affinity is set: copies to own_state what its program
 * has set since the last time. Returns whether there was any such change.
 */
bool sched_class_note_own_state(struct sched_class *sc);

/* Returns -ESRCH if the thread is gone, and -EINVAL if the CPU is. */
int sched_class_pin(struct sched_class *sc, unsigned cpu_id);
bool sched_class_is_pinned(const struct sched_class *sc, unsigned cpu_id);

/* For an ordinary thread. If this fails, the next dispatch finds the cause. */
void sched_class_confine(struct sched_class *sc, const cpu_set_t *cpus);

/* To the class of @mode, but to SCHED_FIFO while the window or the kernel bars SCHED_DEADLINE. */
int sched_class_raise(struct sched_class *sc, enum scheduling mode, nsec_t now_ns);

/* Gives a pinned thread @reservation, or SCHED_FIFO if the kernel bars SCHED_DEADLINE. */
int sched_class_reserve(struct sched_class *sc, struct reservation reservation);

/* Whether the kernel still has the reservation that the thread was given. */
bool sched_class_has_reservation(const struct sched_class *sc);

/* Returns false if the thread was real-time, and is gone. */
bool sched_class_lower(struct sched_class *sc, nsec_t now_ns);

/*
 * Call this before lowering a thread that has been woken and has not run yet. The kernel's
 * accounting goes wrong if a SCHED_DEADLINE thread changes class on its way to another CPU.
 */
void sched_class_await_wakeup(struct sched_class *sc);

/* The letter of the thread's state in /proc, such as 'S'; 'X' if it has exited. */
char sched_class_thread_state(const struct sched_class *sc);
