// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "platform/meter/residency.h"
#include "platform/sysfs.h"

#define STAT_PATH "/proc/stat"

/* The first columns of a line "cpu" in /proc/stat. */
enum stat_column {
	STAT_USER,
	STAT_NICE,
	STAT_SYSTEM,
	STAT_IDLE,
	STAT_IOWAIT,
	STAT_IRQ,
	STAT_SOFTIRQ,
	STAT_COLUMNS
};

struct stat_line {
	int cpu; /* NONE in the first line, which has the sums */
	nsec_t idle_ns;
	nsec_t busy_ns;
};

/* Both files count in the kernel's USER_HZ. */
static nsec_t from_ticks(int64_t ticks)
{
	return ticks * (NSEC_PER_SEC / sysconf(_SC_CLK_TCK));
}

/* Returns false after the last line that is about CPUs. */
static bool read_stat_line(FILE *file, struct stat_line *out)
{
	char line[256], *at = line + strlen("cpu");

	if (!fgets(line, sizeof(line), file) || strncmp(line, "cpu", strlen("cpu")) != 0)
		return false;
	*out = (struct stat_line){ .cpu = *at == ' ' ? NONE : (int)strtol(at, &at, 10) };
	for (enum stat_column column = 0; column < STAT_COLUMNS; column++) {
		nsec_t ns = from_ticks(strtoll(at, &at, 10));

		if (column == STAT_IDLE || column == STAT_IOWAIT)
			out->idle_ns += ns;
		else
			out->busy_ns += ns;
	}
	return true;
}

int residency_machine_busy(nsec_t *busy_ns, struct error *err)
{
	FILE *file = fopen(SYSFS(STAT_PATH), "re");
	struct stat_line sums = { 0 };

	if (!file)
		return error_errno(err, "cannot open " STAT_PATH);

	bool found = read_stat_line(file, &sums);

	fclose(file);
	*busy_ns = sums.busy_ns;
	return found ? 0 : error_set(err, -EBADMSG, STAT_PATH " has no line for the CPUs");
}

static int read_idle_times(struct residency *r, const struct platform *p, struct error *err)
{
	FILE *file = fopen(SYSFS(STAT_PATH), "re");
	unsigned found = 0;

	if (!file)
		return error_errno(err, "cannot open " STAT_PATH);
	for (struct stat_line line; read_stat_line(file, &line);) {
		for (unsigned i = 0; i < p->ncpus; i++) {
			if (line.cpu == (int)p->cpus[i].id) {
				r->idle_ns[i] = line.idle_ns;
				found++;
			}
		}
	}
	fclose(file);
	return found == p->ncpus ? 0 : error_set(err, -ENODEV, "a managed CPU has gone offline");
}

/* A boost frequency is no level, and counts as the top one. */
static bool read_time_in_state(const struct domain *d, struct level_times *times)
{
	FILE *file = fopen(CPUFREQ_FILE(d->cpu, "stats/time_in_state"), "re");
	bool found = false;
	char line[64], *at;

	*times = (struct level_times){ 0 };
	if (!file)
		return false;
	for (; fgets(line, sizeof(line), file); found = true) {
		unsigned level = domain_level_reaching(d, strtoll(line, &at, 10));

		times->ns[level] += from_ticks(strtoll(at, NULL, 10));
	}
	fclose(file);
	return found;
}

int residency_read(struct residency *residency, const struct topology *topology, nsec_t now_ns,
		   struct error *err)
{
	residency->time_ns = now_ns;
	residency->has_time_in_state = true;
	for (unsigned i = 0; i < topology->platform.ndomains; i++)
		if (!read_time_in_state(&topology->domains[i], &residency->clocks[i]))
			residency->has_time_in_state = false;
	return read_idle_times(residency, &topology->platform, err);
}

/* Scales @weights so that they add up to 1. Returns false if they are all 0. */
static bool normalize(double *weights, unsigned count)
{
	double sum = 0;

	for (unsigned level = 0; level < count; level++)
		sum += weights[level];
	for (unsigned level = 0; sum > 0 && level < count; level++)
		weights[level] /= sum;
	return sum > 0;
}

/* Finds which share of the time that is not known to be busy @cpu has spent at each level. */
static void share_out(const struct residency *before, const struct residency *after,
		      const struct platform *p, const struct level_times *known_busy, unsigned cpu,
		      double *shares)
{
	unsigned domain = p->cpus[cpu].domain, nlevels = platform_processor(p, cpu)->nlevels;

	for (unsigned level = 0; level < nlevels; level++)
		shares[level] = (double)max64(0, after->clocks[domain].ns[level] -
							 before->clocks[domain].ns[level] -
							 known_busy[cpu].ns[level]);
	if (normalize(shares, nlevels))
		return;
	for (unsigned other = 0; other < p->ncpus; other++)
		for (unsigned level = 0; p->cpus[other].domain == domain && level < nlevels;
		     level++)
			shares[level] += (double)known_busy[other].ns[level];
	if (!normalize(shares, nlevels))
		shares[p->cpus[cpu].bottom_level] = 1;
}

static double cpu_energy_mj(const struct residency *before, const struct residency *after,
			    const struct platform *p, const struct level_times *known_busy,
			    unsigned cpu)
{
	const struct processor *type = platform_processor(p, cpu);
	double rest_ns = (double)(after->time_ns - before->time_ns), picojoules = 0;
	double shares[MAX_LEVELS] = { 0 };

	for (unsigned level = 0; level < type->nlevels; level++) {
		picojoules += (double)known_busy[cpu].ns[level] * type->levels[level].run_mw;
		rest_ns -= (double)known_busy[cpu].ns[level];
	}
	rest_ns = fmax(0, rest_ns);

	double idle_ns =
		fmin(rest_ns, (double)max64(0, after->idle_ns[cpu] - before->idle_ns[cpu]));

	share_out(before, after, p, known_busy, cpu, shares);
	for (unsigned level = 0; level < type->nlevels; level++)
		picojoules += shares[level] * (idle_ns * type->levels[level].idle_mw +
					       (rest_ns - idle_ns) * type->levels[level].run_mw);
	return picojoules / 1e9;
}

double residency_energy_mj(const struct residency *before, const struct residency *after,
			   const struct platform *platform, const struct level_times *known_busy)
{
	double energy_mj = 0;

	for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
		energy_mj += cpu_energy_mj(before, after, platform, known_busy, cpu);
	return energy_mj;
}
