// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/format.h"
#include "platform/meter/battery.h"
#include "platform/meter/hwmon.h"
#include "platform/meter/power_meter.h"

static int read_rapl(struct sensor *s, double *energy_uj, struct error *err)
{
	if (!rapl_update(&s->rapl))
		return error_set(err, -EIO, "cannot read RAPL's counters in /sys/class/powercap");
	*energy_uj = (double)s->rapl.total_uj;
	return 0;
}

static void find_sensors(struct sensor_list *list)
{
	static const struct sensor_ops rapl_ops = { read_rapl, true, NSEC_PER_SEC };
	struct sensor rapl = { .ops = &rapl_ops,
			       .scope = SCOPE_PACKAGES,
			       .name = "rapl",
			       .about = "processor packages" };

	list->count = 0;
	rapl_start(&rapl.rapl);
	sensor_list_add(list, &rapl);
	hwmon_find(list);
	battery_find(list);
}

static struct power_meter_text describe(const struct sensor_list *list)
{
	struct power_meter_text out = { "" };

	for (const struct sensor *s = list->items; s < list->items + list->count; s++)
		format_append(out.text, sizeof(out.text), "%s (%s)", s->name, s->about);
	return out;
}

struct power_meter_text power_meter_describe(const struct power_meter *meter)
{
	return describe(&meter->sensors);
}

static const struct sensor *find_name(const struct sensor_list *list, const char *name, size_t len)
{
	for (const struct sensor *s = list->items; s < list->items + list->count; s++)
		if (strlen(s->name) == len && !strncmp(s->name, name, len))
			return s;
	return NULL;
}

static int choose_by_name(const struct sensor_list *all, const char *names,
			  struct sensor_list *chosen, struct error *err)
{
	do {
		size_t len = strcspn(names, ",");
		const struct sensor *s = find_name(all, names, len);

		if (!s)
			return error_set(err, -EINVAL,
					 "there is no readable meter '%.*s'; this machine has %s",
					 (int)len, names, all->count ? describe(all).text : "none");
		if (find_name(chosen, names, len))
			return error_set(err, -EINVAL, "the meter %s is named twice", s->name);
		chosen->items[chosen->count++] = *s;
		names += len;
	} while (*names++ == ',');
	return 0;
}

/* Of several unlabelled supplies one may feed another, or no CPU, so their sum means nothing. */
static int choose_best(const struct sensor_list *all, struct sensor_list *chosen, struct error *err)
{
	for (enum sensor_scope scope = 0; scope < SCOPE_GRAPHICS; scope++) {
		for (const struct sensor *s = all->items; s < all->items + all->count; s++)
			if (s->scope == scope)
				chosen->items[chosen->count++] = *s;
		if (scope == SCOPE_UNKNOWN && chosen->count > 1)
			chosen->count = 0;
		if (chosen->count)
			return 0;
	}
	if (all->count)
		return error_set(
			err, -ENODEV,
			"no meter is known to measure the CPUs; name those that do with --meter: %s",
			describe(all).text);
	return error_set(
		err, -ENODEV,
		"found no meter: no readable RAPL, no hwmon power monitor, and no discharging battery");
}

int power_meter_open(struct power_meter *meter, const char *names, struct error *err)
{
	struct sensor_list *all = malloc(sizeof(*all));

	if (!all)
		return error_set(err, -ENOMEM, "out of memory");
	find_sensors(all);
	meter->sensors.count = 0;

	int ret = names ? choose_by_name(all, names, &meter->sensors, err)
			: choose_best(all, &meter->sensors, err);

	free(all);
	return ret;
}

bool power_meter_is_sampled(const struct power_meter *meter)
{
	for (unsigned i = 0; i < meter->sensors.count; i++)
		if (!meter->sensors.items[i].ops->counts_energy)
			return true;
	return false;
}

int power_meter_start(struct power_meter *meter, nsec_t now_ns, struct error *err)
{
	int ret = 0;

	for (unsigned i = 0; ret == 0 && i < meter->sensors.count; i++)
		ret = meter->sensors.items[i].ops->read(&meter->sensors.items[i], &meter->last[i],
							err);
	meter->read_ns = now_ns;
	meter->energy_mj = 0;
	return ret;
}

/* Between two readings of power, the power is taken to change evenly. */
int power_meter_update(struct power_meter *meter, nsec_t now_ns, struct error *err)
{
	double passed_s = (double)(now_ns - meter->read_ns) / NSEC_PER_SEC;

	for (unsigned i = 0; i < meter->sensors.count; i++) {
		struct sensor *s = &meter->sensors.items[i];
		double last = meter->last[i], value;
		int ret = s->ops->read(s, &value, err);

		if (ret < 0)
			return ret;
		if (s->ops->counts_energy && value < last)
			return error_set(err, -ERANGE,
					 "the counter of the meter %s has wrapped or was reset",
					 s->name);
		meter->energy_mj +=
			(s->ops->counts_energy ? value - last : passed_s * (value + last) / 2) /
			1000;
		meter->last[i] = value;
	}
	meter->read_ns = now_ns;
	return 0;
}

/*
 * Readings at even intervals could all fall on the same phase of a periodic task. So each interval
 * is from half to one and a half times the sensor's, drawn from the low digits of the time.
 */
static nsec_t next_reading_ns(const struct power_meter *meter)
{
	nsec_t interval_ns = NEVER;

	if (!meter)
		return NEVER;
	for (unsigned i = 0; i < meter->sensors.count; i++)
		interval_ns = min64(interval_ns, meter->sensors.items[i].ops->interval_ns);
	return meter->read_ns + interval_ns / 2 + interval_ns * (meter->read_ns % 97) / 96;
}

int power_meter_run_until(struct power_meter *meter, nsec_t end_ns, const sigset_t *signals,
			  struct error *err)
{
	nsec_t now_ns = clock_now();
	int ret = 0;

	do {
		struct timespec wait =
			to_timespec(max64(0, min64(next_reading_ns(meter), end_ns) - now_ns));
		int signal = sigtimedwait(signals, NULL, &wait);

		if (signal > 0)
			return signal;
		now_ns = clock_now();
		if (meter)
			ret = power_meter_update(meter, now_ns, err);
	} while (ret == 0 && now_ns < end_ns);
	return ret;
}
