// SPDX-License-Identifier: GPL-2.0-only
/* What `pace` keeps of each task: the distribution of its work, and how often it releases. */
#include "core/pace.h"

/* More than the one completion that the average decision has. */
#define LESSONS_PER_CALL 2

/* The weight of the latest gap between releases. One above so many periods was a pause. */
#define GAP_WEIGHT 0.25
#define LONGEST_GAP_PERIODS 8

/* After an overrun, so many jobs leave time for one that is half as long again. */
#define WARY_JOBS 64

static void update_means(struct job *job)
{
	struct pacing *p = &job->pace;

	p->mean_work = profile_beyond(p->profile, 0) * p->bin_work;
	p->mean_khz = p->mean_work / (double)job->task->period_ns;
}

void pace_join(struct engine *e, struct job *job)
{
	const struct cluster *c = job->cluster;
	const struct level *top = &c->processor->levels[c->top_level];
	struct pacing *p = &job->pace;

	if (!p->profile) {
		p->profile = &e->profiles[job->index];
		p->activity = 1;
		profile_init(p->profile);
	}
	if (p->solved_for != top)
		profile_solve(p->profile, &c->gears);
	p->solved_for = top;
	p->bin_work = (double)job->wcet / PROFILE_BINS;
	p->cost_ns = (double)(job->top_ns + 2 * e->overhead_ns);
	p->utilization = p->cost_ns / (double)job->task->period_ns;
	update_means(job);
	p->expected = p->mean_work;
}

void pace_grant(struct job *job, nsec_t due_ns)
{
	struct pacing *p = &job->pace;
	double periods = (double)(due_ns - job->granted_ns) / (double)job->task->period_ns;

	if (periods > LONGEST_GAP_PERIODS)
		p->activity = 1;
	else if (periods > 1 || p->activity < 1)
		p->activity = 1 / ((1 - GAP_WEIGHT) / p->activity + GAP_WEIGHT * periods);
	p->expected = p->mean_work;
}

static void update_reserve(const struct engine *e, struct job *job, work_t excess)
{
	struct pacing *p = &job->pace;

	if (excess > 0) {
		nsec_t excess_ns = min64(time_for(excess, cluster_top_khz(job->cluster)),
					 job->task->deadline_ns);

		p->reserve_ns = max64(p->reserve_ns, excess_ns + excess_ns / 2 + e->overhead_ns);
		p->reserve_jobs = WARY_JOBS;
	} else if (p->reserve_jobs && !--p->reserve_jobs) {
		p->reserve_ns = 0;
	}
}

void pace_note(struct engine *e, struct job *job, work_t work)
{
	struct pacing *p = &job->pace;

	update_reserve(e, job, work - job->wcet);
	p->lesson = (double)work / p->bin_work;
	if (p->has_lesson)
		return;
	p->has_lesson = true;
	p->next_lesson = e->lessons;
	e->lessons = job;
}

void pace_reflect(struct engine *e)
{
	for (unsigned i = 0; i < LESSONS_PER_CALL && e->lessons; i++) {
		struct job *job = e->lessons;
		struct pacing *p = &job->pace;

		e->lessons = p->next_lesson;
		p->has_lesson = false;
		if (profile_learn(p->profile, p->lesson))
			profile_solve(p->profile, &job->cluster->gears);
		update_means(job);
	}
}
