// SPDX-License-Identifier: GPL-2.0-only
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/power.h"
#include "platform/survey/power.h"
#include "platform/sysfs.h"

/* Linux 6.0 went from milliwatts to microwatts. No core draws 20 W, or tops out below 20 mW. */
#define MICROWATTS_ABOVE 20000

#define COMPATIBLE_PATH "/sys/firmware/devicetree/base/compatible"

#define ESTIMATE_DYNAMIC_MW 1000.0
#define ESTIMATE_IDLE_MW 50.0
#define ESTIMATE_VOLTAGE_AT_REST 0.6

static struct level interpolate(const struct processor *model, double khz)
{
	const struct level *low = model->levels, *last = &model->levels[model->nlevels - 1];

	/* Below the table the voltage stays, so the power above idle falls with the frequency. */
	if (khz < low->freq_khz)
		return (struct level){ .run_mw = level_power_mw(low, khz / low->freq_khz),
				       .idle_mw = low->idle_mw };
	while (low < last && low[1].freq_khz <= khz)
		low++;
	if (low == last)
		return *last;
	const struct level *high = low + 1;
	double part = (khz - low->freq_khz) / (high->freq_khz - low->freq_khz);

	return (struct level){ .run_mw = low->run_mw + part * (high->run_mw - low->run_mw),
			       .idle_mw = low->idle_mw + part * (high->idle_mw - low->idle_mw) };
}

void power_from_model(struct processor *type, const struct processor *model)
{
	bool spans = processor_top_khz(type) <= processor_top_khz(model);
	double scale = spans ? 1 : (double)processor_top_khz(model) / processor_top_khz(type);

	snprintf(type->name, sizeof(type->name), spans ? "%.63s" : "%.50s (stretched)",
		 model->name);
	for (unsigned i = 0; i < type->nlevels; i++) {
		struct level at = interpolate(model, scale * type->levels[i].freq_khz);

		type->levels[i].run_mw = at.run_mw;
		type->levels[i].idle_mw = at.idle_mw;
	}
	processor_copy_idle_states(type, model);
}

static int compare_levels(const void *a, const void *b)
{
	const struct level *x = a, *y = b;

	return (x->freq_khz > y->freq_khz) - (x->freq_khz < y->freq_khz);
}

static void read_states(const char *dir, struct processor *model)
{
	glob_t states;

	if (glob(sysfs_beside(dir, "[pc]s:*/").text, 0, NULL, &states) != 0)
		return;
	for (size_t i = 0; i < states.gl_pathc && states.gl_pathc <= MAX_LEVELS; i++) {
		int64_t khz, power;

		if (sysfs_read_number(sysfs_beside(states.gl_pathv[i], "frequency").text, &khz) ==
			    0 &&
		    sysfs_read_number(sysfs_beside(states.gl_pathv[i], "power").text, &power) ==
			    0 &&
		    khz > 0 && power > 0)
			model->levels[model->nlevels++] =
				(struct level){ .freq_khz = khz, .run_mw = (double)power };
	}
	globfree(&states);
	qsort(model->levels, model->nlevels, sizeof(model->levels[0]), compare_levels);
}

bool power_from_kernel(struct processor *type, unsigned cpu)
{
	struct processor model = { .name = "kernel energy model" };
	cpu_set_t cpus;
	glob_t dirs;

	if (glob(SYSFS("/sys/kernel/debug/energy_model/*/"), 0, NULL, &dirs) != 0)
		return false;
	for (size_t i = 0; i < dirs.gl_pathc && model.nlevels == 0; i++)
		if (cpulist_read(sysfs_beside(dirs.gl_pathv[i], "cpus").text, &cpus) == 0 &&
		    CPU_ISSET(cpu, &cpus))
			read_states(dirs.gl_pathv[i], &model);
	globfree(&dirs);
	if (model.nlevels == 0)
		return false;

	if (model.levels[model.nlevels - 1].run_mw > MICROWATTS_ABOVE)
		for (unsigned i = 0; i < model.nlevels; i++)
			model.levels[i].run_mw /= 1000;
	power_from_model(type, &model);
	return true;
}

/* The property is a list of strings, each ended by a zero byte, from the board to the chip. */
bool power_recognise_board(struct board *board)
{
	char list[1024] = "";
	FILE *file = fopen(SYSFS(COMPATIBLE_PATH), "re");

	if (!file)
		return false;

	size_t size = fread(list, 1, sizeof(list) - 1, file);

	fclose(file);
	for (const char *entry = list; entry < list + size; entry += strlen(entry) + 1)
		for (unsigned i = 0; builtin_board_names[i]; i++)
			if (builtin_board_load(i, board) == 0 && board_is_compatible(board, entry))
				return true;
	return false;
}

bool power_from_board(struct processor *type, const struct board *board, unsigned cpu)
{
	int index = platform_find_cpu(&board->platform, cpu);

	if (index == NONE)
		return false;
	power_from_model(type, platform_processor(&board->platform, (unsigned)index));
	return true;
}

void power_estimate(struct processor *type)
{
	double size = (double)type->capacity / FULL_CAPACITY;

	snprintf(type->name, sizeof(type->name), ESTIMATE_NAME);
	for (unsigned i = 0; i < type->nlevels; i++) {
		struct level *level = &type->levels[i];
		double speed = (double)level->freq_khz / processor_top_khz(type);
		double volts = ESTIMATE_VOLTAGE_AT_REST + (1 - ESTIMATE_VOLTAGE_AT_REST) * speed;

		level->idle_mw = size * ESTIMATE_IDLE_MW;
		level->run_mw =
			level->idle_mw + size * size * ESTIMATE_DYNAMIC_MW * speed * volts * volts;
	}
}
