// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "adopt/job_finder.h"

#define FIRST_ROOM 64

static struct found_job *runnable_job(struct job_finder *f)
{
	return f->count && f->jobs[f->count - 1].end_ns == NEVER ? &f->jobs[f->count - 1] : NULL;
}

bool job_finder_has_ended(const struct job_finder *f, size_t index, nsec_t now_ns)
{
	const struct found_job *job = &f->jobs[index];

	if (index + 1 < f->count)
		return true;
	if (job->end_ns == NEVER)
		return false;
	return job->slept_ns + max64(0, now_ns - job->end_ns) >= f->allowed_sleep_ns ||
	       now_ns - job->release_ns >= f->period_ns;
}

static bool begin_job(struct job_finder *f, nsec_t time_ns)
{
	if (f->count == f->room) {
		size_t room = f->room ? 2 * f->room : FIRST_ROOM;
		struct found_job *jobs = reallocarray(f->jobs, room, sizeof(*jobs));

		if (!jobs)
			return false;
		f->jobs = jobs;
		f->room = room;
	}
	f->jobs[f->count++] =
		(struct found_job){ .release_ns = time_ns, .start_ns = time_ns, .end_ns = NEVER };
	return true;
}

bool job_finder_switch_in(struct job_finder *f, nsec_t time_ns)
{
	nsec_t away_ns = time_ns - f->switched_ns;

	f->switched_ns = time_ns;
	if (f->is_out_of_step || runnable_job(f)) {
		f->preempted_ns += away_ns;
		return true;
	}
	if (!f->count || job_finder_has_ended(f, f->count - 1, time_ns))
		return begin_job(f, time_ns);
	f->jobs[f->count - 1].slept_ns += away_ns;
	f->jobs[f->count - 1].end_ns = NEVER;
	return true;
}

void job_finder_switch_out(struct job_finder *f, nsec_t time_ns, bool preempted)
{
	struct found_job *job = runnable_job(f);

	if (job) {
		job->cpu_ns += time_ns - f->switched_ns;
		job->end_ns = preempted ? NEVER : time_ns;
	}
	f->switched_ns = time_ns;
	f->is_out_of_step = preempted && !job;
	f->has_waited |= !preempted;
}

void job_finder_skip(struct job_finder *f)
{
	struct found_job *job = runnable_job(f);

	if (job)
		job->end_ns = f->switched_ns;
	f->is_out_of_step = true;
}

static const struct found_job *job_before(const struct job_finder *f, size_t index)
{
	return index ? &f->jobs[index - 1] : &f->earlier;
}

/* Dates each new job as early as the period allows, and returns the sum of their waits. */
static nsec_t date_earliest(struct job_finder *f)
{
	nsec_t sum_ns = 0;

	for (size_t i = f->dated; i < f->count; i++) {
		const struct found_job *before = job_before(f, i);
		struct found_job *job = &f->jobs[i];
		nsec_t earliest_ns = max64(before->end_ns, before->release_ns + f->period_ns);

		job->release_ns =
			before->start_ns ? min64(job->start_ns, earliest_ns) : job->start_ns;
		sum_ns += job->start_ns - job->release_ns;
	}
	return sum_ns;
}

void job_finder_date(struct job_finder *f, nsec_t run_delay_ns)
{
	nsec_t waited_ns = max64(0, run_delay_ns - f->preempted_ns);
	nsec_t late_ns = date_earliest(f);
	double part = late_ns > waited_ns ? (double)waited_ns / (double)late_ns : 1;

	/* A wait that is the same for each job does not show in their starts. */
	nsec_t common_ns = max64(0, waited_ns - late_ns) / max64(1, (int64_t)(f->count - f->dated));

	for (; f->dated < f->count; f->dated++) {
		struct found_job *job = &f->jobs[f->dated];
		nsec_t wait_ns =
			(nsec_t)(part * (double)(job->start_ns - job->release_ns)) + common_ns;

		job->release_ns = max64(job->start_ns - wait_ns, job_before(f, f->dated)->end_ns);
	}
	f->preempted_ns = 0;
}

void job_finder_drop(struct job_finder *f, size_t count)
{
	if (!count)
		return;
	f->earlier = f->jobs[count - 1];

	/* The rest of a job that is dropped while it is under way is no new job. */
	if (f->earlier.end_ns == NEVER) {
		f->earlier.end_ns = f->switched_ns;
		f->is_out_of_step = true;
	}
	f->count -= count;
	f->dated -= count < f->dated ? count : f->dated;
	memmove(f->jobs, &f->jobs[count], f->count * sizeof(*f->jobs));
}

void job_finder_free(struct job_finder *f)
{
	free(f->jobs);
	*f = (struct job_finder){ 0 };
}
