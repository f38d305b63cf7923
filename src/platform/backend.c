// SPDX-License-Identifier: GPL-2.0-only
/* Emulation is the backend without clocks: the daemon does its slowing. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/format.h"
#include "base/log.h"
#include "platform/backend.h"
#include "platform/rapl.h"
#include "platform/sysfs.h"
#include "platform/topology.h"
#include "platform/writer.h"

/* A driver that has not answered after this long, on top of a few switches, is stuck. */
#define ANSWER_PATIENCE_NS (500 * NSEC_PER_MSEC)
#define SWITCHES_BEFORE_ANSWER 4

struct clock {
	struct writer *writer;
	struct watch watch;
};

struct backend {
	struct topology *topology; /* NULL in emulation */
	struct clock *clocks;	   /* one for each domain */
	unsigned nclocks;	   /* that have been started */
	struct rapl rapl;
	struct error fallback;
	struct backend_health health;
};

int backend_check_cpus(const struct platform *platform, cpu_set_t *online, struct error *err)
{
	int ret = sysfs_online_cpus(online);

	if (ret < 0)
		return error_set(err, -EIO, "cannot read which CPUs are online: %s",
				 strerror(-ret));
	for (unsigned i = 0; i < platform->ncpus; i++)
		if (!CPU_ISSET(platform->cpus[i].id, online))
			return error_set(
				err, -EINVAL,
				"CPU %u is missing or offline: this machine has %s %s online",
				platform->cpus[i].id, NAMED_CPUS(online));
	return 0;
}

static int check_writable(const struct topology *t, struct error *err)
{
	for (unsigned i = 0; i < t->platform.ndomains; i++) {
		unsigned cpu = t->domains[i].cpu;

		if (faccessat(AT_FDCWD, CPUFREQ_FILE(cpu, "scaling_governor"), W_OK, AT_EACCESS) <
		    0)
			return error_set(
				err, -EACCES,
				"cannot set the governor of CPU %u (%s): run as root, with /sys writable",
				cpu, strerror(errno));
	}
	return 0;
}

static void explain(const struct topology *t, const struct config *config)
{
	const struct platform *p = &t->platform;
	cpu_set_t managed, others;

	for (unsigned i = 0; i < p->ndomains; i++) {
		topology_split(t, i, &managed, &others);
		if (CPU_COUNT(&others) > 0)
			log_warning(
				"domain",
				"the clock of %s %s also drives the unmanaged %s %s, which will slow down too",
				NAMED_CPUS(&managed), NAMED_CPUS(&others));
	}
	if (config->domains_given)
		log_warning("domain",
			    "'domains' is ignored: cpufreq tells which CPUs share a clock");
	if (p->overhead_ns < topology_latency_ns(t))
		log_warning("overhead", "overhead is %s, but a change of frequency may take %s",
			    DURATION(p->overhead_ns), DURATION(topology_latency_ns(t)));
}

static void drop_cpufreq(struct backend *b)
{
	free(b->topology);
	free(b->clocks);
	b->topology = NULL;
	b->clocks = NULL;
}

static int open_cpufreq(struct backend *b, struct config *config, const cpu_set_t *online,
			struct error *err)
{
	b->topology = calloc(1, sizeof(*b->topology));
	b->clocks = calloc(config->model.platform.ncpus, sizeof(*b->clocks));
	int ret = b->topology && b->clocks ? topology_read(b->topology, config, online, err)
					   : error_set(err, -ENOMEM, "out of memory");

	if (ret == 0)
		ret = check_writable(b->topology, err);
	if (ret != 0) {
		drop_cpufreq(b);
		return ret;
	}
	explain(b->topology, config);
	config->model.platform = b->topology->platform;
	return 0;
}

int backend_open(struct config *config, struct backend **backend, struct error *err)
{
	cpu_set_t online;
	int ret = backend_check_cpus(&config->model.platform, &online, err);

	if (ret < 0)
		return ret;
	struct backend *b = calloc(1, sizeof(*b));

	if (!b)
		return error_set(err, -ENOMEM, "out of memory");
	if (config->backend != BACKEND_EMULATED)
		ret = open_cpufreq(b, config, &online, err);
	if (ret < 0 && (config->backend == BACKEND_CPUFREQ || ret == -ENOMEM)) {
		free(b);
		return ret;
	}
	if (ret < 0) {
		b->fallback = *err;
		log_warning("fallback", "frequencies are emulated, and no energy is saved: %s",
			    err->text);
	}
	*backend = b;
	return 0;
}

int backend_start(struct backend *backend, struct machine *machine, enum scheduling scheduling,
		  struct error *err)
{
	if (!backend->topology)
		return 0;
	if (!machine)
		return error_set(
			err, -EACCES,
			"will not take the governors without a state directory to record them");
	for (unsigned i = 0; i < backend->topology->platform.ndomains; i++) {
		const struct domain *d = &backend->topology->domains[i];
		int ret = machine_take_governor(machine, d->cpu, &d->related, err);

		if (ret == 0)
			ret = writer_start(d, scheduling, &backend->clocks[i].writer, err);
		if (ret < 0)
			return ret;
		backend->nclocks++;
	}
	rapl_start(&backend->rapl);
	return 0;
}

void backend_set(struct backend *backend, unsigned domain, unsigned level, nsec_t due_ns)
{
	if (domain < backend->nclocks)
		writer_set(backend->clocks[domain].writer, level, due_ns);
}

