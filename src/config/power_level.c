// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "config/power_level.h"
#include "config/text.h"
#include "config/value.h"

#define MIN_FREQ_KHZ 1000
#define MAX_POWER_UW INT64_C(1000000000)

static const struct unit frequency_units[] = { { "kHz", 0 }, { "MHz", 3 }, { "GHz", 6 }, { 0 } };
static const struct quantity frequency = { "frequency", "kHz, MHz or GHz", frequency_units };
static const struct unit power_units[] = {
	{ "uW", 0 }, { "\u00b5W", 0 }, { "\u03bcW", 0 }, { "mW", 3 }, { "W", 6 }, { 0 },
};
static const struct quantity power = { "power", "uW, mW or W", power_units };

int parse_power(const char *text, int64_t *uw, struct error *err)
{
	return parse_quantity(text, &power, uw, err);
}

static int parse_powers(char *text, struct level *level, struct error *err)
{
	int64_t run_uw, idle_uw;

	if (check_commas(text, err) < 0)
		return -EINVAL;

	char *run = strsep(&text, ",");

	if (!text)
		return error_set(err, -EINVAL,
				 "expected the running and the idle power, as in '400mW, 40mW'");
	if (parse_power(trim(run), &run_uw, err) < 0 || parse_power(trim(text), &idle_uw, err) < 0)
		return -EINVAL;
	if (!run_uw || run_uw > MAX_POWER_UW)
		return error_set(err, -EINVAL, "the running power must be above 0, up to 1000 W");
	if (idle_uw > run_uw)
		return error_set(err, -EINVAL, "the idle power exceeds the running power");
	level->run_mw = (double)run_uw / 1000;
	level->idle_mw = (double)idle_uw / 1000;
	return 0;
}

int power_level_read(struct processor *p, const char *key, char *text, struct error *err)
{
	struct level level;
	unsigned at = 0;
	int64_t khz;

	if (parse_quantity(key, &frequency, &khz, err) < 0 || parse_powers(text, &level, err) < 0)
		return -EINVAL;
	if (khz < MIN_FREQ_KHZ || khz > MAX_FREQ_KHZ)
		return error_set(err, -EINVAL, "out of range: the limits are %d MHz and %d MHz",
				 MIN_FREQ_KHZ / 1000, MAX_FREQ_KHZ / 1000);
	level.freq_khz = (uint32_t)khz;

	while (at < p->nlevels && p->levels[at].freq_khz < khz)
		at++;
	if (at < p->nlevels && p->levels[at].freq_khz == khz)
		return error_set(err, -EINVAL, "duplicate frequency");
	if (p->nlevels == MAX_LEVELS)
		return error_set(err, -EINVAL, "more than the limit of %d levels", MAX_LEVELS);
	memmove(&p->levels[at + 1], &p->levels[at], (p->nlevels++ - at) * sizeof(level));
	p->levels[at] = level;
	return 0;
}
