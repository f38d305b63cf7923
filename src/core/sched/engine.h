// SPDX-License-Identifier: GPL-2.0-only
/*
 * The scheduler that the daemon and the simulator share. It makes no system call, reads no clock,
 * calls nobody back, and allocates only in engine_create().
 *
 * At each instant the caller runs engine_advance(), reports the completions and then the releases
 * of that instant, runs engine_decide(), and carries out the result. Each of these calls returns
 * what happened during it, as a list of events that is valid until the next such call.
 */
#pragma once

#include "core/event.h"
#include "core/plan.h"

/* Statistics go wrong if any list of events is dropped. */
#define MUST_USE __attribute__((warn_unused_result))

struct engine;

/* What a CPU is to do. */
struct assignment {
	int task; /* or NONE */
	enum dispatch_reason reason;
};

/* A job that leaves its CPU idle, because another CPU holds their clock high. */
struct pause {
	int task; /* or NONE */
	unsigned fastest_cpu;
};

struct decision {
	struct event_list events;
	nsec_t wake_ns; /* when to decide again at the latest, or NEVER */
};

/*
 * Makes an engine that starts at @now_ns with @plan, for task indices below @capacity. The platform
 * and the plan in force must outlive their use. Returns NULL if memory is short.
 */
struct engine *engine_create(const struct platform *platform, const struct plan *plan,
			     unsigned capacity, nsec_t now_ns);
void engine_destroy(struct engine *e);

/* The first call after engine_create(). Its events give the first levels and the plan's tasks. */
MUST_USE struct event_list engine_start(struct engine *e);

/* Credits the running jobs and runs the offline schedule up to @now_ns, unless that is past. */
MUST_USE struct event_list engine_advance(struct engine *e, nsec_t now_ns);

/*
 * Starts job number @number of a task that has no unfinished job. The job was asked for at
 * @called_ns, and its budget begins at @release_ns, which is at least a budget's period after the
 * task's last one. If @release_ns is in the future, the job runs on spare time meanwhile, and uses
 * no budget if it ends before that.
 */
MUST_USE struct event_list engine_release(struct engine *e, unsigned task, uint64_t number,
					  nsec_t called_ns, nsec_t release_ns);

/*
 * Ends the task's job, which did @work_ns of work. Its CPU idles from now, but passes to another
 * job only at the next decision, so the caller may report a completion that it heard of late.
 */
MUST_USE struct event_list engine_complete(struct engine *e, unsigned task, nsec_t work_ns);

/* Drops the task's job, if it has one, as when its client is gone. */
void engine_abandon(struct engine *e, unsigned task);

/* Applies the rules. The three calls after this one then tell what each CPU and clock is to do. */
MUST_USE struct decision engine_decide(struct engine *e);
struct assignment engine_assignment(const struct engine *e, unsigned cpu);
struct pause engine_pause(const struct engine *e, unsigned cpu);
unsigned engine_domain_level(const struct engine *e, unsigned domain);

/* Lets the policy learn from completed jobs. Call it once a decision has been carried out. */
void engine_update_model(struct engine *e);

/* Reports a miss for each unfinished job that is past its deadline, without waiting for its end. */
MUST_USE struct event_list engine_report_misses(struct engine *e);

/*
 * Estimates the work of the task's job on real cpufreq, where only its CPU time @cpu_ns is known.
 * The estimate is the work that the core has credited to the job. But it exceeds the WCET only by
 * what two losses cannot explain: time in which the job was dispatched and did not run, and the
 * @delayed_ns by which higher frequencies came late. The job says that it slept for @waited_ns.
 */
nsec_t engine_infer_work(const struct engine *e, unsigned task, nsec_t cpu_ns, nsec_t delayed_ns,
			 nsec_t waited_ns);

bool engine_exceeds_wcet(const struct engine *e, unsigned task, nsec_t work_ns);

/*
 * When the task's job will have been credited with @work_ns, as things stand: now if it has been,
 * NEVER if it is not running. The core learns nothing from the question.
 */
nsec_t engine_time_of_work(const struct engine *e, unsigned task, nsec_t work_ns);

/*
 * The same without rounding, for a caller that follows a job step by step. The first converts
 * @work_ns to the unit of the other two, and the second tells what the job has been credited with.
 */
work_t engine_work_of(const struct engine *e, unsigned task, nsec_t work_ns);
work_t engine_credit(const struct engine *e, unsigned task);
nsec_t engine_time_of_credit(const struct engine *e, unsigned task, work_t credit);

/* Whether the completion of the job on @cpu would change no clock, and let no other job run. */
bool engine_can_wait(const struct engine *e, unsigned cpu);

/*
 * A boost makes the cluster of @cpu run faster, so that the CPU gets idle time for ordinary
 * threads. At first jobs run somewhat above the CPU's recent mean speed, and one that has stolen
 * slack idles for part of it. After 300 ms they run at top speed, and completed jobs leave the
 * alpha-queue. The boost holds from the next decision until it is turned off, also across changes
 * of plan.
 */
void engine_boost(struct engine *e, unsigned cpu, bool on);

/*
 * Marks @cpu as unused: no job will come to it, and another governor sets its frequency. Such a CPU
 * runs no job of another cluster, and counts as idle at its top level. The mark holds from the next
 * decision until it is cleared, also across changes of plan.
 */
void engine_set_unused(struct engine *e, unsigned cpu, bool unused);

/*
 * The daemon reports no job of a CPU that the kernel dispatches, and the core only holds its clock
 * at the offline level. This sets another level, as when some of its tasks are detached. It holds
 * from the next decision until the next change of plan.
 */
void engine_set_kernel_level(struct engine *e, unsigned cpu, unsigned level);

/*
 * Asks for a mode change to @plan. Jobs run at top speed until engine_decide() finds an instant at
 * which the change endangers none; engine_plan() tells when it has. NULL withdraws the request.
 * If @plan has a steady speed, all clocks first go to their top level and get time to reach it, and
 * the tasks that the kernel is to dispatch must have no job in the core, except one that overruns.
 * With @at_once the next decision changes over regardless, as it must when a CPU is lost.
 * A task that @plan drops must have no job by then. If @plan alters a task, its job ends first.
 */
void engine_propose(struct engine *e, const struct plan *plan, bool at_once);
const struct plan *engine_plan(const struct engine *e);

/*
 * The core does not know the jobs that the kernel dispatches. While one of those would be harmed by
 * the proposed plan, the caller sets @waits. That delays no change which is to be made at once.
 */
void engine_delay_proposal(struct engine *e, bool waits);
