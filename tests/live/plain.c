// SPDX-License-Identifier: GPL-2.0-only
/*
 * A program that knows nothing of MORA, for the tests of mora exec. It needs only libc, so that it
 * can be linked statically. Its arguments are steps:
 *
 *   thread STEP... end     takes the steps in a new thread; the program waits for all its threads
 *   child STEP... end      takes them in a new process, and waits for it
 *   name NAME              names the thread
 *   fifo PRIORITY          sets its class
 *   deadline               gives it a SCHED_DEADLINE reservation
 *   pin CPU                sets its affinity
 *   period US, work US     of the jobs that follow (default: 10000 and 100)
 *   wait HOW               between them: sleep, poll, cond, futex, or random for sleeps of any
 * length jobs COUNT             runs so many jobs adopted, free          runs jobs until the thread
 * is SCHED_DEADLINE, or until it is not until FILE             runs jobs until the file exists spin
 * US                works without a wait show LABEL             prints the label, the thread's
 * policy and priority, and its count of CPUs no-perf COMMAND...     runs the command as on a kernel
 * without perf_event_open() exit STATUS
 */
#include <err.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/futex.h>
#include <linux/seccomp.h>
#include <poll.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "base/clock.h"
#include "protocol/sched_attr.h"

#define MAX_THREADS 16
#define LIFE_SEC 180

struct loop {
	const char *wait;
	nsec_t period_ns;
	nsec_t work_ns;
	nsec_t due_ns;
	unsigned seed;
};

static void spin(nsec_t work_ns)
{
	nsec_t until_ns = clock_read(CLOCK_THREAD_CPUTIME_ID) + work_ns;

	while (clock_read(CLOCK_THREAD_CPUTIME_ID) < until_ns)
		;
}

static void wait_on_condition(nsec_t until_ns)
{
	pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
	pthread_cond_t never = PTHREAD_COND_INITIALIZER;
	struct timespec until = to_timespec(until_ns);

	pthread_mutex_lock(&mutex);
	pthread_cond_clockwait(&never, &mutex, CLOCK_MONOTONIC, &until);
	pthread_mutex_unlock(&mutex);
}

/* A late thread does not catch up, so each job follows a wait even after a stall. */
static void run_job(struct loop *loop)
{
	nsec_t gap_ns = loop->period_ns, now_ns = clock_now();
	uint32_t word = 0;

	if (!strcmp(loop->wait, "random"))
		gap_ns = gap_ns / 64 << rand_r(&loop->seed) % 7;
	loop->due_ns = loop->due_ns + gap_ns / 2 < now_ns ? now_ns + gap_ns : loop->due_ns + gap_ns;

	struct timespec timeout = to_timespec(loop->due_ns - now_ns);

	if (!strcmp(loop->wait, "poll"))
		poll_until(NULL, 0, loop->due_ns);
	else if (!strcmp(loop->wait, "cond"))
		wait_on_condition(loop->due_ns);
	else if (!strcmp(loop->wait, "futex"))
		syscall(SYS_futex, &word, FUTEX_WAIT, 0, &timeout);
	else
		sleep_until(loop->due_ns);
	spin(loop->work_ns);
}

static int own_policy(void)
{
	return sched_getscheduler(0) & ~SCHED_RESET_ON_FORK;
}

static void set_class(struct mora_sched_attr attr)
{
	errno = -mora_sched_set(0, &attr);
	if (errno)
		err(1, "sched_setattr");
}

static void pin(long cpu)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(cpu, &set);
	if (sched_setaffinity(0, sizeof(set), &set) < 0)
		err(1, "sched_setaffinity");
}

static int count_cpus(void)
{
	cpu_set_t set;

	if (sched_getaffinity(0, sizeof(set), &set) < 0)
		err(1, "sched_getaffinity");
	return CPU_COUNT(&set);
}

