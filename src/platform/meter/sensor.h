// SPDX-License-Identifier: GPL-2.0-only
/* A sensor is one source of power or energy readings: RAPL, a hwmon channel, or a battery. */
#pragma once

#include "base/error.h"
#include "core/units.h"
#include "platform/rapl.h"
#include "platform/sysfs.h"

#define MAX_SENSORS 64

struct sensor;

struct sensor_ops {
	/* Gives microjoules from any origin if @counts_energy, and else microwatts. */
	int (*read)(struct sensor *sensor, double *value, struct error *err);
	bool counts_energy;
	nsec_t interval_ns; /* between readings */
};

/* What a sensor is known to measure. The lower, the better it suits a comparison of CPU energy. */
enum sensor_scope {
	SCOPE_PACKAGES, /* the processor packages */
	SCOPE_CPU_RAIL, /* a supply that has "cpu" in its label */
	SCOPE_UNKNOWN,
	SCOPE_BATTERY, /* the whole machine */
	SCOPE_GRAPHICS,
};

struct sensor {
	const struct sensor_ops *ops;
	enum sensor_scope scope;
	char name[48];	/* as --meter takes it: "rapl", "hwmon2/power1" or "BAT0" */
	char about[80]; /* such as the chip and the channel's label */
	struct sysfs_path dir;
	unsigned channel; /* of a hwmon device */
	struct rapl rapl;
};

struct sensor_list {
	unsigned count;
	struct sensor items[MAX_SENSORS];
};

/* Adds @sensor if it can be read now, and the list has room. */
static inline void sensor_list_add(struct sensor_list *list, struct sensor *sensor)
{
	struct error ignored;
	double value;

	if (list->count < MAX_SENSORS && sensor->ops->read(sensor, &value, &ignored) == 0)
		list->items[list->count++] = *sensor;
}

/* Reads the number in the file @name of the sensor's folder. */
static inline int sensor_read_file(const struct sensor *sensor, const char *name, double *value,
				   struct error *err)
{
	struct sysfs_path path = sysfs_beside(sensor->dir.text, name);
	int64_t number = 0;
	int ret = error_check(err, sysfs_read_number(path.text, &number), "cannot read %s",
			      path.text);

	*value = (double)number;
	return ret;
}
