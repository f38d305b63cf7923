// SPDX-License-Identifier: GPL-2.0-only
#include <unistd.h>

#include "base/clock.h"
#include "cli/cli.h"
#include "cli/compare_energy.h"
#include "platform/thread.h"
#include "report/summary.h"

/* The reservation of a reader of power that shares its CPU with the jobs. */
#define READER_RUNTIME_NS (500 * NSEC_PER_USEC)
#define READER_PERIOD_NS (5 * NSEC_PER_MSEC)

/* The reader gets out of the jobs' way this long before its first reading. */
#define PREPARATION_NS (20 * NSEC_PER_MSEC)

/* Readings that are later than this, and than a hundredth of the run, deserve a warning. */
#define HARMLESS_DELAY_NS (20 * NSEC_PER_MSEC)

/*
 * A reading must not wait until a job leaves a CPU free. So the caller moves
 * to the CPUs that have no jobs, or else takes a class that preempts the jobs, as far as it may.
 */
static void avoid_the_jobs(const struct platform *platform, const cpu_set_t *allowed)
{
	cpu_set_t others = *allowed;

	for (unsigned i = 0; i < platform->ncpus; i++)
		CPU_CLR(platform->cpus[i].id, &others);
	if (sched_setaffinity(0, sizeof(others), &others) < 0 &&
	    thread_set_deadline(0, READER_RUNTIME_NS, READER_PERIOD_NS) < 0)
		thread_set_urgent(0, SCHEDULING_FIFO);
}

/* Call this after the reading that was due at @due_ns, in a run of @duration_ns. */
static void warn_if_late(const char *which, nsec_t due_ns, nsec_t duration_ns)
{
	nsec_t delay_ns = clock_now() - due_ns;

	if (delay_ns > max64(HARMLESS_DELAY_NS, duration_ns / 100))
		cli_warn(
			"the %s reading of the energy was %s late, so this run's figure is inexact",
			which, DURATION(delay_ns));
}

static int take_first_reading(struct compare_energy *e, nsec_t from_ns, nsec_t until_ns,
			      const sigset_t *signals, struct error *err)
{
	int ret = power_meter_run_until(NULL, from_ns, signals, err);

	if (ret == 0)
		ret = e->meter ? power_meter_start(e->meter, clock_now(), err)
			       : residency_read(&e->before, e->topology, clock_now(), err);
	if (ret == 0)
		warn_if_late("first", from_ns, until_ns - from_ns);
	return ret;
}

static int take_other_readings(struct compare_energy *e, nsec_t from_ns, nsec_t until_ns,
			       const sigset_t *signals, struct error *err)
{
	int ret = power_meter_run_until(e->meter, until_ns, signals, err);

	if (ret == 0 && !e->meter)
		ret = residency_read(&e->after, e->topology, clock_now(), err);
	if (ret != 0)
		return ret;
	warn_if_late("last", until_ns, until_ns - from_ns);
	if (e->meter && e->meter->energy_mj <= 0)
		return error_set(err, -ENODATA,
				 "the meter %s counted no energy; '--meter none' uses the model",
				 power_meter_describe(e->meter).text);
	return 0;
}

/*
 * Jobs that keep their deadlines leave the CPUs free for the last reading. The caller then stays an
 * ordinary thread during the run, which neither schedutil nor morad has to allow for.
 */
int compare_energy_count(struct compare_energy *energy, nsec_t from_ns, nsec_t until_ns,
			 const sigset_t *signals, struct error *err)
{
	bool is_sampled = energy->meter && power_meter_is_sampled(energy->meter);
	struct thread_state self;
	int ret = error_check(err, thread_save(getpid(), gettid(), &self),
			      "cannot read this thread's class");

	if (ret == 0)
		ret = power_meter_run_until(NULL, from_ns - PREPARATION_NS, signals, err);
	if (ret != 0)
		return ret;
	avoid_the_jobs(&energy->topology->platform, &self.affinity);
	ret = take_first_reading(energy, from_ns, until_ns, signals, err);
	if (!is_sampled && !energy->jobs_may_fill_cpus)
		thread_restore(&self);
	if (ret == 0)
		ret = take_other_readings(energy, from_ns, until_ns, signals, err);
	thread_restore(&self);

	/* The kernel frees the reservation within its period. */
	sleep_until(clock_now() + READER_PERIOD_NS);
	return ret;
}

double compare_energy_mj(const struct compare_energy *energy, const struct level_times *job_times)
{
	return energy->meter ? energy->meter->energy_mj
			     : residency_energy_mj(&energy->before, &energy->after,
						   &energy->topology->platform, job_times);
}

void compare_energy_describe(const struct compare_energy *energy, char *text, size_t size)
{
	const struct platform *p = &energy->topology->platform;

	if (energy->meter)
		snprintf(text, size, "measured: %s", power_meter_describe(energy->meter).text);
	else
		snprintf(
			text, size, "%s, from the kernel's %s", summary_energy_source(p).text,
			energy->after.has_time_in_state
				? "time_in_state and idle times"
				: "idle times and the jobs' frequencies, since it keeps no time_in_state");
}
