// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests that bound the interference on one job: BCL, and response-time analysis for EDF (Bertogna
 * and Cirinei) and DM (RTA-LC, of Guan et al.).
 *
 * A job of cost C is unfinished after a window of C + wait - 1 only if all CPUs were busy with
 * others for `wait`, and no task can fill more than `wait` of that. So its response time is at
 * most the first window at which the others, each capped so, bring less than m * wait.
 */
#include "analysis/tests.h"

/* What one task brings to a window, and for how long that is sure to grow with the window. */
struct share {
	nsec_t work_ns;
	nsec_t rise_ns;
};

struct interference {
	nsec_t total_ns;
	nsec_t *rises_ns;
	unsigned nrises;
};

typedef struct interference interference_fn(const struct task_set *set, unsigned k, nsec_t wait_ns);

static nsec_t *responses(const struct task_set *set)
{
	return set->scratch[0];
}

static struct share share_of(const struct timing *t, nsec_t window_ns, nsec_t limit_ns,
			     nsec_t wait_ns)
{
	nsec_t jobs = window_ns / t->period_ns;
	nsec_t work_ns = jobs * t->cost_ns + min64(t->cost_ns, window_ns % t->period_ns);
	nsec_t plateau_ns = min64((jobs + 1) * t->cost_ns, limit_ns);

	work_ns = min64(work_ns, min64(limit_ns, wait_ns));
	return (struct share){ work_ns, plateau_ns - work_ns };
}

static void add_share(struct interference *sum, struct share share)
{
	sum->total_ns += share.work_ns;
	sum->rises_ns[sum->nrises] = share.rise_ns;
	sum->nrises += share.rise_ns > 0;
}

/*
 * The least growth of the wait by which the CPUs can absorb @excess_ns and the shares that rise
 * meanwhile. The textbook iteration ignores those, and then creeps by a nanosecond a step. What
 * is absorbed is convex in the growth, so Newton's method finds the root from above.
 */
static nsec_t leap(struct task_set *set, const struct interference *in, nsec_t excess_ns)
{
	nsec_t growth_ns = NEVER;

	for (;;) {
		nsec_t work_ns = excess_ns;
		int64_t free_cpus = set->ncpus;

		for (unsigned i = 0; i < in->nrises; i++) {
			bool ends = in->rises_ns[i] < growth_ns;

			work_ns += ends ? in->rises_ns[i] : 0;
			free_cpus -= !ends;
		}
		set->steps -= in->nrises / 4;
		if (free_cpus <= 0 || div_up(work_ns, free_cpus) >= growth_ns)
			return growth_ns;
		growth_ns = div_up(work_ns, free_cpus);
	}
}

/* Sets the response time of task @k, if that can be shown to be within its deadline. */
static enum verdict bound_response(struct task_set *set, unsigned k, interference_fn *interfere,
				   int64_t steps)
{
	const struct timing *t = &set->tasks[k];

	for (nsec_t wait_ns = 1; t->cost_ns + wait_ns - 1 <= t->deadline_ns;) {
		if (!task_set_spend(set, steps))
			return VERDICT_NOT_SHOWN;

		struct interference in = interfere(set, k, wait_ns);
		nsec_t excess_ns = in.total_ns - set->ncpus * wait_ns + 1;

		if (excess_ns <= 0) {
			responses(set)[k] = t->cost_ns + wait_ns - 1;
			return VERDICT_ADMITTED;
		}
		wait_ns += leap(set, &in, excess_ns);
	}
	return VERDICT_REFUSED;
}

/* The work of @t's jobs that are due within a window of @deadline_ns, and so come first. */
static nsec_t earlier_work(const struct timing *t, nsec_t response_ns, nsec_t deadline_ns)
{
	nsec_t carried_ns = deadline_ns % t->period_ns - (t->deadline_ns - response_ns);

	return deadline_ns / t->period_ns * t->cost_ns + min64(t->cost_ns, max64(0, carried_ns));
}

