// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "platform/sysfs.h"
#include "platform/thread.h"
#include "platform/writer.h"

/* The daemon locks its memory, stacks included. */
#define STACK_SIZE ((size_t)64 * 1024)

enum file {
	SETSPEED,
	GOVERNOR,
	MIN_FREQ,
	MAX_FREQ,
	FILE_COUNT
};

static const char *const file_names[] = {
	[SETSPEED] = "scaling_setspeed",
	[GOVERNOR] = "scaling_governor",
	[MIN_FREQ] = "scaling_min_freq",
	[MAX_FREQ] = "scaling_max_freq",
};

enum order {
	ORDER_NONE,
	ORDER_SAMPLE,
	ORDER_PROBE,
	ORDER_STOP
};

struct writer {
	const struct domain *domain;
	enum scheduling scheduling;
	int fds[FILE_COUNT];
	pthread_t thread;
	sem_t wake;
	sem_t done; /* hands over start_error, and then each sample */

	atomic_uint wanted;
	_Atomic nsec_t wanted_at_ns;
	_Atomic nsec_t due_ns;
	atomic_bool hold_top;
	_Atomic enum order order;
	_Atomic nsec_t slowest_ns;
	_Atomic nsec_t delay_ns;
	int start_error;
	struct sample sample;

	/* The thread's own. */
	unsigned level;
	bool faulty;
	bool displaced; /* the policy was not ours to set when we last looked */

	/* The asker's own. */
	bool pending;
	bool overdue;
};

static bool read_policy(const struct writer *w, struct sample *s)
{
	return sysfs_pread(w->fds[GOVERNOR], s->governor, sizeof(s->governor)) == 0 &&
	       sysfs_pread_number(w->fds[MIN_FREQ], &s->min_khz) == 0 &&
	       sysfs_pread_number(w->fds[MAX_FREQ], &s->max_khz) == 0;
}

/* A driver with a range rounds to steps of its own. */
static bool close_to(const struct domain *d, int64_t khz, int64_t low_khz, int64_t high_khz)
{
	return d->has_table ? khz >= low_khz && khz <= high_khz : khz >= low_khz - low_khz / 100;
}

/* Whether the policy's limits explain a frequency other than the one that was set. */
static bool limits_explain(const struct writer *w, int64_t khz, const struct sample *s)
{
	const struct domain *d = w->domain;
	int64_t set_khz = d->freq_khz[w->level];
	int64_t low_khz = d->freq_khz[domain_level_within(d, min64(set_khz, s->max_khz))];

	return close_to(d, khz, min64(low_khz, s->max_khz),
			s->min_khz > set_khz ? s->max_khz : set_khz);
}

/* A write succeeds even if the driver failed, but the file reads as what is in force. */
static bool in_force(struct writer *w)
{
	int64_t set_khz = w->domain->freq_khz[w->level], khz;
	struct sample s;

	/* The limits may move between two reads. */
	for (int attempt = 0; attempt < 2; attempt++) {
		bool known = sysfs_pread_number(w->fds[SETSPEED], &khz) == 0;

		if (known && close_to(w->domain, khz, set_khz, set_khz))
			return true;
		if (!read_policy(w, &s) || strcmp(s.governor, USERSPACE_GOVERNOR) != 0) {
			w->displaced = true;
			return true;
		}
		if (known && limits_explain(w, khz, &s))
			return true;
	}
	return false;
}

/* Returns when the write came back. */
static nsec_t apply(struct writer *w, unsigned level)
{
	w->level = level;
	sysfs_pwrite_number(w->fds[SETSPEED], w->domain->freq_khz[level]);
	nsec_t done_ns = clock_now();

	if (!in_force(w))
		w->faulty = true;
	return done_ns;
}

/* After a fault the clock is safest at its top, even before anyone has been told. */
static void follow_request(struct writer *w)
{
	unsigned top = w->domain->nlevels - 1, level = atomic_load(&w->wanted);
	nsec_t since_ns = atomic_load(&w->wanted_at_ns);
	bool held = w->faulty || atomic_load(&w->hold_top);

	if (!held && level != w->level) {
		nsec_t due_ns = level > w->level ? atomic_load(&w->due_ns) : NEVER;
		nsec_t done_ns = apply(w, level), took_ns = done_ns - since_ns;

		atomic_fetch_add(&w->delay_ns, max64(0, done_ns - due_ns));

		if (took_ns > atomic_load(&w->slowest_ns))
			atomic_store(&w->slowest_ns, took_ns);
		if (w->faulty)
			apply(w, top);
	} else if (held && w->level != top) {
		apply(w, top);
	}
}

static void take_sample(struct writer *w, bool probe)
{
	struct sample *s = &w->sample;
	unsigned top = w->domain->nlevels - 1;

	*s = (struct sample){ .answered = true };
	s->readable = read_policy(w, s);
	if (!s->readable || strcmp(s->governor, USERSPACE_GOVERNOR) != 0) {
		w->displaced = true;
	} else if (probe) {
		s->probed = true;
		apply(w, 0);
		apply(w, top);
	} else if (w->displaced) {
		w->displaced = false;
		apply(w, w->level);
	} else if (!in_force(w)) {
		w->faulty = true;
		apply(w, top);
	}
	s->faulty = w->faulty;
	if (w->faulty)
		atomic_store(&w->hold_top, true);
	w->faulty = false;
}

