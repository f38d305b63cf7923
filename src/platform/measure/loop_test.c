// SPDX-License-Identifier: GPL-2.0-only
#include <pthread.h>
#include <sys/resource.h>

#include "base/clock.h"
#include "platform/measure/busy_loop.h"
#include "platform/measure/loop_test.h"
#include "platform/thread.h"

/* Long enough to take in firmware that throttles by stopping the clock for part of the time. */
#define TIMING_NS (20 * NSEC_PER_MSEC)
#define SETTLING_NS NSEC_PER_MSEC
#define SWITCH_PATIENCE_NS NSEC_PER_SEC

/* A round times each point once. A fault counts only if most rounds show it by themselves. */
#define LEAST_ROUNDS 3
#define MOST_ROUNDS 8
#define AGREEING_ROUNDS 6

/* Speeds within this factor of each other count as equal. */
#define TOLERANCE 1.05

/* Passes between two readings of the time, each of which may cost a system call. */
#define PASSES 1024

static double time_loop(void)
{
	nsec_t start_ns = clock_now(), took_ns;
	uint64_t steps = 0;

	do {
		busy_loop(PASSES);
		steps += (uint64_t)PASSES * STEPS_PER_PASS;
		took_ns = clock_now() - start_ns;
	} while (took_ns < TIMING_NS);
	return (double)steps * NSEC_PER_USEC / (double)took_ns;
}

static bool exceeds(double a, double b)
{
	return a > b * TOLERANCE;
}

static bool differ(double a, double b)
{
	return exceeds(a, b) || exceeds(b, a);
}

/* The frequency at @point, if that at @reference is as it was asked for. */
static double khz_by(const uint32_t *asked_khz, const double *speed, enum loop_point point,
		     enum loop_point reference)
{
	return asked_khz[reference] * speed[point] / speed[reference];
}

static enum loop_verdict judge(const uint32_t *asked_khz, const double *speed, uint32_t *real_khz)
{
	bool rises_to_middle = exceeds(speed[LOOP_MIDDLE], speed[LOOP_BOTTOM]);
	bool rises_to_top = exceeds(speed[LOOP_TOP], speed[LOOP_MIDDLE]);
	double top_khz = khz_by(asked_khz, speed, LOOP_TOP, LOOP_BOTTOM);

	*real_khz = 0;
	if (!differ(top_khz, asked_khz[LOOP_TOP]))
		return LOOP_FOLLOWS;
	if (!differ(speed[LOOP_TOP], speed[LOOP_BOTTOM]))
		return LOOP_NO_EFFECT;
	if (top_khz > asked_khz[LOOP_TOP] || asked_khz[LOOP_MIDDLE] == asked_khz[LOOP_BOTTOM])
		return LOOP_OUT_OF_PROPORTION;

	/* A middle that is no slower than the top may be held down too, and is no reference. */
	if (rises_to_middle &&
	    exceeds(asked_khz[LOOP_TOP], khz_by(asked_khz, speed, LOOP_TOP, LOOP_MIDDLE))) {
		*real_khz = (uint32_t)khz_by(asked_khz, speed, LOOP_TOP,
					     rises_to_top ? LOOP_MIDDLE : LOOP_BOTTOM);
		return LOOP_TOP_IS_SLOWER;
	}
	if (rises_to_top &&
	    exceeds(khz_by(asked_khz, speed, LOOP_BOTTOM, LOOP_MIDDLE), asked_khz[LOOP_BOTTOM])) {
		*real_khz = (uint32_t)khz_by(asked_khz, speed, LOOP_BOTTOM, LOOP_TOP);
		return LOOP_BOTTOM_IS_FASTER;
	}
	return LOOP_OUT_OF_PROPORTION;
}

struct loop_test {
	struct writer *writer;
	const struct domain *domain;
	unsigned cpu;
	unsigned levels[LOOP_POINTS];
	struct loop_result *result;
	struct error *err;
	int ret;
};

static int time_round(const struct loop_test *t, double *speed)
{
	for (int point = 0; point < LOOP_POINTS; point++) {
		struct sample sample;

		writer_set(t->writer, t->levels[point], NEVER);
		if (!writer_sample(t->writer, PROBE_NONE, SWITCH_PATIENCE_NS, &sample))
			return error_set(t->err, -EIO, "%s did not set the frequency",
					 t->domain->driver);
		if (!sample.readable || sample.min_khz > t->result->asked_khz[LOOP_BOTTOM] ||
		    sample.max_khz < t->result->asked_khz[LOOP_TOP])
			return error_set(t->err, -EAGAIN, "the policy's limits changed meanwhile");
		sleep_until(clock_now() + SETTLING_NS + domain_latency_ns(t->domain));
		speed[point] = time_loop();
	}
	return 0;
}

/* A stall can only slow the loop, so the best speed at each point is the true one. */
static int time_rounds(const struct loop_test *t)
{
	struct loop_result *r = t->result;
	unsigned votes[LOOP_UNSTEADY] = { 0 };

	for (unsigned round = 1; round <= MOST_ROUNDS; round++) {
		double speed[LOOP_POINTS];
		int ret = time_round(t, speed);

		if (ret < 0)
			return ret;
		votes[judge(r->asked_khz, speed, &r->real_khz)]++;
		for (int point = 0; point < LOOP_POINTS; point++)
			if (speed[point] > r->steps_per_us[point])
				r->steps_per_us[point] = speed[point];
		r->verdict = judge(r->asked_khz, r->steps_per_us, &r->real_khz);
		if (round >= LEAST_ROUNDS &&
		    (r->verdict == LOOP_FOLLOWS || r->verdict == LOOP_NO_EFFECT))
			return 0;
	}
	if (votes[r->verdict] < AGREEING_ROUNDS) {
		r->verdict = LOOP_UNSTEADY;
		r->real_khz = 0;
	}
	return 0;
}

static void *run(void *arg)
{
	struct loop_test *t = arg;
	struct rlimit rttime;

	t->ret = error_check(t->err, thread_pin(0, t->cpu), "cannot run on CPU %u", t->cpu);
	if (t->ret < 0)
		return NULL;

	/* The kernel would kill the process for a real-time loop that outlasts RLIMIT_RTTIME. */
	if (getrlimit(RLIMIT_RTTIME, &rttime) == 0 &&
	    rttime.rlim_cur > 2 * TIMING_NS / NSEC_PER_USEC)
		thread_set_fifo(0, WORKER_PRIORITY);
	t->ret = time_rounds(t);
	return NULL;
}

int loop_test_run(struct writer *writer, const struct domain *domain, unsigned cpu, unsigned bottom,
		  unsigned top, struct loop_result *result, struct error *err)
{
	struct loop_test t = { .writer = writer,
			       .domain = domain,
			       .cpu = cpu,
			       .levels = { bottom, (bottom + top) / 2, top },
			       .result = result,
			       .err = err };
	pthread_t thread;

	*result = (struct loop_result){ 0 };
	for (int point = 0; point < LOOP_POINTS; point++)
		result->asked_khz[point] = domain->freq_khz[t.levels[point]];
	if (pthread_create(&thread, NULL, run, &t) != 0)
		return error_set(err, -EAGAIN, "cannot start a thread");
	pthread_join(thread, NULL);
	return t.ret;
}
