// SPDX-License-Identifier: GPL-2.0-only
/* The core's state. core/sched changes it, and the policies and the tests read it. */
#pragma once

#include "core/event.h"
#include "core/plan.h"

/* A job in the offline schedule. Where Rule 2 applies, it outlives a job that completes early. */
struct offline_job {
	int64_t key;	   /* the lower, the higher its priority */
	nsec_t budget_ns;  /* while it waits: rem_off / s_off, plus one overhead for its dispatch */
	nsec_t arrival_ns; /* when the core was told of its release */
	nsec_t delay_ns;   /* how much of the overhead of its first dispatch had passed by then */
	nsec_t since_ns;   /* while it holds a CPU: when it got that CPU */
	nsec_t end_ns;	   /* while it holds a CPU: when its budget will run out */
	struct cpu *cpu;
	uint32_t khz;	      /* s_off, as EVENT_OFFLINE reports it */
	bool queued;	      /* it is in the alpha-queue */
	bool just_dispatched; /* it has got a CPU, and Rule 1 is still to be applied */
	bool among_first_m;   /* used only within alpha_settle() */
};

/* A task's current job, or its last one if it has none. */
struct job {
	struct offline_job off;
	work_t wcet;
	nsec_t top_ns; /* the time that the WCET and the waits take at top speed */
	work_t rem;    /* what is left of the WCET that the task was last granted */
	work_t done;   /* the work that this job has been credited with */
	/*
	 * The core cannot see when a job waits, and credits work all the same. So a job that may
	 * wait keeps	        its CPU for wait_ns more once rem is 0, and never runs below
	 * least_level, the highest that it has	        had. That makes up for the work that its
	 * waits have cost it.
	 */
	nsec_t wait_ns;
	unsigned least_level;

	const struct plan_task *task;
	void *policy_state; /* see struct policy_ops */
	struct cluster *cluster;
	struct cpu *cpu; /* where it runs in the actual schedule, or NULL */
	unsigned offline_level;
	int index;
	uint32_t serial;

	uint64_t number;
	nsec_t deadline_ns;
	nsec_t respond_by_ns; /* a deadline after the call that released it */
	nsec_t granted_ns;    /* when the task was last granted a budget: as a rule, the release */
	nsec_t ended_ns;      /* when the task's last job ended */
	nsec_t held_ns;	      /* for how long it has had a CPU, its dispatches included */
	nsec_t margin_end_ns; /* until when it may run on once depleted; 0 before that */

	bool live;	   /* released, and not completed in the actual schedule */
	bool unguaranteed; /* it, or a job before it, used more than the task was granted */
	bool early;	   /* it came before its budget, and may run on spare time until then */
	bool behind;  /* its budget begins later after its call than its task's jitter explains */
	bool overran; /* these two: the event has been reported */
	bool missed;

	bool awaits_update; /* it is in the engine's list for the policy's update_model() */
	struct job *next_update;
};

/* Why the offline job of a CPU does not run there for now; see sched/yield.h. */
enum yield {
	YIELD_NONE,
	YIELD_PAUSES,
	YIELD_LENDS,
};

struct cpu {
	struct job *job;      /* in the actual schedule */
	struct job *offline;  /* in the offline schedule */
	struct job *vacating; /* has ended, but leaves the offline schedule at the next decision */
	enum dispatch_reason reason;
	enum yield yield;
	unsigned level;	     /* the level that its job needs; a shared clock may be higher */
	nsec_t ready_ns;     /* when the dispatch is over, and the job starts to earn work */
	nsec_t review_ns;    /* when its speed must be chosen again, or its forced idle ends */
	nsec_t rule2_end_ns; /* until when a job that Rule 2 put here is expected to stay */
	struct domain *domain;
	struct cpu *next_in_domain;
	struct cluster *cluster; /* NULL while the CPU is offline */
	const struct level *levels;
	unsigned top_level;
	unsigned bottom_level;
	int index;
	bool unused;	      /* see engine_set_unused() */
	bool emptied;	      /* its job has ended since the last EVENT_DISPATCH */
	bool offline_changed; /* since the last EVENT_OFFLINE */
	bool changed;	      /* since the last EVENT_DISPATCH */

	/* For engine_boost(). */
	double busy_ns; /* decaying sums of its busy time, and of the work done in that time */
	double busy_work;
	double boost_khz;    /* its lowest speed during a boost */
	nsec_t boost_top_ns; /* when the boost goes to top speed; NEVER without a boost */
};

/* CPUs that share a clock. */
struct domain {
	unsigned level;
	unsigned old_level; /* in force until raised_ns, since raising the clock takes time */
	nsec_t raised_ns;
	bool replanned; /* its level is still that of an earlier plan */
	struct cpu *cpus;
};

/* Identical CPUs with one alpha-queue, and their tasks. */
struct cluster {
	const struct processor *processor;
	enum cluster_mode mode;
	unsigned steady_level; /* unless it is switching: what its clocks keep, busy or idle */
	const struct policy_ops *policy;
	nsec_t overhead_ns; /* of each dispatch, and of each change of speed */
	unsigned top_level; /* for its jobs; at a steady speed these three are the same */
	unsigned bottom_level;
	unsigned offline_level;
	uint32_t offline_khz;
	int idle_level; /* NONE: an idle CPU keeps the level that it has */
	struct cpu **cpus;
	struct job **members; /* one for each of its tasks; the policy may reorder them */
	unsigned ncpus;
	unsigned nmembers;
	void *policy_state; /* see struct policy_ops */

