// SPDX-License-Identifier: GPL-2.0-only
#include <cpufreq.h>
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>

#include "base/clock.h"
#include "platform/governor.h"
#include "platform/measure/busy_loop.h"
#include "platform/measure/calibration.h"
#include "platform/meter/residency.h"
#include "platform/sysfs.h"

/* Idle power is small, and so easily disturbed. It is measured this many times as long. */
#define IDLE_FACTOR 4

/* Before each measurement, the meter gets this part of its duration to follow the new load. */
#define SETTLING_DIVISOR 4

/* A measurement is repeated if other programs have used more than this share of one CPU. */
#define MOST_FOREIGN_SHARE 0.1
#define ATTEMPTS 4

/* By this much for each CPU, the kernel's count of busy time may be off. */
#define BUSY_TIME_STEP_NS (10 * NSEC_PER_MSEC)

/* Busy CPUs that raise the meter's reading by less than this share are not what it measures. */
#define LEAST_RESPONSE 0.01

struct reading {
	double power_mw;
	double busy_cpus; /* how many CPUs we kept busy, on average */
};

struct spinners {
	atomic_bool stop;
	unsigned count;
	pthread_t threads[MAX_CPUS];
};

static void *spin(void *context)
{
	struct spinners *s = context;

	while (!s->stop)
		busy_loop(256);
	return NULL;
}

static int start_spinners(struct spinners *s, const cpu_set_t *cpus, struct error *err)
{
	int ret = 0;

	for_each_cpu(cpu, cpus) {
		pthread_attr_t attributes;
		cpu_set_t one;

		CPU_ZERO(&one);
		CPU_SET(cpu, &one);
		pthread_attr_init(&attributes);
		ret = -pthread_attr_setaffinity_np(&attributes, sizeof(one), &one);
		if (ret == 0)
			ret = -pthread_create(&s->threads[s->count], &attributes, spin, s);
		pthread_attr_destroy(&attributes);
		if (ret < 0)
			return error_check(err, ret, "cannot start a thread on CPU %u", cpu);
		s->count++;
	}
	return 0;
}

static void stop_spinners(struct spinners *s)
{
	s->stop = true;
	for (unsigned i = 0; i < s->count; i++)
		pthread_join(s->threads[i], NULL);
}

static int run_meter(const struct calibration *c, nsec_t ns, struct error *err)
{
	nsec_t now_ns = clock_now();
	int ret = power_meter_start(c->meter, now_ns, err);

	return ret < 0 ? ret : power_meter_run_until(c->meter, now_ns + ns, c->stop_signals, err);
}

/* Returns -EAGAIN if other programs have disturbed the measurement. */
static int try_reading(const struct calibration *c, unsigned nspinners, struct reading *out,
		       struct error *err)
{
	nsec_t busy_before_ns, busy_after_ns;
	int ret = residency_machine_busy(&busy_before_ns, err);
	nsec_t start_ns = clock_now(), own_before_ns = clock_read(CLOCK_THREAD_CPUTIME_ID);

	if (ret == 0)
		ret = run_meter(c, c->duration_ns * (nspinners ? 1 : IDLE_FACTOR), err);

	nsec_t own_ns = clock_read(CLOCK_THREAD_CPUTIME_ID) - own_before_ns;

	if (ret == 0)
		ret = residency_machine_busy(&busy_after_ns, err);
	if (ret != 0)
		return ret;

	double passed_ns = (double)(c->meter->read_ns - start_ns);
	nsec_t doubt_ns = c->topology->platform.ncpus * BUSY_TIME_STEP_NS;

	/* The reader of the meter runs on the CPUs that are measured, and so counts as load. */
	out->busy_cpus = nspinners ? nspinners : (double)own_ns / passed_ns;
	out->power_mw = c->meter->energy_mj * NSEC_PER_SEC / passed_ns;

	double foreign = (double)(busy_after_ns - busy_before_ns) / passed_ns - out->busy_cpus;

	if (foreign - (double)doubt_ns / passed_ns > MOST_FOREIGN_SHARE)
		return error_set(
			err, -EAGAIN,
			"other programs keep %.1f CPUs busy, which would falsify the model; stop them first",
			foreign);
	return 0;
}

/* Measures while the CPUs @busy spin; NULL is none. */
static int take_reading(const struct calibration *c, const cpu_set_t *busy, struct reading *out,
			struct error *err)
{
	struct spinners spinners = { .count = 0 };
	int ret = busy ? start_spinners(&spinners, busy, err) : 0;

	if (ret == 0)
		ret = run_meter(c, c->duration_ns / SETTLING_DIVISOR, err);
	if (ret == 0) {
		unsigned attempts = 0;

		do
			ret = try_reading(c, spinners.count, out, err);
		while (ret == -EAGAIN && ++attempts < ATTEMPTS);
	}
	stop_spinners(&spinners);
	return ret;
}

/* A write to scaling_setspeed succeeds even if a limit keeps the clock from following. */
static int check_limits(const struct domain *d, uint32_t khz, struct error *err)
{
	int64_t min_khz, max_khz;

	if (sysfs_read_number(CPUFREQ_FILE(d->cpu, "scaling_min_freq"), &min_khz) < 0 ||
	    sysfs_read_number(CPUFREQ_FILE(d->cpu, "scaling_max_freq"), &max_khz) < 0)
		return error_set(err, -ENODEV, "cannot read the frequency limits of CPU %u",
				 d->cpu);
	if (khz > max_khz)
		return error_set(
			err, -ERANGE,
			"CPU %u is capped at %u MHz, so %u MHz cannot be measured: raise scaling_max_freq, or let the board cool",
			d->cpu, (unsigned)(max_khz / 1000), khz / 1000);
	if (khz < min_khz)
		return error_set(err, -ERANGE,
				 "the scaling_min_freq of CPU %u has risen to %u MHz meanwhile",
				 d->cpu, (unsigned)(min_khz / 1000));
	return 0;
}