static void show(const char *label)
{
	struct sched_param param = { 0 };

	sched_getparam(0, &param);
	dprintf(STDOUT_FILENO, "%s policy=%d priority=%d cpus=%d\n", label, own_policy(),
		param.sched_priority, count_cpus());
}

static _Noreturn void run_without_perf(char **command)
{
	struct sock_filter filter[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_perf_event_open, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | ENOSYS),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
	};
	struct sock_fprog program = { ARRAY_SIZE(filter), filter };

	if (prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) == 0 &&
	    prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0)
		execvp(command[0], command);
	err(1, "no-perf");
}

/* Takes a step that has the argument @text. */
static void take_step(struct loop *loop, const char *step, const char *text)
{
	long number = strtol(text, NULL, 10);

	if (!strcmp(step, "name"))
		prctl(PR_SET_NAME, text);
	else if (!strcmp(step, "fifo"))
		set_class((struct mora_sched_attr){ .policy = SCHED_FIFO, .priority = number });
	else if (!strcmp(step, "pin"))
		pin(number);
	else if (!strcmp(step, "period"))
		loop->period_ns = number * NSEC_PER_USEC;
	else if (!strcmp(step, "work"))
		loop->work_ns = number * NSEC_PER_USEC;
	else if (!strcmp(step, "wait"))
		loop->wait = text;
	else if (!strcmp(step, "spin"))
		spin(number * NSEC_PER_USEC);
	else if (!strcmp(step, "show"))
		show(text);
	else if (!strcmp(step, "exit"))
		exit((int)number);
	else if (!strcmp(step, "jobs"))
		while (number-- > 0)
			run_job(loop);
	else if (!strcmp(step, "cpus"))
		while (count_cpus() != number)
			run_job(loop);
	else if (!strcmp(step, "until"))
		while (access(text, F_OK) < 0)
			run_job(loop);
	else
		errx(2, "no such step: %s", step);
}

static char **find_end(char **step)
{
	while (*step && strcmp(*step, "end") != 0)
		step++;
	if (!*step)
		errx(2, "an end is missing");
	return step;
}

/* NOLINTNEXTLINE(misc-no-recursion): a child takes steps of its own */
static void *take_steps(void *steps)
{
	struct loop loop = { "sleep", 10 * NSEC_PER_MSEC, 100 * NSEC_PER_USEC, 0, 1 };
	pthread_t threads[MAX_THREADS];
	unsigned nthreads = 0;

	for (char **step = steps; *step && strcmp(*step, "end") != 0; step++) {
		if (!strcmp(*step, "thread") && nthreads < MAX_THREADS) {
			if (pthread_create(&threads[nthreads++], NULL, take_steps, step + 1) != 0)
				errx(1, "cannot start a thread");
			step = find_end(step);
		} else if (!strcmp(*step, "child")) {
			if (fork() == 0) {
				alarm(LIFE_SEC);
				take_steps(step + 1);
				_exit(0);
			}
			wait(NULL);
			step = find_end(step);
		} else if (!strcmp(*step, "adopted") || !strcmp(*step, "free")) {
			while ((own_policy() == SCHED_DEADLINE) != !strcmp(*step, "adopted"))
				run_job(&loop);
		} else if (!strcmp(*step, "realtime")) {
			while (own_policy() != SCHED_FIFO)
				run_job(&loop);
		} else if (!strcmp(*step, "deadline")) {
			set_class((struct mora_sched_attr){ .policy = SCHED_DEADLINE,
							    .runtime_ns = loop.period_ns / 10,
							    .deadline_ns = loop.period_ns });
		} else if (!strcmp(*step, "no-perf")) {
			run_without_perf(step + 1);
		} else if (step[1]) {
			take_step(&loop, step[0], step[1]);
			step++;
		} else {
			errx(2, "%s needs an argument", *step);
		}
	}
	while (nthreads)
		pthread_join(threads[--nthreads], NULL);
	return NULL;
}

int main(int argc, char **argv)
{
	alarm(LIFE_SEC);
	if (argc > 1)
		take_steps(argv + 1);
	return 0;
}
