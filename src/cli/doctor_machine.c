// SPDX-License-Identifier: GPL-2.0-only
/* What mora doctor learns by looking. */
#include <glob.h>
#include <string.h>
#include <sys/utsname.h>

#include "cli/doctor.h"
#include "platform/governor.h"
#include "platform/latency.h"
#include "platform/power.h"
#include "platform/sysfs.h"

/* Slowing down is worth a mention only if it can save this part of a job's energy. */
#define WORTHWHILE_SAVING 0.15

/* As /proc/PID/comm has them, cut at 15 characters. */
static const char *const rivals[] = {
	"auto-cpufreq", "cpufreqd",	  "gamemoded", "power-profiles-",
	"powernowd",	"system76-power", "thermald",  "tuned",
};

static json_t *describe_domain(const struct domain *d, const char *governor)
{
	json_t *frequencies = json_array();

	for (unsigned i = 0; i < d->nlevels; i++)
		json_array_append_new(frequencies, json_integer(d->freq_khz[i]));
	return json_pack("{ss ss ss so sI so}", "cpus", CPULIST(&d->related), "driver", d->driver,
			 "governor", governor, "frequencies_khz", frequencies, "limit_khz",
			 (json_int_t)d->limit_khz, "latency_ns",
			 d->latency_ns ? json_integer(d->latency_ns) : json_null());
}

static void examine_domain(struct examination *e, unsigned index)
{
	const struct domain *d = &e->topology.domains[index];
	struct governor_setting governor;
	cpu_set_t managed, others;
	struct error err;

	if (governor_save(d->cpu, &governor, &err) < 0) {
		doctor_note(e, "cpufreq", VERDICT_PROBLEM, NULL, "%s", err.text);
		return;
	}
	json_array_append_new(json_object_get(e->report, "domains"),
			      describe_domain(d, governor.name));
	doctor_note(e, "cpufreq", d->nlevels > 1 ? VERDICT_OK : VERDICT_PROBLEM, NULL,
		    "%s %s: %s under %s, %u to %u MHz in %u steps", NAMED_CPUS(&d->related),
		    d->driver, governor.name, d->freq_khz[0] / 1000, domain_top_khz(d) / 1000,
		    d->nlevels);

	topology_split(&e->topology, index, &managed, &others);
	if (CPU_COUNT(&others) > 0)
		doctor_note(e, "domains", VERDICT_WARNING,
			    "list them in 'cpus' too, or accept that",
			    "the unmanaged %s %s will slow down with %s %s", NAMED_CPUS(&others),
			    NAMED_CPUS(&managed));
	if (d->limit_khz < domain_top_khz(d))
		doctor_note(e, "cap", VERDICT_WARNING, "raise scaling_max_freq, or cool the board",
			    "%s %s: capped at %u MHz; morad does not slow down under a cap",
			    NAMED_CPUS(&d->related), d->limit_khz / 1000);
}

/* Of a job's energy above idle, by running it at the best level and not at the top. */
static double best_saving(const struct processor *p)
{
	const struct level *top = &p->levels[p->nlevels - 1];
	double rest_mw = p->levels[0].idle_mw, best = 0;
	double top_cost = (top->run_mw - rest_mw) / top->freq_khz;

	for (const struct level *level = p->levels; level < top && top_cost > 0; level++) {
		double saving = 1 - (level->run_mw - rest_mw) / level->freq_khz / top_cost;

		if (saving > best)
			best = saving;
	}
	return best;
}

static void examine_power(struct examination *e, const struct processor *p)
{
	double saving = best_saving(p);

	if (!strcmp(p->name, ESTIMATE_NAME))
		doctor_note(e, "power", VERDICT_WARNING,
			    "set 'processor' to a built-in model or a file of your measurements",
			    "no power model for the %u MHz cores: energy is only an estimate",
			    processor_top_khz(p) / 1000);
	else
		doctor_note(e, "power", saving < WORTHWHILE_SAVING ? VERDICT_WARNING : VERDICT_OK,
			    NULL,
			    "%s: slowing down saves at most %.0f%% of a job's modelled energy",
			    p->name, 100 * saving);
}

void doctor_examine_cpufreq(struct examination *e, const cpu_set_t *online)
{
	struct error err;

	if (topology_read(&e->topology, e->config, online, &err) < 0) {
		doctor_note(e, "cpufreq", VERDICT_PROBLEM,
			    "until then morad can only emulate frequencies", "%s", err.text);
		return;
	}
	e->has_cpufreq = true;
	if (e->config->backend == BACKEND_EMULATED)
		doctor_note(e, "cpufreq", VERDICT_WARNING, "set 'backend = auto'",
			    "the file asks for emulation, which saves no energy");
	for (unsigned i = 0; i < e->topology.platform.ndomains; i++)
		examine_domain(e, i);
	for (unsigned i = 0; i < e->topology.platform.ntypes; i++)
		examine_power(e, &e->topology.platform.types[i]);
}

static void examine_privileges(struct examination *e)
{
	static const char advice[] = "run as root, as the service does, and outside any container";

	e->scheduling = reachable_scheduling();
	json_object_set_new(e->report, "scheduling", json_string(scheduling_names[e->scheduling]));
	if (e->scheduling == SCHEDULING_DEADLINE)
		doctor_note(e, "privileges", VERDICT_OK, NULL,
			    "workers can be pinned as SCHED_DEADLINE");
	else if (e->scheduling == SCHEDULING_FIFO)
		doctor_note(e, "privileges", VERDICT_WARNING, advice,
			    "only SCHED_FIFO is allowed, which the kernel may throttle");
	else
		doctor_note(e, "privileges", VERDICT_PROBLEM, advice,
			    "no real-time class is allowed, so no deadline is guaranteed");
}

static void examine_kernel(struct examination *e)
{
	struct utsname system;

	if (uname(&system) < 0)
		return;
	if (strstr(system.version, "PREEMPT_RT"))
		doctor_note(e, "kernel", VERDICT_OK, NULL, "Linux %s with PREEMPT_RT",
			    system.release);
	else
		doctor_note(e, "kernel", VERDICT_WARNING,
			    "for deadlines of a few milliseconds, boot a PREEMPT_RT kernel",
			    "Linux %s can delay a real-time thread while it is busy itself",
			    system.release);
}

static void examine_rivals(struct examination *e)
{
	bool running[ARRAY_SIZE(rivals)] = { false }, any = false;
	glob_t processes;
	char name[32];

	if (glob(SYSFS("/proc/[0-9]*/comm"), GLOB_NOSORT, NULL, &processes) != 0) {
		doctor_note(e, "rivals", VERDICT_WARNING, NULL, "cannot list the processes");
		return;
	}
	for (size_t i = 0; i < processes.gl_pathc; i++)
		if (sysfs_read(processes.gl_pathv[i], name, sizeof(name)) == 0)
			for (size_t k = 0; k < ARRAY_SIZE(rivals); k++)
				running[k] |= !strcmp(name, rivals[k]);
	globfree(&processes);

	for (size_t k = 0; k < ARRAY_SIZE(rivals); k++) {
		if (running[k])
			doctor_note(e, "rivals", VERDICT_WARNING,
				    "keep it off the managed CPUs, or disable it",
				    "%s is running, and may change the governor or its limits",
				    rivals[k]);
		any |= running[k];
	}
	if (!any)
		doctor_note(e, "rivals", VERDICT_OK, NULL, "no known power daemon is running");
}

void doctor_examine_system(struct examination *e)
{
	examine_privileges(e);
	examine_kernel(e);
	examine_rivals(e);
}