enum verdict edf_bcl_test(struct task_set *set)
{
	for (unsigned k = 0; k < set->ntasks; k++) {
		const struct timing *own = &set->tasks[k];
		nsec_t wait_ns = own->deadline_ns - own->cost_ns + 1;
		nsec_t total_ns = 0;

		if (!task_set_spend(set, set->ntasks))
			return VERDICT_NOT_SHOWN;
		for (unsigned i = 0; i < set->ntasks; i++)
			if (i != k)
				total_ns += min64(work_bound(&set->tasks[i], own->deadline_ns),
						  wait_ns);
		if (total_ns >= set->ncpus * wait_ns)
			return VERDICT_REFUSED;
	}
	return VERDICT_ADMITTED;
}

static nsec_t *earlier_works(const struct task_set *set)
{
	return set->scratch[2];
}

static struct interference edf_interference(const struct task_set *set, unsigned k, nsec_t wait_ns)
{
	struct interference sum = { .rises_ns = set->scratch[1] };
	nsec_t window_ns = set->tasks[k].cost_ns + wait_ns - 1;

	for (unsigned i = 0; i < set->ntasks; i++) {
		const struct timing *t = &set->tasks[i];

		add_share(&sum, share_of(t, window_ns + responses(set)[i] - t->cost_ns,
					 earlier_works(set)[i], wait_ns));
	}
	return sum;
}

static enum verdict edf_bound_response(struct task_set *set, unsigned k)
{
	set->steps -= set->ntasks;
	for (unsigned i = 0; i < set->ntasks; i++)
		earlier_works(set)[i] =
			earlier_work(&set->tasks[i], responses(set)[i], set->tasks[k].deadline_ns);
	earlier_works(set)[k] = 0;
	return bound_response(set, k, edf_interference, set->ntasks);
}

/* Each response time that is shown to be shorter lessens what that task brings to the others. */
enum verdict edf_response_test(struct task_set *set)
{
	unsigned n = set->ntasks;
	unsigned passed = 0, unchanged = 0; /* tasks in a row */

	for (unsigned i = 0; i < n; i++)
		responses(set)[i] = set->tasks[i].deadline_ns;

	/* Long deadlines go first: they have the most slack to find. */
	for (unsigned k = n - 1; passed < n; k = k ? k - 1 : n - 1) {
		nsec_t before_ns = responses(set)[k];

		if (unchanged == n)
			return VERDICT_REFUSED;

		enum verdict verdict = edf_bound_response(set, k);

		if (verdict == VERDICT_NOT_SHOWN)
			return verdict;
		passed = verdict == VERDICT_ADMITTED ? passed + 1 : 0;
		unchanged = responses(set)[k] == before_ns ? unchanged + 1 : 0;
	}
	return VERDICT_ADMITTED;
}

/* At most m - 1 tasks carry a job into the window: those that gain the most by it. */
static struct interference dm_interference(const struct task_set *set, unsigned k, nsec_t wait_ns)
{
	struct interference sum = { .rises_ns = set->scratch[1] };
	nsec_t window_ns = set->tasks[k].cost_ns + wait_ns - 1;
	nsec_t *gains = set->scratch[2], *carried_rises_ns = set->scratch[3];

	for (unsigned i = 0; i < k; i++) {
		const struct timing *t = &set->tasks[i];
		struct share plain = share_of(t, window_ns, NEVER, wait_ns);
		struct share carried =
			share_of(t, window_ns + responses(set)[i] - t->cost_ns, NEVER, wait_ns);

		sum.total_ns += plain.work_ns;
		sum.rises_ns[i] = plain.rise_ns;
		carried_rises_ns[i] = carried.rise_ns;
		/* The low digits say whose gain it is. */
		gains[i] = (carried.work_ns - plain.work_ns) * MAX_TASKS + i;
	}
	sum.nrises = k;

	select_largest(gains, k, set->ncpus - 1);
	for (unsigned j = 0; j < set->ncpus - 1; j++) {
		sum.total_ns += gains[j] / MAX_TASKS;
		sum.rises_ns[gains[j] % MAX_TASKS] = carried_rises_ns[gains[j] % MAX_TASKS];
	}
	return sum;
}

enum verdict dm_response_test(struct task_set *set)
{
	enum verdict verdict = VERDICT_ADMITTED;

	for (unsigned k = 0; k < set->ncpus; k++)
		responses(set)[k] = set->tasks[k].cost_ns;
	for (unsigned k = set->ncpus; k < set->ntasks && verdict == VERDICT_ADMITTED; k++)
		verdict = bound_response(set, k, dm_interference, 3 * (int64_t)k);
	return verdict;
}
