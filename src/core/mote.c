// SPDX-License-Identifier: GPL-2.0-only
#include "core/mote.h"
#include "core/alpha.h"

/* The earliest few of some instants, in order. */
struct earliest {
	nsec_t *time_ns;
	unsigned len;
	unsigned capacity;
};

static void offer(struct earliest *list, nsec_t time_ns)
{
	if (list->len < list->capacity)
		list->len++;
	else if (time_ns >= list->time_ns[list->len - 1])
		return;

	unsigned at = list->len - 1;

	for (; at > 0 && list->time_ns[at - 1] > time_ns; at--)
		list->time_ns[at] = list->time_ns[at - 1];
	list->time_ns[at] = time_ns;
}

/*
 * The first instant before @until_ns at which m other jobs may be active. A task that has released
 * again counts as active for good, so the m earliest releases settle it.
 */
static nsec_t next_contention(const struct engine *e, const struct job *job, nsec_t until_ns)
{
	const struct cluster *c = job->cluster;
	struct earliest releases = { e->scratch_ns, 0, c->ncpus };
	struct earliest deadlines = { e->scratch_ns + c->ncpus, 0, c->ncpus };
	unsigned nfree = c->ncpus - (c->queue_len - 1), ended = 0;

	for (unsigned i = 0; i < c->nmembers; i++)
		if (c->members[i] != job && job_next_grant(c->members[i]) < until_ns)
			offer(&releases, job_next_grant(c->members[i]));
	for (unsigned i = 0; i < c->queue_len; i++)
		if (c->queue[i] != job)
			offer(&deadlines, job_grant_deadline(c->queue[i]));

	for (unsigned i = 0; i < releases.len; i++) {
		while (ended < deadlines.len && deadlines.time_ns[ended] <= releases.time_ns[i])
			ended++;
		if (i + 1 >= nfree + ended)
			return releases.time_ns[i];
	}
	return until_ns;
}

nsec_t mote_limit(const struct engine *e, const struct job *job)
{
	const struct cluster *c = job->cluster;

	/* Admission leaves every job one overhead before its deadline; so do we, and the margin. */
	nsec_t limit_ns = job_grant_deadline(job) - e->overhead_ns - e->margin_ns;

	if (c->queue_len > c->ncpus || c->nstrays || limit_ns <= job->off.end_ns)
		return job->off.end_ns;
	if (c->nmembers > c->ncpus)
		limit_ns = next_contention(e, job, limit_ns);
	return max64(limit_ns, job->off.end_ns);
}

void mote_apply(const struct engine *e, struct job *job)
{
	const struct cluster *c = job->cluster;
	nsec_t start_ns = job->off.since_ns + e->overhead_ns;
	nsec_t limit_ns = mote_limit(e, job);
	work_t rem_off = job->rem;

	if (limit_ns == job->off.end_ns)
		return;
	if (c->reclaims) {
		/* A budget is rounded up, which must not pass for more work. */
		rem_off = work_in(job->off.end_ns - start_ns, cluster_khz(c, job->offline_level));
		rem_off = max64(job->rem, min64(rem_off, job->wcet));
	}

	unsigned level =
		processor_level_for(c->processor, job->offline_level, rem_off, limit_ns - start_ns);
	uint32_t khz = cluster_khz(c, level);

	if (level < job->offline_level) {
		job->offline_level = level;
		alpha_stretch(job, max64(job->off.end_ns, start_ns + time_for(rem_off, khz)), khz);
	}
}
