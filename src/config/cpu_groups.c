// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "config/cpu_groups.h"
#include "config/text.h"

int cpu_group_parse(const char *text, const cpu_set_t *within, cpu_set_t *named, cpu_set_t *set,
		    struct error *err)
{
	if (text[0] && text[strlen(text) - 1] == ',')
		return error_set(
			err, -EINVAL,
			"the comma after '%s' is ambiguous: spaces separate the lists, and commas the CPUs within a list",
			EXCERPT(text));
	if (cpulist_parse(text, set, err) < 0)
		return -EINVAL;
	for_each_cpu(id, set) {
		if (CPU_ISSET(id, named))
			return error_set(err, -EINVAL, "CPU %u is in two lists", id);
		if (CPU_COUNT(within) && !CPU_ISSET(id, within))
			return error_set(err, -EINVAL, "CPU %u is not among the cpus, %s", id,
					 CPULIST(within));
		CPU_SET(id, named);
	}
	return 0;
}

/* Gives the CPUs of @set the index of their first as their domain. */
static int join_domain(struct platform *p, const cpu_set_t *set, struct error *err)
{
	const struct platform_cpu *first = NULL;

	for (unsigned i = 0; i < p->ncpus; i++) {
		struct platform_cpu *cpu = &p->cpus[i];

		if (!CPU_ISSET(cpu->id, set))
			continue;
		first = first ? first : cpu;
		if (cpu->type != first->type)
			return error_set(
				err, -EINVAL,
				"CPUs %u and %u are of two types, and cannot share a clock",
				first->id, cpu->id);
		cpu->domain = first->domain;
	}
	return 0;
}

int platform_read_domains(struct platform *p, char *text, struct error *err)
{
	cpu_set_t all, named, set;
	char *rest;

	cpulist_of_platform(p, &all);
	CPU_ZERO(&named);
	for (unsigned i = 0; i < p->ncpus; i++)
		p->cpus[i].domain = i;
	for (char *word = strtok_r(text, BLANKS, &rest); word; word = strtok_r(NULL, BLANKS, &rest))
		if (cpu_group_parse(word, &all, &named, &set, err) < 0 ||
		    join_domain(p, &set, err) < 0)
			return -EINVAL;
	platform_keep_cpus(p, &all);
	return 0;
}

void platform_keep_cpus(struct platform *p, const cpu_set_t *cpus)
{
	unsigned renumbered[MAX_CPUS] = { 0 }; /* the new number, plus one */
	unsigned count = p->ncpus;

	p->ncpus = 0;
	p->ndomains = 0;
	for (unsigned i = 0; i < count; i++) {
		struct platform_cpu cpu = p->cpus[i];

		if (!CPU_ISSET(cpu.id, cpus))
			continue;
		if (!renumbered[cpu.domain])
			renumbered[cpu.domain] = ++p->ndomains;
		cpu.domain = renumbered[cpu.domain] - 1;
		p->cpus[p->ncpus++] = cpu;
	}
}
