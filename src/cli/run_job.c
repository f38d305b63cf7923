// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>

#include "base/clock.h"
#include "cli/run_job.h"
#include "platform/measure/busy_loop.h"

#define MOST_HEADROOM_NS (500 * NSEC_PER_USEC)
#define INTERRUPT_NS (20 * NSEC_PER_USEC)

/* A reading of the clock that takes longer than this was interrupted. */
#define LONGEST_READING_NS 2000

/* A job spends most of its time in a loop, and at most this long between readings of the clock. */
#define LONGEST_LOOP_NS (128 * NSEC_PER_USEC)

/* A pass of the loop is less work than this, even for a fastest core of 150 MHz. */
#define PASS_NS 512

struct run_locks {
	size_t size; /* of the mapping */
	unsigned count;
	struct named_mutex {
		const char *name;
		pthread_mutex_t mutex;
	} all[];
};

static pthread_mutex_t *find_mutex(struct run_locks *locks, const char *name)
{
	for (unsigned i = 0; i < locks->count; i++)
		if (!strcmp(locks->all[i].name, name))
			return &locks->all[i].mutex;
	return NULL;
}

struct run_locks *run_locks_create(const struct model *model)
{
	size_t size = sizeof(struct run_locks) +
		      (size_t)model->ntasks * MAX_TASK_LOCKS * sizeof(struct named_mutex);
	struct run_locks *locks =
		mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	pthread_mutexattr_t attributes;

	if (locks == MAP_FAILED)
		return NULL;
	locks->size = size;
	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);

	int ret = pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);

	for (const struct task *t = model->tasks; t < model->tasks + model->ntasks; t++) {
		for (unsigned i = 0; ret == 0 && i < t->nlocks; i++) {
			if (find_mutex(locks, t->locks[i].name))
				continue;
			locks->all[locks->count].name = t->locks[i].name;
			ret = pthread_mutex_init(&locks->all[locks->count++].mutex, &attributes);
		}
	}
	pthread_mutexattr_destroy(&attributes);
	if (ret == 0)
		return locks;
	run_locks_destroy(locks);
	errno = ret;
	return NULL;
}

void run_locks_destroy(struct run_locks *locks)
{
	if (locks)
		munmap(locks, locks->size);
}

/*
 * A WCET must also cover an interrupt that hits the end of a job. So a job that should stay within
 * its WCET stops short by a twentieth of it. A short job leaves up to a tenth.
 */
static nsec_t headroom_of(nsec_t wcet_ns)
{
	return max64(min64(MOST_HEADROOM_NS, wcet_ns / 20), min64(INTERRUPT_NS, wcet_ns / 10));
}

static nsec_t work_of(const struct job_source *source, uint64_t job)
{
	nsec_t wcet_ns = source->task->wcet_ns;
	nsec_t work_ns = workload_work(source->workload, source->seed, source->index, job);

	return work_ns > wcet_ns ? work_ns : min64(work_ns, wcet_ns - headroom_of(wcet_ns));
}

/* The CPU time that a job spends between its spins counts towards its work too. */
struct spinner {
	speed_fn *speed;
	void *context;
	nsec_t longest_loop_ns;
	nsec_t read_ns; /* the thread's CPU time at the last reading */
	double left_ns;
};

/* Spins until the thread has done @work_ns more, which is its CPU time times its speed. */
static void spin(struct spinner *s, nsec_t work_ns)
{
	double reading_ns = LONGEST_READING_NS;

	s->left_ns += (double)work_ns;

	/* The library reads the same clock before and after, and those readings are work too. */
	do {
		busy_loop(min64((nsec_t)s->left_ns, s->longest_loop_ns) / PASS_NS);

		nsec_t now_ns = clock_read(CLOCK_THREAD_CPUTIME_ID), cpu_ns = now_ns - s->read_ns;
		double step_ns = (double)cpu_ns * s->speed(s->context, cpu_ns);

		s->left_ns -= step_ns;
		reading_ns = fmin(reading_ns, step_ns);
		s->read_ns = now_ns;
	} while (s->left_ns > 2 * reading_ns);
}

void run_job(const struct job_source *source, struct run_locks *locks, uint64_t number,
	     speed_fn *speed, void *context)
{
	struct spinner spinner = {
		.speed = speed,
		.context = context,
		.longest_loop_ns = min64(LONGEST_LOOP_NS, headroom_of(source->task->wcet_ns)),
		.read_ns = clock_read(CLOCK_THREAD_CPUTIME_ID),
	};
	struct job_shape shape = workload_shape(source, number, work_of(source, number));
	struct step step;

	for (unsigned i = 0; (step = workload_step(&shape, i)).kind != STEP_END; i++) {
		pthread_mutex_t *mutex =
			step.kind == STEP_HOLD ? find_mutex(locks, step.lock->name) : NULL;

		if (!step.ns)
			continue;
		if (mutex)
			pthread_mutex_lock(mutex);

		/* A suspension includes the wake-up that ends it. */
		if (step.kind == STEP_WAIT)
			sleep_until(clock_now() + step.ns - min64(MOST_HEADROOM_NS, step.ns / 5));
		else
			spin(&spinner, step.ns);
		if (mutex)
			pthread_mutex_unlock(mutex);
	}
}
