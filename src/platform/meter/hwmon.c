// SPDX-License-Identifier: GPL-2.0-only
#include <glob.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/format.h"
#include "platform/meter/hwmon.h"

#define MAX_CHANNELS 32

static struct short_text file_name(const char *type, unsigned channel, const char *item)
{
	struct short_text name;

	snprintf(name.text, sizeof(name.text), "%s%u_%s", type, channel, item);
	return name;
}

static int read_item(const struct sensor *s, const char *type, const char *item, double *value,
		     struct error *err)
{
	return sensor_read_file(s, file_name(type, s->channel, item).text, value, err);
}

static int read_energy(struct sensor *s, double *energy_uj, struct error *err)
{
	return read_item(s, "energy", "input", energy_uj, err);
}

static int read_power(struct sensor *s, double *power_uw, struct error *err)
{
	int ret = read_item(s, "power", "input", power_uw, err);

	return ret == -ENOENT ? read_item(s, "power", "average", power_uw, err) : ret;
}

/* A shunt that is wired the other way round gives a negative current. */
static int read_current(struct sensor *s, double *power_uw, struct error *err)
{
	double current_ma = 0, voltage_mv = 0;
	int ret = read_item(s, "curr", "input", &current_ma, err);

	if (ret == 0)
		ret = read_item(s, "in", "input", &voltage_mv, err);
	*power_uw = fabs(current_ma * voltage_mv);
	return ret;
}

/* The types of channel, the most exact first. */
static const struct channel_type {
	const char *name;
	const char *labelled; /* the type whose file has the label */
	struct sensor_ops ops;
} channel_types[] = {
	{ "energy", "energy", { read_energy, true, NSEC_PER_SEC } },
	{ "power", "power", { read_power, false, 10 * NSEC_PER_MSEC } },
	{ "curr", "in", { read_current, false, 10 * NSEC_PER_MSEC } },
};

static enum sensor_scope scope_of(const char *chip, const char *label)
{
	static const char *const graphics[] = { "amdgpu", "i915", "nouveau", "radeon", "xe" };

	for (size_t i = 0; i < ARRAY_SIZE(graphics); i++)
		if (!strcmp(chip, graphics[i]))
			return SCOPE_GRAPHICS;
	return strcasestr(label, "cpu") ? SCOPE_CPU_RAIL : SCOPE_UNKNOWN;
}

static void add_channel(struct sensor_list *list, const char *device, const char *chip,
			const struct channel_type *type, unsigned channel)
{
	struct sensor s = { .ops = &type->ops,
			    .dir = sysfs_beside(device, "/"),
			    .channel = channel };
	char label[32];

	sysfs_read(sysfs_beside(s.dir.text, file_name(type->labelled, channel, "label").text).text,
		   label, sizeof(label));
	s.scope = scope_of(chip, label);
	snprintf(s.name, sizeof(s.name), "%.20s/%s%u", basename(device), type->name, channel);
	snprintf(s.about, sizeof(s.about), "%s%s%s", chip, *label ? " " : "", label);
	sensor_list_add(list, &s);
}

/* Each battery and charger has a hwmon device too, which does not tell whether it discharges. */
static bool is_power_supply(const char *device)
{
	char subsystem[256] = "";

	return readlink(sysfs_beside(device, "/device/subsystem").text, subsystem,
			sizeof(subsystem) - 1) > 0 &&
	       !strcmp(basename(subsystem), "power_supply");
}

/* A chip that has several types of channel gives the same supplies through each, so one is used. */
static void add_device(struct sensor_list *list, const char *device)
{
	unsigned before = list->count;
	char chip[32];

	if (sysfs_read(sysfs_beside(device, "/name").text, chip, sizeof(chip)) < 0 ||
	    is_power_supply(device))
		return;
	for (size_t i = 0; i < ARRAY_SIZE(channel_types) && list->count == before; i++)
		for (unsigned channel = 1; channel <= MAX_CHANNELS; channel++)
			add_channel(list, device, chip, &channel_types[i], channel);
}

void hwmon_find(struct sensor_list *list)
{
	glob_t devices;

	if (glob(SYSFS("/sys/class/hwmon/hwmon*"), 0, NULL, &devices) != 0)
		return;
	for (size_t i = 0; i < devices.gl_pathc; i++)
		add_device(list, devices.gl_pathv[i]);
	globfree(&devices);
}
