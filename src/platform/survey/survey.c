// SPDX-License-Identifier: GPL-2.0-only
#include <unistd.h>

#include "base/clock.h"
#include "platform/cpuset.h"
#include "platform/fair_server.h"
#include "platform/idle.h"
#include "platform/rtlimit.h"
#include "platform/survey/invariance.h"
#include "platform/survey/survey.h"
#include "platform/sysfs.h"

#define DRIVER_POLL_NS (100 * NSEC_PER_MSEC)

/* The file's platform, with the CPUs that are to be managed. */
static void managed_platform(const struct survey *s, const struct config *config,
			     struct platform *p)
{
	*p = config->model.platform;
	if (!config->cpus_given)
		platform_keep_cpus(p, &s->allowed);
}

/* A platform without a switch latency of its own has the driver's within its overhead. */
static nsec_t switch_within_overhead(const struct survey *survey, const struct platform *platform)
{
	return platform->switch_ns ? platform->switch_ns : survey_switch_ns(survey);
}

void survey_set_overhead(const struct survey *survey, const struct config *config,
			 struct platform *platform)
{
	nsec_t steady_ns = platform_steady_overhead(&config->model.platform);

	platform->switch_ns =
		survey->has_cpufreq && config->overhead_auto && config->switch_latency_auto
			? survey_switch_ns(survey)
			: config->model.platform.switch_ns;

	/* A switch may have to wait for one that is in flight. */
	platform->overhead_ns = steady_ns + 2 * platform->switch_ns;
	if (config->overhead_auto)
		platform->overhead_ns = idle_add_exits(platform->overhead_ns,
						       switch_within_overhead(survey, platform));
	platform->idle_limit_ns = survey_idle_limit_ns(survey, platform);
}

nsec_t survey_idle_limit_ns(const struct survey *survey, const struct platform *platform)
{
	return idle_limit_ns(platform->overhead_ns, switch_within_overhead(survey, platform));
}

/* An emulated model keeps its own idle states, if it has any. */
static void read_idle_states(struct survey *s)
{
	struct platform *p = &s->topology.platform;
	bool is_known[MAX_CORE_TYPES] = { false };

	if (!s->has_cpufreq && platform_has_idle_states(p))
		return;
	for (const struct platform_cpu *cpu = p->cpus; cpu < p->cpus + p->ncpus; cpu++) {
		if (!is_known[cpu->type])
			idle_read_states(cpu->id, &p->types[cpu->type]);
		is_known[cpu->type] = true;
	}
}

/* An overhead of 0 stands for the paper's ideal machine, which has no fair server either. */
static void count_kernel_costs(struct survey *s, const struct config *config)
{
	struct platform *p = &s->topology.platform;
	cpu_set_t managed;

	cpulist_of_platform(p, &managed);
	CPU_AND(&managed, &managed, &s->allowed);
	p->has_unmanaged_cpu = !CPU_EQUAL(&managed, &s->allowed);
	read_idle_states(s);
	survey_set_overhead(s, config, p);
	if (p->overhead_ns && config->scheduling != SCHEDULING_NONE &&
	    !fair_server_can_be_set_aside(p))
		p->fair_server = fair_server_read(p);
}

void survey_emulate(struct survey *survey, const struct config *config, const struct error *why)
{
	survey->has_cpufreq = false;
	survey->no_cpufreq = *why;
	managed_platform(survey, config, &survey->topology.platform);
	survey->topology.platform.scales_runtime = false;
	count_kernel_costs(survey, config);
}

static int check_online(const struct platform *p, const cpu_set_t *online, struct error *err)
{
	for (unsigned i = 0; i < p->ncpus; i++)
		if (!CPU_ISSET(p->cpus[i].id, online))
			return error_set(
				err, -EINVAL,
				"CPU %u is missing or offline: this machine has %s %s online",
				p->cpus[i].id, NAMED_CPUS(online));
	return p->ncpus ? 0
			: error_set(err, -EIO,
				    "the current cpuset has none of the CPUs that were online");
}

int survey_take(struct survey *survey, const struct config *config, struct error *err)
{
	struct config managed = *config;
	struct error why = { "" };
	cpu_set_t listed;

	if (error_check(err, sysfs_online_cpus(&survey->online),
			"cannot read which CPUs are online"))
		return -EIO;

	/* A sandbox may forbid changes of affinity. Pinning then fails too, and reports that. */
	if (cpuset_allowed_cpus(&survey->allowed) < 0)
		survey->allowed = survey->online;
	cpulist_of_platform(&config->model.platform, &listed);
	CPU_AND(&survey->excluded, &listed, &survey->allowed);
	CPU_XOR(&survey->excluded, &survey->excluded, &listed);
	managed_platform(survey, config, &managed.model.platform);
	int ret = check_online(&managed.model.platform, &survey->online, err);

	if (ret < 0)
		return ret;

	if (config->backend == BACKEND_EMULATED ||
	    topology_read(&survey->topology, &managed, &survey->online, &why) < 0) {
		survey_emulate(survey, config, &why);
		return 0;
	}
	survey->has_cpufreq = true;
	survey->no_cpufreq = (struct error){ "" };
	survey->topology.platform.scales_runtime = invariance_scales_runtime(&survey->topology);
	count_kernel_costs(survey, config);
	return 0;
}

bool survey_lacks_expected_driver(const struct config *config, unsigned cpu)
{
	static const char *const hints[] = { "of_node/operating-points-v2",
					     "of_node/operating-points", "of_node/clocks",
					     "acpi_cppc" };
	bool expected = config->backend == BACKEND_CPUFREQ;

	for (size_t i = 0; config->backend == BACKEND_AUTO && i < ARRAY_SIZE(hints); i++)
		expected |= access(SYSFS(CPU_DIR "/cpu%u/%s", cpu, hints[i]), F_OK) == 0;
	return expected && access(CPUFREQ_FILE(cpu, "scaling_driver"), F_OK) < 0;
}

void survey_await_driver(const struct config *config, nsec_t patience_ns)
{
	const struct platform *p = &config->model.platform;
	nsec_t give_up_ns = clock_now() + patience_ns;

	for (unsigned i = 0; i < p->ncpus; i++)
		while (clock_now() < give_up_ns &&
		       survey_lacks_expected_driver(config, p->cpus[i].id))
			sleep_until(clock_now() + DRIVER_POLL_NS);
}

void survey_assume_our_privileges(struct survey *survey)
{
	struct fair_server *server = &survey->topology.platform.fair_server;

	if (server->runtime_ns && (geteuid() != 0 || !rtlimit_may_lift()))
		*server = (struct fair_server){ 0 };
}

void survey_apply_caps(const struct survey *survey, struct platform *platform)
{
	for (unsigned i = 0; survey->has_cpufreq && i < platform->ncpus; i++) {
		struct platform_cpu *cpu = &platform->cpus[i];
		const struct domain *d = &survey->topology.domains[cpu->domain];

		cpu->top_level = domain_level_within(d, d->limit_khz);
		cpu->bottom_level = (unsigned)min64(cpu->bottom_level, cpu->top_level);
	}
}

nsec_t survey_switch_ns(const struct survey *survey)
{
	return survey->has_cpufreq ? topology_latency_ns(&survey->topology) : 0;
}