nsec_t backend_delay(const struct backend *backend, unsigned domain)
{
	return domain < backend->nclocks ? writer_delay(backend->clocks[domain].writer) : 0;
}

static void report(struct backend_health *health, const cpu_set_t *cpus, const char *text)
{
	size_t len = strlen(health->text);

	snprintf(health->text + len, sizeof(health->text) - len, "%s%s %.100s: %s", len ? "; " : "",
		 NAMED_CPUS(cpus), text);
	health->degraded = true;
}

static bool any_online(const struct domain *d, const cpu_set_t *online)
{
	cpu_set_t both;

	CPU_AND(&both, &d->related, online);
	return CPU_COUNT(&both) > 0;
}

static void ask_clocks(struct backend *b, nsec_t now_ns)
{
	struct error ignored;

	for (unsigned i = 0; i < b->nclocks; i++) {
		struct clock *c = &b->clocks[i];

		/* If this fails, the sample shows the rival still there. */
		if (watch_due(&c->watch, TROUBLE_RIVAL, now_ns))
			governor_take(b->topology->domains[i].cpu, &ignored);
		writer_ask(c->writer, watch_due(&c->watch, TROUBLE_DRIVER, now_ns));
	}
}

/* Also reads @online, after the samples: a policy cannot be read once its CPUs are offline. */
static int judge_clocks(struct backend *b, cpu_set_t *online)
{
	nsec_t now_ns = clock_now();

	ask_clocks(b, now_ns);
	nsec_t until_ns = clock_now() + ANSWER_PATIENCE_NS;
	int ret = sysfs_online_cpus(online);

	for (unsigned i = 0; i < b->nclocks; i++) {
		const struct domain *d = &b->topology->domains[i];
		struct clock *c = &b->clocks[i];
		struct sample sample;

		writer_collect(c->writer, until_ns + SWITCHES_BEFORE_ANSWER * domain_latency_ns(d),
			       &sample);
		if (!sample.readable)
			ret = sysfs_online_cpus(online);
		if (ret < 0 || any_online(d, online))
			watch_update(&c->watch, d, &sample, now_ns);
		writer_hold_top(c->writer, watch_distrusts(&c->watch));
	}
	return ret;
}

/* CPUs with the same trouble are named together. */
static void report_clocks(const struct backend *b, const struct platform *p,
			  struct backend_health *health)
{
	cpu_set_t told, alike;

	CPU_ZERO(&told);
	for (unsigned i = 0; i < p->ncpus && b->nclocks > 0; i++) {
		const struct watch *w = &b->clocks[p->cpus[i].domain].watch;

		if (w->trouble == TROUBLE_NONE || !p->cpus[i].online ||
		    CPU_ISSET(p->cpus[i].id, &told))
			continue;
		CPU_ZERO(&alike);
		for (unsigned k = i; k < p->ncpus; k++)
			if (p->cpus[k].online &&
			    !strcmp(w->text, b->clocks[p->cpus[k].domain].watch.text))
				CPU_SET(p->cpus[k].id, &alike);
		CPU_OR(&told, &told, &alike);
		report(health, &alike, w->text);
	}
}

bool backend_poll(struct backend *backend, struct platform *platform, struct backend_health *health)
{
	cpu_set_t online, offline;
	bool online_known = judge_clocks(backend, &online) == 0;
	bool changed = false;

	rapl_update(&backend->rapl);
	CPU_ZERO(&offline);
	for (unsigned i = 0; i < platform->ncpus; i++) {
		struct platform_cpu *cpu = &platform->cpus[i], before = *cpu;

		if (online_known)
			cpu->online = CPU_ISSET(cpu->id, &online);
		if (!cpu->online)
			CPU_SET(cpu->id, &offline);
		else if (cpu->domain < backend->nclocks)
			cpu->top_level = backend->clocks[cpu->domain].watch.top_level;
		changed |= cpu->online != before.online || cpu->top_level != before.top_level;
	}

	*health = (struct backend_health){ .degraded = false };
	if (CPU_COUNT(&offline) > 0)
		report(health, &offline, "offline");
	report_clocks(backend, platform, health);
	changed |= strcmp(health->text, backend->health.text) != 0;
	backend->health = *health;
	return changed;
}

nsec_t backend_slowest_switch(const struct backend *backend)
{
	nsec_t slowest_ns = 0;

	for (unsigned i = 0; i < backend->nclocks; i++)
		slowest_ns = max64(slowest_ns, writer_slowest_switch(backend->clocks[i].writer));
	return slowest_ns;
}

bool backend_measured_energy(struct backend *backend, double *energy_mj)
{
	if (!rapl_update(&backend->rapl))
		return false;
	*energy_mj = (double)backend->rapl.total_uj / 1000;
	return true;
}

enum backend_kind backend_kind(const struct backend *backend)
{
	return backend->topology ? BACKEND_CPUFREQ : BACKEND_EMULATED;
}

const char *backend_fallback_reason(const struct backend *backend)
{
	return backend->fallback.text[0] ? backend->fallback.text : NULL;
}

void backend_close(struct backend *backend)
{
	if (!backend)
		return;
	for (unsigned i = 0; i < backend->nclocks; i++)
		writer_stop(backend->clocks[i].writer);
	drop_cpufreq(backend);
	free(backend);
}
