// SPDX-License-Identifier: GPL-2.0-only
/* The CPU time of a dispatcher that decides nothing, and only makes the calls that a job takes. */
#include <stdio.h>
#include <unistd.h>

#include "bench.h"
#include "platform/thread.h"

#define JOBS 3000
#define PERIOD_NS NSEC_PER_MSEC
#define WORK_NS (200 * NSEC_PER_USEC)

static _Atomic pid_t worker_tid;
static _Atomic uint32_t started, completed;

static void *work(void *unused)
{
	must(thread_pin(0, WORKER_CPU), "pin");
	worker_tid = gettid();
	for (uint32_t job = 0; job < JOBS; job++) {
		futex_await(&started, job);
		for (nsec_t until_ns = clock_now() + WORK_NS; clock_now() < until_ns;)
			;
		futex_raise(&completed);
	}
	futex_await(&started, JOBS);
	return unused;
}

void bench_floor(void)
{
	pthread_t worker = start_thread(work, NULL);

	sleep_until(clock_now() + 10 * GAP_NS);
	must(thread_set_urgent(0, SCHEDULING_FIFO), "SCHED_FIFO");

	nsec_t start_ns = clock_now(), start_cpu_ns = clock_read(CLOCK_THREAD_CPUTIME_ID);

	for (uint32_t job = 0; job < JOBS; job++) {
		sleep_until(start_ns + job * PERIOD_NS);
		must(thread_set_fifo(worker_tid, WORKER_PRIORITY), "SCHED_FIFO");
		futex_raise(&started);
		futex_await(&completed, job);
		must(thread_set_ordinary(worker_tid, 0, false), "SCHED_OTHER");
	}

	nsec_t cpu_ns = clock_read(CLOCK_THREAD_CPUTIME_ID) - start_cpu_ns;

	must(thread_set_ordinary(0, 0, false), "SCHED_OTHER");
	futex_raise(&started);
	pthread_join(worker, NULL);
	printf("A thread that only raises, wakes and lowers a worker, 1000 times a second: "
	       "%.1f%% of a core\n\n",
	       100.0 * (double)cpu_ns / (double)(JOBS * PERIOD_NS));
}
