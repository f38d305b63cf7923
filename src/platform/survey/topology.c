// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "config/cpulist.h"
#include "platform/survey/power.h"
#include "platform/survey/topology.h"

/* How the cores of a machine compare: by the kernel's capacities if those differ, else by clock. */
struct speed_scale {
	bool by_capacity;
	double fastest;
};

static double sustained_capacity(const struct domain *d)
{
	return (double)d->capacity * domain_top_khz(d) / d->peak_khz;
}

/* A WCET is stated for the machine's fastest core, so unmanaged CPUs count here too. */
static struct speed_scale measure_machine(const cpu_set_t *online)
{
	uint32_t least = UINT32_MAX, most = 0;
	double best_capacity = 0, best_khz = 0;
	struct error ignored;
	struct domain d;
	cpu_set_t seen;

	CPU_ZERO(&seen);
	for_each_cpu(cpu, online) {
		if (CPU_ISSET(cpu, &seen) || domain_read(cpu, &d, &ignored) < 0)
			continue;
		CPU_OR(&seen, &seen, &d.related);
		least = min64(least, d.capacity);
		most = max64(most, d.capacity);
		if (sustained_capacity(&d) > best_capacity)
			best_capacity = sustained_capacity(&d);
		if (domain_top_khz(&d) > best_khz)
			best_khz = domain_top_khz(&d);
	}
	if (least > 0 && least < most)
		return (struct speed_scale){ true, best_capacity };
	return (struct speed_scale){ false, best_khz };
}

static void describe_type(struct processor *type, const struct domain *d, struct speed_scale scale)
{
	double speed = scale.by_capacity ? sustained_capacity(d) : domain_top_khz(d);

	*type = (struct processor){ .capacity = FULL_CAPACITY, .nlevels = d->nlevels };
	if (speed < scale.fastest)
		type->capacity = max64(1, (int64_t)(FULL_CAPACITY * speed / scale.fastest));
	for (unsigned i = 0; i < d->nlevels; i++)
		type->levels[i].freq_khz = d->freq_khz[i];
}

static bool same_type(const struct processor *a, const struct processor *b)
{
	if (a->capacity != b->capacity || a->nlevels != b->nlevels)
		return false;
	for (unsigned i = 0; i < a->nlevels; i++)
		if (a->levels[i].freq_khz != b->levels[i].freq_khz)
			return false;
	return true;
}

static int assign_type(struct topology *t, unsigned index, const struct config *config,
		       const struct board *board, struct speed_scale scale, struct error *err)
{
	struct platform *p = &t->platform;
	struct platform_cpu *cpu = &p->cpus[index];
	struct processor type;

	describe_type(&type, &t->domains[cpu->domain], scale);
	for (cpu->type = 0; cpu->type < p->ntypes; cpu->type++)
		if (same_type(&type, &p->types[cpu->type]))
			return 0;
	if (p->ntypes == MAX_CORE_TYPES)
		return error_set(
			err, -ENOTSUP,
			"with CPU %u there are more than %d types of core: list fewer in 'cpus'",
			cpu->id, MAX_CORE_TYPES);
	if (!config->processor_auto)
		power_from_model(&type, platform_processor(&config->model.platform, index));
	else if (!power_from_kernel(&type, cpu->id) && !power_from_board(&type, board, cpu->id))
		power_estimate(&type);
	p->types[p->ntypes++] = type;
	return 0;
}

static int assign_domain(struct topology *t, struct platform_cpu *cpu, struct error *err)
{
	for (cpu->domain = 0; cpu->domain < t->platform.ndomains; cpu->domain++)
		if (CPU_ISSET(cpu->id, &t->domains[cpu->domain].related))
			return 0;
	return domain_read(cpu->id, &t->domains[t->platform.ndomains++], err);
}

int topology_read(struct topology *topology, const struct config *config, const cpu_set_t *online,
		  struct error *err)
{
	const struct platform *given = &config->model.platform;
	struct speed_scale scale = measure_machine(online);
	struct platform *p = &topology->platform;
	struct board board;

	if (!config->processor_auto || !power_recognise_board(&board))
		board = (struct board){ .platform.switch_ns = config->model_switch_ns };
	topology->model_latency_ns = board.platform.switch_ns;
	memset(p, 0, sizeof(*p));
	p->ncpus = given->ncpus;
	for (unsigned i = 0; i < p->ncpus; i++) {
		struct platform_cpu *cpu = &p->cpus[i];

		*cpu = (struct platform_cpu){ .id = given->cpus[i].id, .online = true };
		int ret = assign_domain(topology, cpu, err);

		if (ret == 0)
			ret = assign_type(topology, i, config, &board, scale, err);
		if (ret < 0)
			return ret;

		/* A cap is left to the first poll, so that a hot board does not refuse to start. */
		cpu->top_level = topology->domains[cpu->domain].nlevels - 1;
		cpu->bottom_level = domain_level_reaching(&topology->domains[cpu->domain],
							  topology->domains[cpu->domain].floor_khz);
	}
	return 0;
}

void topology_split(const struct topology *topology, unsigned domain, cpu_set_t *managed,
		    cpu_set_t *others)
{
	CPU_ZERO(managed);
	for (unsigned i = 0; i < topology->platform.ncpus; i++)
		if (topology->platform.cpus[i].domain == domain)
			CPU_SET(topology->platform.cpus[i].id, managed);
	CPU_XOR(others, &topology->domains[domain].related, managed);
}

bool topology_is_worth_testing(const struct topology *topology, unsigned index)
{
	const struct platform *p = &topology->platform;
	const struct platform_cpu *cpu = &p->cpus[index];

	for (unsigned i = 0; p->ndomains > MAX_CORE_TYPES && i < index; i++)
		if (p->cpus[i].type == cpu->type)
			return false;
	return topology->domains[cpu->domain].cpu == cpu->id;
}

nsec_t topology_latency_ns(const struct topology *topology)
{
	nsec_t latency_ns = 0;

	for (unsigned i = 0; i < topology->platform.ndomains; i++) {
		const struct domain *d = &topology->domains[i];
		bool by_model = !d->latency_ns && topology->model_latency_ns;

		latency_ns = max64(latency_ns,
				   by_model ? topology->model_latency_ns : domain_latency_ns(d));
	}
	return latency_ns;
}
