// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "cli/doctor_machine.h"
#include "platform/governor.h"
#include "platform/survey/power.h"
#include "platform/sysfs.h"

/* Slowing down is worth a mention only if it can save this part of a job's energy. */
#define WORTHWHILE_SAVING 0.15

static json_t *describe_domain(const struct domain *d, const char *governor)
{
	json_t *frequencies = json_array();

	for (unsigned i = 0; i < d->nlevels; i++)
		json_array_append_new(frequencies, json_integer(d->freq_khz[i]));
	return json_pack("{ss ss ss so sI sI so}", "cpus", CPULIST(&d->related), "driver",
			 d->driver, "governor", governor, "frequencies_khz", frequencies,
			 "limit_khz", (json_int_t)d->limit_khz, "floor_khz",
			 (json_int_t)d->floor_khz, "latency_ns",
			 d->latency_ns ? json_integer(d->latency_ns) : json_null());
}

static void examine_limits(struct examination *e, const struct domain *d)
{
	if (d->limit_khz < domain_top_khz(d))
		doctor_note(e, "cap", VERDICT_WARNING,
			    "if the tasks need more, raise scaling_max_freq, or cool the board",
			    "%s %s: capped at %u of %u MHz; morad plans for the cap and still "
			    "saves, but admits less work",
			    NAMED_CPUS(&d->related), d->limit_khz / 1000, domain_top_khz(d) / 1000);
	if (d->floor_khz > d->freq_khz[0])
		doctor_note(e, "floor", VERDICT_WARNING, "lower scaling_min_freq",
			    "%s %s: held at %u MHz or more, though the clock goes down to %u MHz; "
			    "morad plans for the floor, and saves less",
			    NAMED_CPUS(&d->related), d->floor_khz / 1000, d->freq_khz[0] / 1000);
}

static void examine_domain(struct examination *e, unsigned index)
{
	const struct domain *d = &e->survey.topology.domains[index];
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
		    "%s %s: driver %s, governor %s, %u to %u MHz in %u steps",
		    NAMED_CPUS(&d->related), d->driver, governor.name, d->freq_khz[0] / 1000,
		    domain_top_khz(d) / 1000, d->nlevels);

	topology_split(&e->survey.topology, index, &managed, &others);
	if (CPU_COUNT(&others) > 0)
		doctor_note(e, "domains", VERDICT_WARNING,
			    "list them in 'cpus' too, unless they may be slowed",
			    "the unmanaged %s %s will slow down with %s %s", NAMED_CPUS(&others),
			    NAMED_CPUS(&managed));
	examine_limits(e, d);
}

/* The share of a job's energy above idle that the best level saves, compared with the top. */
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
			    "set 'processor' to a built-in board or a file from 'mora calibrate'",
			    "no power model for the %u MHz cores: energy is only an estimate",
			    processor_top_khz(p) / 1000);
	else
		doctor_note(e, "power", saving < WORTHWHILE_SAVING ? VERDICT_WARNING : VERDICT_OK,
			    NULL,
			    "%s: slowing down saves at most %.0f%% of a job's modelled energy",
			    p->name, 100 * saving);
}

static void explain_missing_cpufreq(struct examination *e)
{
	const struct platform *p = &e->survey.topology.platform;
	struct config by_firmware = *e->config;

	doctor_note(e, "cpufreq", VERDICT_PROBLEM, "until then morad can only emulate frequencies",
		    "%s", e->survey.no_cpufreq.text);
	by_firmware.backend = BACKEND_AUTO;
	for (unsigned i = 0; i < p->ncpus; i++) {
		if (!survey_lacks_expected_driver(&by_firmware, p->cpus[i].id))
			continue;
		doctor_note(
			e, "driver", VERDICT_WARNING,
			"name its module in a file in /etc/modules-load.d. The service waits 10 s "
			"for a driver, and switches to one that loads later once no task is attached",
			"the firmware describes frequencies for CPU %u, but their driver is not loaded",
			p->cpus[i].id);
		return;
	}
}

void doctor_examine_cpufreq(struct examination *e)
{
	const struct topology *t = &e->survey.topology;

	if (!e->survey.has_cpufreq) {
		explain_missing_cpufreq(e);
		return;
	}
	if (e->config->backend == BACKEND_EMULATED)
		doctor_note(e, "cpufreq", VERDICT_WARNING, "set 'backend = auto'",
			    "the file asks for emulation, which saves no energy; "
			    "the other findings are for the real clocks");
	for (unsigned i = 0; i < t->platform.ndomains; i++)
		examine_domain(e, i);
	if (t->domains[0].may_run_faster)
		doctor_note(e, "hwp", VERDICT_WARNING, HWP_CURE, HWP_WARNING);
	for (unsigned i = 0; i < t->platform.ntypes; i++)
		examine_power(e, &t->platform.types[i]);
}
