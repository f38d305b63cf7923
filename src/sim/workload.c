// SPDX-License-Identifier: GPL-2.0-only
#include "sim/workload.h"
#include "sim/random.h"

static struct random job_stream(uint64_t seed, unsigned task, uint64_t job)
{
	return random_fork((struct random){ seed }, job * MAX_TASKS + task);
}

nsec_t workload_work(const struct workload *w, uint64_t seed, unsigned task, uint64_t job)
{
	if (w->list_len)
		return w->list_ns[job % w->list_len];

	struct random r = job_stream(seed, task, job);

	return random_between(&r, w->min_ns, w->max_ns);
}

nsec_t workload_delay(const struct workload *w, uint64_t seed, unsigned task, uint64_t job)
{
	if (!w->max_delay_ns)
		return 0;

	struct random r = job_stream(~seed, task, job);

	return max64(0, random_between(&r, -w->max_delay_ns, w->max_delay_ns));
}
