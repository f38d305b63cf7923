// SPDX-License-Identifier: GPL-2.0-only
#include "config/power_write.h"
#include "config/cpulist.h"
#include "config/value.h"

static void write_text(const char *key, const char *text, FILE *out)
{
	if (*text)
		fprintf(out, "%s = %s\n", key, text);
}

static void write_basis(const struct board *board, FILE *out)
{
	fputs("\n[basis]\n", out);
	for (enum figure figure = 0; figure < FIGURE_COUNT; figure++) {
		const char *note = board->figures[figure].note;

		if (board->figures[figure].basis != BASIS_UNSTATED)
			fprintf(out, "%s = %s%s%s\n", figure_names[figure],
				basis_names[board->figures[figure].basis], *note ? ": " : "", note);
	}
}

/* The CPUs of @type, and only those on the clock @domain unless that is NONE. */
static cpu_set_t cpus_of(const struct platform *p, unsigned type, int domain)
{
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	for (const struct platform_cpu *cpu = p->cpus; cpu < p->cpus + p->ncpus; cpu++)
		if (cpu->type == type && (domain == NONE || (int)cpu->domain == domain))
			CPU_SET(cpu->id, &cpus);
	return cpus;
}

static void write_idle_state(const struct idle_state *state, unsigned first_cpu, FILE *out)
{
	fprintf(out, "\n[idle %s]\ncores = cpu%u\n", state->name, first_cpu);
	if (state->whole_domain)
		fputs("scope = domain\n", out);
	fprintf(out, "exit_latency = %s\n", INI_DURATION(state->latency_ns));
	fprintf(out, "min_residency = %s\n", INI_DURATION(state->residency_ns));
	if (state->has_power)
		fprintf(out, "power = %.3f mW\n", state->power_mw);
}

static void write_core(const struct platform *p, unsigned index, FILE *out)
{
	const struct processor *type = &p->types[index];
	cpu_set_t cpus = cpus_of(p, index, NONE);
	unsigned first_cpu = cpulist_next(&cpus, 0);
	bool any_shared = false;

	fprintf(out, "\n[core cpu%u]\ncpus = %s\n", first_cpu, CPULIST(&cpus));
	for (unsigned domain = 0; domain < p->ndomains; domain++) {
		cpus = cpus_of(p, index, (int)domain);
		if (CPU_COUNT(&cpus) < 2)
			continue;
		fprintf(out, "%s %s", any_shared ? "" : "domains =", CPULIST(&cpus));
		any_shared = true;
	}
	fprintf(out, "%scapacity = %u\n; frequency = running power, idle power\n",
		any_shared ? "\n" : "", type->capacity);
	for (const struct level *l = type->levels; l < type->levels + type->nlevels; l++)
		fprintf(out, "%.7g MHz = %.3f mW, %.3f mW\n", l->freq_khz / 1000.0, l->run_mw,
			l->idle_mw);
	for (unsigned i = 0; i < type->nidle_states; i++)
		write_idle_state(&type->idle_states[i], first_cpu, out);
}

void power_file_write(const struct board *board, FILE *out)
{
	fputs("[model]\nversion = 2\n", out);
	write_text("name", board->name, out);
	write_text("description", board->description, out);
	write_text("compatible", board->compatible, out);
	write_text("source", board->source, out);
	if (board->platform.switch_ns)
		write_text("switch_latency", INI_DURATION(board->platform.switch_ns), out);
	write_basis(board, out);
	for (unsigned i = 0; i < board->platform.ntypes; i++)
		write_core(&board->platform, i, out);
}
