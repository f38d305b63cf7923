// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>

#include "adopt/rhythm.h"

/* A gap is regular if it is within half of the median gap. So many must be, for a steady rhythm. */
#define STEADY_PART 0.8

/* So many jobs must end in a wait that is clearly none of those within a job. */
#define CLEAR_PART 0.9

/* The start-up is over at the first run of this many regular gaps. */
#define SETTLED_GAPS 3

/* The first sleep that is tried as a part of a job. Each further one is twice as long. */
#define SHORTEST_SLEEP_NS (25 * NSEC_PER_USEC)

/* Jitter covers all but this part of the regular gaps, and counts from that part of the period. */
#define UNCOVERED_GAPS 0.01
#define LEAST_JITTER 0.05

static nsec_t gap_after(const struct job_finder *f, size_t index)
{
	return f->jobs[index + 1].start_ns - f->jobs[index].start_ns;
}

static bool is_regular(nsec_t gap_ns, nsec_t median_ns)
{
	return 2 * llabs(gap_ns - median_ns) <= median_ns;
}

static int compare_times(const void *left, const void *right)
{
	nsec_t a = *(const nsec_t *)left, b = *(const nsec_t *)right;

	return (a > b) - (a < b);
}

/* Puts the gaps after the jobs from @first to before @end into @gaps_ns, in rising order. */
static void sort_gaps(const struct job_finder *f, size_t first, size_t end, nsec_t *gaps_ns)
{
	for (size_t i = first; i < end; i++)
		gaps_ns[i - first] = gap_after(f, i);
	qsort(gaps_ns, end - first, sizeof(*gaps_ns), compare_times);
}

/* The first job that is followed by SETTLED_GAPS regular gaps, or the last job if there is none. */
static size_t first_settled(const struct job_finder *f, nsec_t median_ns)
{
	size_t run = 0;

	for (size_t i = 0; i + 1 < f->count; i++) {
		run = is_regular(gap_after(f, i), median_ns) ? run + 1 : 0;
		if (run == SETTLED_GAPS)
			return i + 1 - run;
	}
	return f->count - 1;
}

static nsec_t round_to_three_digits(double ns)
{
	double step_ns = pow(10, floor(log10(ns)) - 2);

	return llround(round(ns / step_ns) * step_ns);
}

static void add_work(const struct job_finder *f, size_t first, size_t end, struct rhythm *rhythm)
{
	for (const struct found_job *job = f->jobs + first; job < f->jobs + end; job++) {
		histogram_add(&rhythm->work, job->cpu_ns);
		rhythm->longest_sleep_ns = max64(rhythm->longest_sleep_ns, job->slept_ns);
		rhythm->slept_ns += (double)job->slept_ns;
	}
}

/* Fills in @rhythm if the jobs of @f are steady. @gaps_ns has room for all of their gaps. */
static void measure_if_steady(const struct job_finder *f, nsec_t *gaps_ns, struct rhythm *rhythm)
{
	size_t end = f->count - 1, shortest = 0, regular = 0;
	double sum_ns = 0;

	sort_gaps(f, 0, end, gaps_ns);

	nsec_t median_ns = gaps_ns[end / 2];
	size_t first = first_settled(f, median_ns);

	while (end > first && !is_regular(gap_after(f, end - 1), median_ns))
		end--;
	sort_gaps(f, first, end, gaps_ns);
	for (size_t i = 0; i < end - first; i++) {
		if (!is_regular(gaps_ns[i], median_ns))
			continue;
		if (regular++ == 0)
			shortest = i;
		sum_ns += (double)gaps_ns[i];
	}

	/* A few regular gaps can lie in a row by chance, so most of the jobs must be among them. */
	if (median_ns <= 0 || regular + 1 < RHYTHM_LEAST_JOBS || 2 * regular < f->count ||
	    (double)regular < STEADY_PART * (double)(end - first))
		return;
	rhythm->period_ns = round_to_three_digits(sum_ns / (double)regular);
	rhythm->jitter_ns =
		rhythm->period_ns - gaps_ns[shortest + (size_t)(UNCOVERED_GAPS * (double)regular)];
	if ((double)rhythm->jitter_ns < LEAST_JITTER * (double)rhythm->period_ns)
		rhythm->jitter_ns = 0;
	add_work(f, first, end, rhythm);
}

/* Finds the jobs of @seen anew in @merged, where each may sleep for @sleep_ns. */
static bool merge_jobs(const struct job_finder *seen, nsec_t sleep_ns, struct job_finder *merged)
{
	*merged = (struct job_finder){ .allowed_sleep_ns = sleep_ns, .period_ns = NEVER };
	for (const struct found_job *job = seen->jobs;
	     job < seen->jobs + seen->count && job->end_ns < NEVER; job++) {
		if (!job_finder_switch_in(merged, job->start_ns))
			return false;
		job_finder_switch_out(merged, job->end_ns, false);
		merged->jobs[merged->count - 1].cpu_ns -= job->end_ns - job->start_ns - job->cpu_ns;
	}
	return true;
}

/*
 * Any wake-ups look steady once enough of them are taken together. But then the jobs depend on how
 * long they may sleep, while true ones would end in the same place if that were twice as long.
 */
static bool jobs_end_clearly(const struct job_finder *merged)
{
	size_t clear = 0;

	for (const struct found_job *job = merged->jobs; job + 1 < merged->jobs + merged->count;
	     job++)
		clear += job->slept_ns + job[1].start_ns - job->end_ns >=
			 2 * merged->allowed_sleep_ns;
	return (double)clear >= CLEAR_PART * (double)(merged->count - 1);
}

bool rhythm_find(const struct job_finder *seen, struct rhythm *rhythm)
{
	nsec_t *gaps_ns = calloc(seen->count + 1, sizeof(*gaps_ns));
	bool has_memory = gaps_ns, has_enough = true;

	*rhythm = (struct rhythm){ 0 };
	for (nsec_t sleep_ns = 0; has_memory && has_enough && !rhythm->period_ns;
	     sleep_ns = max64(SHORTEST_SLEEP_NS, 2 * sleep_ns)) {
		struct job_finder merged;

		has_memory = merge_jobs(seen, sleep_ns, &merged);
		has_enough = merged.count >= RHYTHM_LEAST_JOBS;
		if (has_memory && has_enough && jobs_end_clearly(&merged))
			measure_if_steady(&merged, gaps_ns, rhythm);
		job_finder_free(&merged);
	}
	if (!rhythm->period_ns && seen->count > 2)
		add_work(seen, 1, seen->count - 1, rhythm);
	free(gaps_ns);
	return has_memory;
}

void rhythm_merge(struct rhythm *into, const struct rhythm *other)
{
	if (!into->period_ns || (other->period_ns && other->period_ns < into->period_ns))
		into->period_ns = other->period_ns;

	/* A thread with a longer period has that much room for its own jitter. */
	if (other->period_ns)
		into->jitter_ns = max64(into->jitter_ns,
					other->jitter_ns - (other->period_ns - into->period_ns));
	into->longest_sleep_ns = max64(into->longest_sleep_ns, other->longest_sleep_ns);
	into->slept_ns += other->slept_ns;
	histogram_merge(&into->work, &other->work);
}
