// SPDX-License-Identifier: GPL-2.0-only
/*
 * A hwmon device that stands in for a power monitor on the board's supply. It applies the power
 * model that the test has given it to each CPU's busy and idle time at the frequencies that were in
 * force.
 */
#include <linux/hwmon.h>
#include <linux/module.h>
#include <linux/platform_device.h>

#include "mora_test.h"

#define MAX_POINTS (GUEST_MAX_CPUS * 16)

static struct point {
	unsigned int cpu, khz, run_uw, idle_uw;
} points[MAX_POINTS];

static unsigned int npoints, base_uw;
static struct platform_device *parent;
static struct device *monitor;
static u64 last_pj, last_us;
static DEFINE_MUTEX(reading_lock);

static void add_energy(unsigned int cpu, unsigned int khz, u64 busy_us, u64 idle_us, void *sum_pj)
{
	for (const struct point *p = points; p < points + npoints; p++)
		if (p->cpu == cpu && p->khz == khz)
			*(u64 *)sum_pj += busy_us * p->run_uw + idle_us * p->idle_uw;
}

/* A reading of power is the mean since the reading before it, as from a chip that averages. */
static int read_monitor(struct device *dev, enum hwmon_sensor_types type, u32 attribute,
			int channel, long *value)
{
	u64 now_us, energy_pj;

	mutex_lock(&reading_lock);
	now_us = ktime_to_us(ktime_get());
	energy_pj = now_us * base_uw;
	clock_for_each_row(add_energy, &energy_pj);
	*value = type == hwmon_energy ? energy_pj / 1000000
				      : (energy_pj - last_pj) / max_t(u64, 1, now_us - last_us);
	last_pj = energy_pj;
	last_us = now_us;
	mutex_unlock(&reading_lock);
	return 0;
}

static umode_t mode_of(const void *data, enum hwmon_sensor_types type, u32 attribute, int channel)
{
	return 0444;
}

static const struct hwmon_ops ops = { .is_visible = mode_of, .read = read_monitor };
static const struct hwmon_channel_info *energy_channels[] = {
	HWMON_CHANNEL_INFO(energy, HWMON_E_INPUT), NULL
};
static const struct hwmon_channel_info *power_channels[] = {
	HWMON_CHANNEL_INFO(power, HWMON_P_INPUT), NULL
};
static const struct hwmon_chip_info energy_chip = { &ops, energy_channels };
static const struct hwmon_chip_info power_chip = { &ops, power_channels };

void power_monitor_stop(void)
{
	if (!IS_ERR_OR_NULL(monitor))
		hwmon_device_unregister(monitor);
	if (!IS_ERR_OR_NULL(parent))
		platform_device_unregister(parent);
	monitor = NULL;
	parent = NULL;
}

static int write_monitor(const char *text, const struct kernel_param *param)
{
	bool counts_energy = sysfs_streq(text, "energy");

	if (!counts_energy && !sysfs_streq(text, "power"))
		return -EINVAL;
	power_monitor_stop();
	parent = platform_device_register_simple("mora-test-monitor", PLATFORM_DEVID_NONE, NULL, 0);
	if (IS_ERR(parent))
		return PTR_ERR(parent);
	monitor = hwmon_device_register_with_info(&parent->dev, "mora_test", NULL,
						  counts_energy ? &energy_chip : &power_chip, NULL);
	return PTR_ERR_OR_ZERO(monitor);
}

static int write_point(const char *text, const struct kernel_param *param)
{
	struct point *p = &points[npoints];

	if (npoints == MAX_POINTS ||
	    sscanf(text, "%u %u %u %u", &p->cpu, &p->khz, &p->run_uw, &p->idle_uw) != 4)
		return -EINVAL;
	npoints++;
	return 0;
}

static const struct kernel_param_ops monitor_ops = { .set = write_monitor };
static const struct kernel_param_ops point_ops = { .set = write_point };

module_param_cb(monitor, &monitor_ops, NULL, 0200);
MODULE_PARM_DESC(monitor, "adds a hwmon device with a channel of \"energy\" or of \"power\"");
module_param_cb(monitor_point, &point_ops, NULL, 0200);
MODULE_PARM_DESC(monitor_point, "adds to its model: a CPU, kHz, and running and idle microwatts");
module_param_named(monitor_base_uw, base_uw, uint, 0644);
MODULE_PARM_DESC(monitor_base_uw, "what it shows for the rest of the board");