	nsec_t boost_top_ns; /* the earliest among its CPUs */
	unsigned min_level;  /* no job runs below this, whatever the policy chooses */
	bool at_top_speed;   /* for a boost, or because a mode change waits or is under way */
	bool catching_up;    /* with a new plan; see sched/mode_check.h */
	bool reclaims;	     /* completed jobs stay in the alpha-queue, and Rule 2 applies */
	bool steals_slack;   /* in place of that; see struct policy_ops */
	bool has_margin; /* the plan has a margin, or the cluster a soft task; see sched/margin.h */

	/* The alpha-queue, by falling priority. */
	struct job **queue;
	nsec_t queue_now_ns; /* how far the offline schedule has been run */
	nsec_t next_end_ns;  /* the earliest off.end_ns among the jobs that hold CPUs */
	unsigned queue_len;
	bool unsettled; /* the first m may not be the ones that hold the CPUs */

	/* Live jobs whose budget has run out. They are not in the alpha-queue. */
	struct job **depleted;
	unsigned ndepleted;

	unsigned nlive;
	bool needs_decision; /* something has happened since its last one */
	nsec_t wake_ns;	     /* when it needs one otherwise */
};

/* Whether a cluster of a proposed plan can take over the live jobs; see sched/mode_check.h. */
struct mode_check {
	bool lags;	 /* some job needs more time than its new budget has left */
	bool catches_up; /* the cluster can make that up at top speed */
	unsigned ntasks;
	double density;
	double greatest_density;
};

struct engine {
	const struct platform *platform;
	const struct plan *plan;
	bool pulls; /* its policy steals slack, so idle CPUs pull jobs; see sched/pull.h */
	const struct plan *proposal;
	bool proposal_at_once;
	bool proposal_waits;	 /* see engine_delay_proposal() */
	nsec_t clocks_raised_ns; /* for a proposal with a steady speed; see engine_propose() */
	bool holds_clocks;	 /* some clock must keep a level even while its CPUs idle */
	bool capped;		 /* the plan lacks a CPU or a level */
	bool any_job_waits;	 /* in some cluster, as of the last pull_to_idle_cpus() */
	nsec_t now_ns;
	nsec_t margin_ns;
	uint64_t late_jobs; /* budgets that ran out early because the core was called late */

	struct event *events; /* of the call that is under way */
	unsigned nevents;

	unsigned ncpus;
	unsigned nclusters;
	unsigned njobs; /* the indices that a plan has used so far */
	struct cpu *cpus;
	struct domain *domains;
	struct cluster *clusters;
	struct job *jobs;
	struct mode_check *mode_checks;
	struct job *updates; /* the jobs that await the policy's update_model() */

	/* Each cluster's arrays are slices of these. */
	struct cpu **cpu_store;
	struct job **member_store;
	struct job **queue_store;
	struct job **depleted_store;

	/* The private state of all policies, for each task and for each cluster. */
	char *task_states;
	char *cluster_states;

	nsec_t *scratch_ns; /* two for each CPU, for any function's own use */
};

static inline uint32_t cluster_khz(const struct cluster *c, unsigned level)
{
	return c->processor->levels[level].freq_khz;
}

static inline uint32_t cluster_top_khz(const struct cluster *c)
{
	return cluster_khz(c, c->top_level);
}

/* Whether @c, which may be NULL, trades jobs with other clusters now; see sched/pull.h. */
static inline bool cluster_shares_jobs(const struct cluster *c)
{
	return c && c->steals_slack && !c->at_top_speed && c->boost_top_ns == NEVER;
}

/* Whether @job is live, and still within what its task was granted. */
static inline bool job_is_guaranteed(const struct job *job)
{
	return job->live && !job->unguaranteed && (job->rem > 0 || job->wait_ns > 0);
}

static inline bool job_is_soft(const struct job *job)
{
	return job->task->miss_rate > 0;
}

/* The time that the worst case of @job still takes at top speed. */
static inline nsec_t job_time_at_top(const struct job *job)
{
	return time_for(job->rem, cluster_top_khz(job->cluster)) + job->wait_ns;
}

/*
 * For a job that holds an offline CPU: by when its rem must be done, to leave time for its waits.
 */
static inline nsec_t job_work_end(const struct job *job)
{
	return job->off.end_ns - job->wait_ns;
}

/*
 * Whether @job may run while it waits in the alpha-queue. The bound on blocking assumes that jobs
 * which share locks start in the order of their priorities.
 */
static inline bool job_may_run_ahead(const struct job *job)
{
	return !job->task->lock_group;
}

/* Whether @job runs at top speed, whatever the policy would choose. */
static inline bool job_needs_top_speed(const struct job *job)
{
	return job->cluster->at_top_speed || !job_is_guaranteed(job);
}

/* The deadline of the budget that the task was last granted. */
static inline nsec_t job_grant_deadline(const struct job *job)
{
	return job->granted_ns + job->task->deadline_ns;
}

/* The earliest instant at which the task can be granted its next budget. */
static inline nsec_t job_next_grant(const struct job *job)
{
	return job->granted_ns + job->task->period_ns;
}

/*
 * The most events that one call can return. A decision has the most: an overrun and a miss for
 * each task, and for each CPU its level, its job, and its offline job under two plans.
 */
static inline size_t max_events(unsigned ntasks, unsigned ncpus)
{
	return 2 * (size_t)ntasks + 4 * (size_t)ncpus;
}

/* Adds @event to those that the current call returns, as being about @job, which may be NULL. */
static inline void emit(struct engine *e, const struct job *job, struct event event)
{
	event.task = (int16_t)(job ? job->index : NONE);
	if (job) {
		event.job = job->number;
		event.serial = job->serial;
	}
	e->events[e->nevents++] = event;
}
