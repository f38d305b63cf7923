// SPDX-License-Identifier: MIT
/*
 * A periodic task, created at run time: ten times a second it counts the primes below a bound.
 *
 *     cc periodic.c $(pkg-config --cflags --libs mora-client) -o periodic && ./periodic [JOBS]
 */
#include <mora/client.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MS 1000000LL

static unsigned count_primes(unsigned bound)
{
	unsigned count = 0;

	for (unsigned n = 2; n < bound; n++) {
		unsigned divisor = 2;

		while (divisor * divisor <= n && n % divisor != 0)
			divisor++;
		count += divisor * divisor > n;
	}
	return count;
}

static int run(struct mora_task *task, long jobs)
{
	struct mora_task_stats stats;
	struct mora_job job;
	unsigned primes = 0;

	for (long i = 0; i < jobs; i++) {
		if (mora_job_wait(task, &job) < 0)
			return -1;
		primes = count_primes(10000 * (unsigned)(1 + job.number % 5));
		if (mora_job_complete(task) < 0)
			return -1;
	}
	mora_task_get_stats(task, &stats);
	printf("%ld jobs, %llu missed; the last found %u primes\n", jobs,
	       (unsigned long long)stats.deadline_misses, primes);
	return 0;
}

int main(int argc, char **argv)
{
	struct mora_client *client = NULL;
	struct mora_task *task = NULL;
	struct mora_task_params params;

	memset(&params, 0, sizeof(params));
	params.size = sizeof(params);
	params.flags = MORA_TASK_PERIODIC;
	params.wcet_ns = 30 * MS;
	params.period_ns = 100 * MS;

	int failed = mora_connect(NULL, &client) < 0 ||
		     mora_task_create(client, "primes", &params, &task) < 0 ||
		     run(task, argc > 1 ? strtol(argv[1], NULL, 10) : 50) < 0;

	if (failed)
		fprintf(stderr, "periodic: %s\n", mora_last_error());
	mora_task_close(task);
	mora_disconnect(client);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
