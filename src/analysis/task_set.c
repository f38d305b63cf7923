// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>

#include "analysis/task_set.h"

bool task_set_init(struct task_set *set, unsigned capacity)
{
	size_t room = (size_t)capacity + 1;
	struct timing *tasks = malloc(room * sizeof(*tasks));
	nsec_t *scratch = malloc(room * ARRAY_SIZE(set->scratch) * sizeof(*scratch));

	*set = (struct task_set){ 0 };
	if (!tasks || !scratch) {
		free(tasks);
		free(scratch);
		return false;
	}
	set->tasks = tasks;
	set->scratch[0] = scratch;
	for (size_t i = 1; i < ARRAY_SIZE(set->scratch); i++)
		set->scratch[i] = scratch + i * room;
	return true;
}

void task_set_free(struct task_set *set)
{
	free(set->tasks);
	free(set->scratch[0]);
}

double task_set_utilization(const struct task_set *set)
{
	double sum = 0;

	for (unsigned i = 0; i < set->ntasks; i++)
		sum += (double)set->tasks[i].cost_ns / (double)set->tasks[i].period_ns;
	return sum;
}

double task_set_max_density(const struct task_set *set)
{
	double most = 0;

	for (unsigned i = 0; i < set->ntasks; i++)
		most = fmax(most,
			    (double)set->tasks[i].cost_ns / (double)set->tasks[i].deadline_ns);
	return most;
}

double task_set_burst_ns(const struct task_set *set)
{
	double sum = 0;

	for (unsigned i = 0; i < set->ntasks; i++) {
		const struct timing *t = &set->tasks[i];

		sum += (double)(t->period_ns - t->deadline_ns) * (double)t->cost_ns /
		       (double)t->period_ns;
	}
	return sum;
}

static void swap(nsec_t *a, nsec_t *b)
{
	nsec_t kept = *a;

	*a = *b;
	*b = kept;
}

/* Restores a heap that has its least value on top. */
static void sift_down(nsec_t *heap, unsigned size, unsigned at)
{
	for (unsigned child; (child = 2 * at + 1) < size; at = child) {
		if (child + 1 < size && heap[child + 1] < heap[child])
			child++;
		if (heap[at] <= heap[child])
			break;
		swap(&heap[at], &heap[child]);
	}
}

nsec_t select_largest(nsec_t *values, unsigned count, unsigned k)
{
	nsec_t sum = 0;

	if (k > 0 && k < count) {
		for (unsigned i = k / 2; i-- > 0;)
			sift_down(values, k, i);
		for (unsigned i = k; i < count; i++) {
			if (values[i] > values[0]) {
				swap(&values[i], &values[0]);
				sift_down(values, k, 0);
			}
		}
	}
	for (unsigned i = 0; i < k && i < count; i++)
		sum += values[i];
	return sum;
}
