// SPDX-License-Identifier: GPL-2.0-only
/*
 * A real-time thread that keeps the control thread going. The control thread is an ordinary one, so
 * that no request takes time from a job. That leaves it two problems, which this thread solves:
 *
 * - Under PREEMPT_RT its timers expire in a kernel thread that a spinning job starves. So its
 *   periodic tick comes from here.
 * - Jobs, or another program's real-time threads, may fill every CPU that it can use. If it has
 *   work and gets no CPU time, it is given a small SCHED_DEADLINE reservation for a while.
 *
 * Only the control thread calls these functions.
 */
#pragma once

#include "platform/thread.h"

/* Does nothing if it runs already. @loop_fd is readable while the event loop has work. */
int supervisor_start(enum scheduling scheduling, int loop_fd, struct error *err);

/* Safe without a start. If the control thread has a reservation, it keeps it for the shutdown. */
void supervisor_stop(void);

/* An eventfd that is raised once in each @period_ns, and never while that is 0. */
int supervisor_tick_fd(void);
void supervisor_set_tick(nsec_t period_ns);

/* These two enclose the handling of each event. */
void supervisor_begin_work(void);
void supervisor_end_work(void);

/* No job is left to protect, so from now on a reservation is half a CPU.  */
void supervisor_begin_shutdown(void);

/* Until this call, a reservation is as large as during the shutdown. */
void supervisor_end_startup(void);
