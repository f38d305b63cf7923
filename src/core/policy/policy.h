// SPDX-License-Identifier: GPL-2.0-only
/*
 * A policy chooses how fast a job runs in the time that the rules give it. It reads the core's
 * state (core/state.h), changes only its own, and returns choices that core/sched carries out.
 *
 * No choice of speed can cost a deadline: Rule 1 switches to top speed at the last instant at which
 * the job's worst case still fits. A policy answers for deadlines only if it stretches budgets.
 */
#pragma once

#include "core/model.h"

struct cluster;
struct cpu;
struct domain;
struct engine;
struct job;

/* A job that is about to run on a CPU, or that runs there already and may change its speed. */
struct speed_request {
	const struct engine *engine;
	const struct cpu *cpu;
	const struct job *job;
	nsec_t window_ns; /* the time that the job has, after the dispatch, for the rest of its WCET
			   */
};

/* A level, and for how long after its dispatch the job keeps it before the policy is asked again.
 */
struct speed {
	unsigned level;
	nsec_t hold_ns; /* NEVER: to the job's end */
};

/* A longer budget for a job that holds a CPU in the offline schedule. */
struct stretch {
	nsec_t end_ns;	/* when it runs out; 0 leaves the budget as it is */
	uint32_t khz;	/* the job's new offline speed */
	unsigned level; /* the job's new offline level */
	bool new_speed; /* ask speed() again, even if the job runs already */
};

/* A job for an idle CPU of another cluster, and the level at which it should run there. */
struct pull {
	struct job *job; /* or NULL */
	unsigned level;
};

/* The offline speed at which admission plans a cluster. */
enum offline_speed_rule {
	OFFLINE_AT_LEVEL,	/* the lowest level that is admitted, as in the paper */
	OFFLINE_BETWEEN_LEVELS, /* the lowest frequency that is admitted; the policy mixes levels */
	OFFLINE_AT_TOP,
};

/* Only speed() is required. */
struct policy_ops {
	enum offline_speed_rule offline_speed;
	bool keeps_speed; /* it never switches, so admission charges no switch */

	/* Chooses a speed. It is not called for a job that needs top speed anyway. */
	struct speed (*speed)(const struct speed_request *r);

	/* Whether a running job, which fits at either level, had better not pay for the switch. */
	bool (*keeps_level)(const struct job *job, unsigned from, unsigned to);

	/* The level of an idle CPU. Without this it is the level of least idle power. */
	unsigned (*idle_level)(const struct cluster *c);

	/*
	 * Turns Rule 2 on. Returns the picojoules that a waiting job would save if it had @extra_ns
	 * beside the @own_ns of its budget.
	 */
	double (*rule2_saving)(const struct job *job, nsec_t own_ns, nsec_t extra_ns);

	/*
	 * Lengthens the budget of a job that the offline schedule has just dispatched, without
	 * making any other job late. Where slack is stolen, it is called at every decision.
	 */
	struct stretch (*stretch)(const struct engine *e, const struct job *job);

	/*
	 * On a cluster of one CPU under EDF, the policy steals slack in place of Rule 2. Budgets
	 * start as the WCET at top speed, stretch() gives the running job what no deadline needs,
	 * and a preempted job gives that back. Such a policy prefers partitions, and has the next
	 * six too.
	 */
	bool steals_slack;

	/* Stretches the running job by up to @extra_ns more, into the plan's margin too. */
	struct stretch (*stretch_by)(const struct engine *e, const struct job *job,
				     nsec_t extra_ns);

	/* A waiting job has given back the time that its worst case does not need. */
	void (*job_trimmed)(const struct job *job);

	/* Picks a job for the idle @cpu among those that wait in clusters that share jobs. */
	struct pull (*pick_for_idle_cpu)(const struct engine *e, const struct cpu *cpu);

	/* Picks a job that waits on a CPU of @domain, and should run on a busy one beside it. */
	struct pull (*pick_for_loan)(const struct domain *domain);

	/*
	 * For how long the offline job of @cpu should leave its CPU to such a @borrower, and for
	 * how long it should pause while another CPU holds its clock at @level. Either may be 0.
	 * The core cuts them to what is safe; see sched/yield.h.
	 */
	nsec_t (*loan_time)(const struct engine *e, const struct cpu *cpu,
			    const struct job *borrower);
	nsec_t (*pause_time)(const struct engine *e, const struct cpu *cpu, unsigned level);

	/*
	 * The engine keeps so many bytes at job->policy_state and cluster->policy_state. A task's
	 * bytes start as zeroes, and last until the task leaves. Each new plan calls cluster_init()
	 * for every cluster, which must set all of that cluster's bytes, and then task_init() for
	 * every task.
	 */
	size_t task_state_size;
	size_t cluster_state_size;
	void (*cluster_init)(const struct cluster *c);
	void (*task_init)(const struct job *job);

	/* The task is about to be granted the budget that is due at @due_ns. */
	void (*budget_granted)(const struct job *job, nsec_t due_ns);

	/*
	 * A job has ended after @work, which no policy sees before that. A decision waits for this
	 * call, so anything slow belongs in update_model(), which follows when there is time.
	 */
	void (*job_completed)(const struct job *job, work_t work);
	void (*update_model)(const struct job *job);
};

#define POLICY_DECLARATION(id, name, ops) extern const struct policy_ops ops;
POLICY_TABLE(POLICY_DECLARATION)

const struct policy_ops *policy_get(enum policy policy);