static void *run(void *arg)
{
	struct writer *w = arg;
	enum order order = ORDER_NONE;

	pthread_setname_np(pthread_self(), "mora-cpufreq");
	apply(w, w->domain->nlevels - 1);
	w->start_error = thread_set_urgent(0, w->scheduling);
	sem_post(&w->done);
	while (order != ORDER_STOP) {
		sem_wait(&w->wake);
		follow_request(w);
		order = atomic_exchange(&w->order, ORDER_NONE);
		if (order == ORDER_SAMPLE || order == ORDER_PROBE) {
			take_sample(w, order == ORDER_PROBE);
			sem_post(&w->done);
		}
	}

	/* A running thread leaks no bandwidth, and one that shed its own could be throttled for
	 * good. */
	if (w->scheduling == SCHEDULING_DEADLINE && w->start_error == 0)
		thread_set_ordinary(0, 0, false);
	return NULL;
}

static void give(struct writer *w, enum order order)
{
	atomic_store(&w->order, order);
	sem_post(&w->wake);
}

static void destroy(struct writer *w)
{
	for (int i = 0; i < FILE_COUNT; i++)
		if (w->fds[i] >= 0)
			close(w->fds[i]);
	sem_destroy(&w->wake);
	sem_destroy(&w->done);
	free(w);
}

static int open_files(struct writer *w, struct error *err)
{
	int ret = 0;

	for (int i = 0; i < FILE_COUNT; i++) {
		struct sysfs_path path =
			sysfs_path(CPU_DIR "/cpu%u/cpufreq/%s", w->domain->cpu, file_names[i]);

		w->fds[i] = open(path.text, (i == SETSPEED ? O_RDWR : O_RDONLY) | O_CLOEXEC);
		if (w->fds[i] < 0)
			ret = error_errno(err, "cannot open %s", path.text);
	}
	return ret;
}

static int spawn(struct writer *w, struct error *err)
{
	pthread_attr_t attr;
	sigset_t all, before;

	pthread_attr_init(&attr);
	if (pthread_attr_setstacksize(&attr, STACK_SIZE) != 0)
		pthread_attr_setstacksize(&attr, PTHREAD_STACK_MIN);
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	int ret = -pthread_create(&w->thread, &attr, run, w);

	pthread_sigmask(SIG_SETMASK, &before, NULL);
	pthread_attr_destroy(&attr);
	if (ret < 0)
		return error_set(err, ret, "cannot start a thread: %s", strerror(-ret));
	return 0;
}

int writer_start(const struct domain *domain, enum scheduling scheduling, struct writer **writer,
		 struct error *err)
{
	struct writer *w = calloc(1, sizeof(*w));

	if (!w)
		return error_set(err, -ENOMEM, "out of memory");
	w->domain = domain;
	w->scheduling = scheduling;
	w->wanted = domain->nlevels - 1;
	sem_init(&w->wake, 0, 0);
	sem_init(&w->done, 0, 0);
	int ret = open_files(w, err);

	if (ret == 0)
		ret = spawn(w, err);
	if (ret < 0) {
		destroy(w);
		return ret;
	}
	while (sem_wait(&w->done) < 0)
		;
	ret = w->start_error;
	if (ret < 0) {
		writer_stop(w);
		return error_set(err, ret, "cannot make the thread that sets CPU %u real-time: %s",
				 domain->cpu, strerror(-ret));
	}
	*writer = w;
	return 0;
}

void writer_stop(struct writer *writer)
{
	give(writer, ORDER_STOP);
	pthread_join(writer->thread, NULL);
	destroy(writer);
}

void writer_set(struct writer *writer, unsigned level, nsec_t due_ns)
{
	if (atomic_load(&writer->wanted) == level)
		return;
	atomic_store(&writer->wanted_at_ns, clock_now());
	atomic_store(&writer->due_ns, due_ns);
	atomic_store(&writer->wanted, level);
	sem_post(&writer->wake);
}

nsec_t writer_delay(const struct writer *writer)
{
	return atomic_load(&writer->delay_ns);
}

void writer_hold_top(struct writer *writer, bool hold)
{
	if (atomic_load(&writer->hold_top) == hold)
		return;
	atomic_store(&writer->wanted_at_ns, clock_now());
	atomic_store(&writer->due_ns, NEVER);
	atomic_store(&writer->hold_top, hold);
	sem_post(&writer->wake);
}

void writer_ask(struct writer *writer, bool probe)
{
	/* An answer that came too late is stale, and one that has not come is not waited for twice.
	 */
	writer->overdue = writer->pending && sem_trywait(&writer->done) < 0;
	writer->pending = true;
	if (!writer->overdue)
		give(writer, probe ? ORDER_PROBE : ORDER_SAMPLE);
}

void writer_collect(struct writer *writer, nsec_t until_ns, struct sample *sample)
{
	struct timespec until = to_timespec(until_ns);

	*sample = (struct sample){ .answered = false };
	if (writer->overdue)
		return;
	while (sem_clockwait(&writer->done, CLOCK_MONOTONIC, &until) < 0)
		if (errno != EINTR)
			return;
	writer->pending = false;
	*sample = writer->sample;
}

nsec_t writer_slowest_switch(const struct writer *writer)
{
	return atomic_load(&writer->slowest_ns);
}
