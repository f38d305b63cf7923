// SPDX-License-Identifier: GPL-2.0-only
#include <glob.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "platform/meter/battery.h"

static bool says(const struct sensor *s, const char *name, const char *expected)
{
	char text[32];

	return sysfs_read(sysfs_beside(s->dir.text, name).text, text, sizeof(text)) == 0 &&
	       !strcmp(text, expected);
}

/* Drivers disagree on the sign of a discharge. */
static int read_power(struct sensor *s, double *power_uw, struct error *err)
{
	double current_ua = 0, voltage_uv = 0;

	if (!says(s, "status", "Discharging"))
		return error_set(err, -ENODATA,
				 "the battery %s has stopped discharging: unplug the charger",
				 s->name);

	int ret = sensor_read_file(s, "power_now", power_uw, err);

	if (ret == -ENOENT) {
		ret = sensor_read_file(s, "current_now", &current_ua, err);
		if (ret == 0)
			ret = sensor_read_file(s, "voltage_now", &voltage_uv, err);
		*power_uw = current_ua * voltage_uv / 1e6;
	}
	*power_uw = fabs(*power_uw);
	return ret;
}

/* A fuel gauge has a new figure once a second at best, and a reading of it is slow. */
static const struct sensor_ops battery_ops = { read_power, false, 250 * NSEC_PER_MSEC };

void battery_find(struct sensor_list *list)
{
	glob_t supplies;

	if (glob(SYSFS("/sys/class/power_supply/*"), 0, NULL, &supplies) != 0)
		return;
	for (size_t i = 0; i < supplies.gl_pathc; i++) {
		struct sensor s = { .ops = &battery_ops,
				    .scope = SCOPE_BATTERY,
				    .about = "battery",
				    .dir = sysfs_beside(supplies.gl_pathv[i], "/") };

		snprintf(s.name, sizeof(s.name), "%s", basename(supplies.gl_pathv[i]));
		if (says(&s, "type", "Battery") && !says(&s, "scope", "Device"))
			sensor_list_add(list, &s);
	}
	globfree(&supplies);
}