static int set_frequency(const struct domain *d, uint32_t khz, struct error *err)
{
	return error_check(err, CPUPOWER(cpufreq_set_frequency(d->cpu, khz)),
			   "cannot set the frequency of CPU %u", d->cpu);
}

/* Calls @action for the clock of each CPU of @type, with the frequency of @level. */
static int for_clocks(const struct topology *t, unsigned type, unsigned level,
		      int (*action)(const struct domain *, uint32_t khz, struct error *),
		      struct error *err)
{
	const struct platform *p = &t->platform;
	int ret = 0;

	for (const struct platform_cpu *cpu = p->cpus; ret == 0 && cpu < p->cpus + p->ncpus; cpu++)
		if (cpu->type == type)
			ret = action(&t->domains[cpu->domain],
				     p->types[type].levels[level].freq_khz, err);
	return ret;
}

/* The CPUs of one type of core. */
struct core_type {
	unsigned index;
	cpu_set_t cpus;
	unsigned bottom; /* the lowest level that all of them may have */
};

static struct core_type core_type_of(const struct platform *p, unsigned index)
{
	struct core_type type = { .index = index };

	for (const struct platform_cpu *cpu = p->cpus; cpu < p->cpus + p->ncpus; cpu++) {
		if (cpu->type == index) {
			CPU_SET(cpu->id, &type.cpus);
			type.bottom = (unsigned)max64(type.bottom, cpu->bottom_level);
		}
	}
	return type;
}

/* Leaves the meter's whole idle reading in @out's idle_mw, and what one busy CPU adds in run_mw. */
static int measure_level(const struct calibration *c, const struct core_type *type, unsigned level,
			 struct level *out, struct error *err)
{
	struct reading idle, busy;
	int ret = for_clocks(c->topology, type->index, level, set_frequency, err);

	if (ret == 0)
		ret = take_reading(c, NULL, &idle, err);
	if (ret == 0)
		ret = take_reading(c, &type->cpus, &busy, err);
	if (ret == 0)
		ret = for_clocks(c->topology, type->index, level, check_limits, err);
	if (ret != 0)
		return ret;
	out->freq_khz = c->topology->platform.types[type->index].levels[level].freq_khz;
	c->progress(&type->cpus, out->freq_khz, busy.power_mw, idle.power_mw);
	if (busy.power_mw <= idle.power_mw * (1 + LEAST_RESPONSE))
		return error_set(
			err, -ENODATA,
			"the meter %s does not respond to load on %s %s: choose another with --meter, or a longer --duration if it is slow",
			power_meter_describe(c->meter).text, NAMED_CPUS(&type->cpus));
	out->run_mw = (busy.power_mw - idle.power_mw) / (busy.busy_cpus - idle.busy_cpus);
	out->idle_mw = idle.power_mw - idle.busy_cpus * out->run_mw;
	return 0;
}

static int measure_type(const struct calibration *c, unsigned index, struct processor *out,
			struct error *err)
{
	const struct platform *p = &c->topology->platform;
	struct core_type type = core_type_of(p, index);

	if (sched_setaffinity(0, sizeof(type.cpus), &type.cpus) < 0)
		return error_errno(err, "cannot run on %s %s", NAMED_CPUS(&type.cpus));
	out->nlevels = 0;
	for (unsigned level = type.bottom; level < p->types[index].nlevels; level++) {
		int ret = measure_level(c, &type, level, &out->levels[out->nlevels++], err);

		if (ret != 0)
			return ret;
	}
	return for_clocks(c->topology, index, type.bottom, set_frequency, err);
}

/* Turns the figures that measure_level() has left in @p into those of one CPU. */
static void share_out(struct platform *p)
{
	double floor_mw = 0;

	for (unsigned i = 0; i < p->ntypes; i++)
		floor_mw += p->types[i].levels[0].idle_mw / p->ntypes;
	for (unsigned i = 0; i < p->ntypes; i++) {
		struct processor *type = &p->types[i];
		struct core_type cores = core_type_of(p, i);
		double lowest_mw = type->levels[0].idle_mw;

		for (struct level *l = type->levels; l < type->levels + type->nlevels; l++) {
			l->idle_mw = fmax(0, floor_mw / p->ncpus + (l->idle_mw - lowest_mw) /
									   CPU_COUNT(&cores.cpus));
			l->run_mw += l->idle_mw;
		}
	}
	for (struct platform_cpu *cpu = p->cpus; cpu < p->cpus + p->ncpus; cpu++) {
		cpu->bottom_level = 0;
		cpu->top_level = p->types[cpu->type].nlevels - 1;
	}
}

static int take_clocks(const struct calibration *c, struct error *err)
{
	const struct topology *t = c->topology;
	const struct platform *p = &t->platform;
	int ret = 0;

	for (const struct domain *d = t->domains; ret == 0 && d < t->domains + p->ndomains; d++) {
		ret = check_limits(d, domain_top_khz(d), err);
		if (ret == 0)
			ret = machine_take_governor(c->machine, d->cpu, &d->related, err);
	}
	for (unsigned i = 0; ret == 0 && i < p->ntypes; i++)
		ret = for_clocks(t, i, core_type_of(p, i).bottom, set_frequency, err);
	return ret;
}

int calibration_run(const struct calibration *c, struct platform *platform, struct error *err)
{
	int ret = take_clocks(c, err);

	*platform = c->topology->platform;
	for (unsigned i = 0; ret == 0 && i < platform->ntypes; i++)
		ret = measure_type(c, i, &platform->types[i], err);
	if (ret == 0)
		share_out(platform);
	return ret;
}
