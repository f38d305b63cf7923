// SPDX-License-Identifier: GPL-2.0-only
/* A task's client as the dispatcher knows it. The fields are grouped by who sets them. */
#pragma once

#include "core/soft_budget.h"
#include "daemon/rt/channel.h"
#include "daemon/rt/context.h"
#include "daemon/rt/overrun_check.h"
#include "daemon/rt/release.h"
#include "daemon/rt/sched_class.h"
#include "daemon/rt/self_timing.h"

enum job_phase {
	PHASE_IDLE,	/* no release is known */
	PHASE_DUE,	/* a timer is set for the next release */
	PHASE_RELEASED, /* the core knows of the job */
	PHASE_STARTED,	/* the job has been dispatched, and the client knows of it too */
	PHASE_REPORTED, /* the client has completed the job, and the core is yet to be told */
};

/* Who begins a worker's jobs. handover.h tells how that changes. */
enum job_timing {
	TIMING_CORE,	/* the dispatcher, when the core gives the job a CPU */
	TIMING_RELAYED, /* the dispatcher, at the release; the kernel then gives it a CPU */
	TIMING_SELF, /* the worker, at the release; its phase is as of the last read of its log */
};

/* For a worker that the kernel dispatches. */
struct kernel_state {
	unsigned cpu;

	/* kernel_jobs.c */
	struct job_log log;
	unsigned next_logged;	/* an index in the log */
	uint32_t logged_misses; /* the worker's count of misses, up to the last job that was read */
	bool has_bad_log;
	bool is_stuck;		  /* its job is long past its deadline, and does not end */
	unsigned long_jobs;	  /* how many of its last jobs in a row overran runtime_ns */
	nsec_t start_ns;	  /* of a job that has begun */
	nsec_t displaced_ns;	  /* when it was last found off its CPU after an overrun, or 0 */
	nsec_t overdue_ns;	  /* when the job was first seen past its deadline, or NEVER */
	struct worker *preempted; /* whose unfinished job began on the CPU before this one */

	/* kernel_speeds.c and reservations.c */
	struct plan_task task; /* as the worker was last told of it */
	uint32_t speed;	       /* of the CPU, out of MORA_FULL_SPEED */
	nsec_t wcet_ns;	       /* a job that reports more CPU time has overrun */
	bool is_new;	       /* it needs its reservation in this pass */
	bool outdated;	       /* the reservation has to be set again */
	nsec_t runtime_ns;     /* the CPU time that its reservation gives a job */
	bool demoted;	       /* it keeps overrunning, and is an ordinary thread for now */
	nsec_t audited_ns;
	uint64_t idle_number; /* of the job that it was waiting for when it became idle */
	bool is_newly_idle;
	bool is_waking; /* it was idle, and its CPU is boosted until it has its usual runtime */

	bool recalled; /* handover.c waits for the worker to give its timing back */
};

struct worker {
	unsigned task;
	bool periodic;
	bool can_time_itself;
	bool adopted; /* its jobs are known only from its log, which another process writes late */
	_Atomic enum job_timing timing; /* the control thread reads it too */
	struct kernel_state kernel;
	struct channel channel;

	/* jobs.c: the current job, or between jobs the next one */
	enum job_phase phase;
	uint64_t number;
	uint64_t end_number;	   /* one more than the number of the task's last job */
	nsec_t release_ns;	   /* by the core's date; the client's is dating.shift_ns earlier */
	nsec_t deadline_ns;	   /* by the core's date too */
	nsec_t called_ns;	   /* when the client asked for it, or its period began */
	nsec_t client_deadline_ns; /* by which it is judged */
	nsec_t earlier_release_ns; /* of the task's last job that had a budget */
	struct release_dating dating;
	struct completion completion; /* as the client has reported it */
	uint32_t start_speed;	      /* of the job's first CPU, out of MORA_FULL_SPEED */
	bool exceeds_wcet;	      /* by that report */
	uint32_t last_faults;	      /* MORA_FAULT_* of the job before */
	nsec_t on_time_ns;	      /* the last release that did not follow a miss */

	/* faults.c */
	struct overrun_check overrun;
	nsec_t checked_release_ns; /* of the last job for which the frequency was checked ahead */

	/* recorder.c */
	uint32_t faults;     /* MORA_FAULT_* of the current job */
	unsigned late_score; /* rises with each late response that is no miss; else falls */
	uint64_t jobs;
	uint64_t misses;
	uint64_t overruns;
	uint64_t late_responses;
	uint64_t skipped;
	uint64_t late_notices;
	struct soft_budget budget;
	nsec_t quiet_until_ns; /* no repeated overrun or miss raises a notice before this */

	/* cpu_state.c and dispatch.c */
	struct sched_class sched;
	nsec_t delayed_ns;	 /* by how much higher frequencies came late during the job */
	nsec_t suspect_until_ns; /* grows each time that the thread leaves its CPU */
	uint64_t realtime_pass;	 /* the last pass that wanted the thread real-time on some CPU */

	/* The control thread reads these at any time; see struct worker_report. */
	_Atomic unsigned notices;
	_Atomic unsigned miss_cause;
	_Atomic enum mora_closure closure;
	_Atomic unsigned denied_cpu_id;
	_Atomic uint64_t held;
	_Atomic nsec_t wanted_budget_ns;
	_Atomic nsec_t denied_ns;
};

static inline void worker_notify(const struct context *ctx, struct worker *w,
				 enum worker_notice notice)
{
	w->notices |= notice;
	context_notify(ctx, NOTICE_WORKERS);
}

/* The least time from one of the worker's releases to the next. */
static inline nsec_t worker_gap(const struct worker *w, const struct plan_task *task)
{
	return w->periodic ? task->job_period_ns : task->period_ns;
}

/* For the job of @task that was asked for at called_ns, and is released at release_ns. */
static inline void worker_note_release(struct worker *w, const struct plan_task *task)
{
	w->deadline_ns = plan_job_deadline(task, w->called_ns, w->release_ns);
	w->client_deadline_ns =
		plan_job_deadline(task, w->called_ns, w->release_ns - w->dating.shift_ns);
	if (!(w->last_faults & MORA_FAULT_MISS))
		w->on_time_ns = w->release_ns;
}

/* For a job whose events have all been recorded. */
static inline void worker_forget_job(struct worker *w)
{
	w->overrun.overran &= w->faults != 0;
	w->overrun.blocked &= w->faults != 0;
	w->last_faults = w->faults;
	w->faults = 0;
}
