// SPDX-License-Identifier: GPL-2.0-only
/*
 * The CPUs' clocks: the frequency that was requested, the one that firmware really puts in force,
 * and a meter of the busy and idle time at each frequency in force.
 */
#include <linux/cpufreq.h>
#include <linux/delay.h>
#include <linux/miscdevice.h>
#include <linux/mm.h>
#include <linux/module.h>

#include "mora_test.h"

#define METER_ROWS 24

unsigned int clock_latency_us = IS_ENABLED(CONFIG_X86) ? 100 : 40;
static bool fail, hang, misreport;
static unsigned int firmware_min_khz, firmware_max_khz, firmware_cpus = ~0U;
static unsigned int real_khz[GUEST_MAX_CPUS];

static struct cpu_clock {
	unsigned int requested_khz;
	u64 since_us, idle_before_us;
	struct meter_row {
		unsigned int khz;
		u64 busy_us, idle_us;
	} meter[METER_ROWS];
} clocks[GUEST_MAX_CPUS];

static struct speeds *speeds;
static DEFINE_RAW_SPINLOCK(clocks_lock);

static struct meter_row *meter_row(unsigned int cpu, unsigned int khz)
{
	struct meter_row *row = clocks[cpu].meter, *last = row + METER_ROWS - 1;

	while (row < last && row->khz && row->khz != khz)
		row++;
	WARN_ONCE(row->khz && row->khz != khz, "mora_test: too many frequencies to meter");
	row->khz = khz;
	return row;
}

/* Books the time since the last call to the frequency in force. */
static void update_meter(unsigned int cpu)
{
	struct cpu_clock *c = &clocks[cpu];
	u64 now_us, idle_us = get_cpu_idle_time(cpu, &now_us, 1);
	s64 passed_us = now_us - c->since_us;
	s64 idled_us = clamp_t(s64, idle_us - c->idle_before_us, 0, passed_us);

	if (real_khz[cpu]) {
		struct meter_row *row = meter_row(cpu, real_khz[cpu]);

		if (!cpu_online(cpu))
			idled_us = passed_us;
		row->busy_us += passed_us - idled_us;
		row->idle_us += idled_us;
	}
	c->since_us = now_us;
	c->idle_before_us = idle_us;
}

static void put_in_force(unsigned int cpu)
{
	unsigned int khz = clocks[cpu].requested_khz;

	if (firmware_cpus & BIT(cpu))
		khz = min(max(khz, firmware_min_khz), firmware_max_khz ?: UINT_MAX);
	update_meter(cpu);
	WRITE_ONCE(real_khz[cpu], khz);
	WRITE_ONCE(speeds->of_cpu[cpu], frontend_speed(cpu, khz));
	frontend_notify(cpu, khz);
}

void clock_reset(const struct cpumask *cpus, unsigned int khz)
{
	unsigned int cpu;

	raw_spin_lock(&clocks_lock);
	for_each_cpu(cpu, cpus) {
		WRITE_ONCE(clocks[cpu].requested_khz, khz);
		put_in_force(cpu);
	}
	raw_spin_unlock(&clocks_lock);
}

int clock_switch(const struct cpumask *cpus, unsigned int khz)
{
	if (clock_latency_us)
		usleep_range(clock_latency_us, clock_latency_us);
	completion_await();
	while (READ_ONCE(hang))
		msleep(20);
	if (READ_ONCE(fail))
		return -EIO;
	clock_reset(cpus, khz);
	return 0;
}

unsigned int clock_requested_khz(unsigned int cpu)
{
	return READ_ONCE(clocks[cpu].requested_khz);
}

unsigned int clock_real_khz(unsigned int cpu)
{
	return READ_ONCE(real_khz[cpu]);
}

unsigned int clock_reported_khz(unsigned int cpu)
{
	return READ_ONCE(misreport) ? clock_requested_khz(cpu) : clock_real_khz(cpu);
}

static int write_firmware_limit(const char *text, const struct kernel_param *param)
{
	int ret = param_set_uint(text, param);
	unsigned int cpu;

	raw_spin_lock(&clocks_lock);
	for_each_possible_cpu(cpu)
	{
		if (cpu < GUEST_MAX_CPUS && clocks[cpu].requested_khz)
			put_in_force(cpu);
	}
	raw_spin_unlock(&clocks_lock);
	return ret;
}

void clock_for_each_row(void (*visit)(unsigned int cpu, unsigned int khz, u64 busy_us, u64 idle_us,
				      void *context),
			void *context)
{
	unsigned int cpu;

	raw_spin_lock(&clocks_lock);
	for_each_possible_cpu(cpu)
	{
		const struct meter_row *rows = clocks[cpu].meter;

		update_meter(cpu);
		for (int i = 0; i < METER_ROWS && rows[i].khz; i++)
			visit(cpu, rows[i].khz, rows[i].busy_us, rows[i].idle_us, context);
	}
	raw_spin_unlock(&clocks_lock);
}

struct meter_text {
	char *text;
	int len;
};

static void print_row(unsigned int cpu, unsigned int khz, u64 busy_us, u64 idle_us, void *context)
{
	struct meter_text *out = context;

	out->len +=
		sysfs_emit_at(out->text, out->len, "%u %u %llu %llu\n", cpu, khz, busy_us, idle_us);
}

static int read_meter(char *text, const struct kernel_param *param)
{
	struct meter_text out = { text, 0 };

	clock_for_each_row(print_row, &out);
	return out.len;
}

static const struct kernel_param_ops limit_ops = { .set = write_firmware_limit,
						   .get = param_get_uint };
static const struct kernel_param_ops meter_ops = { .get = read_meter };

module_param_named(latency_us, clock_latency_us, uint, 0644);
MODULE_PARM_DESC(latency_us, "how long a switch sleeps");
module_param(fail, bool, 0644);
MODULE_PARM_DESC(fail, "switches fail");
module_param(hang, bool, 0644);
MODULE_PARM_DESC(hang, "switches do not return");
module_param_cb(firmware_min_khz, &limit_ops, &firmware_min_khz, 0644);
MODULE_PARM_DESC(firmware_min_khz, "clocks run no slower than this, whatever was requested");
module_param_cb(firmware_max_khz, &limit_ops, &firmware_max_khz, 0644);
MODULE_PARM_DESC(firmware_max_khz, "clocks run no faster than this, unless it is 0");
module_param_cb(firmware_cpus, &limit_ops, &firmware_cpus, 0644);
MODULE_PARM_DESC(firmware_cpus, "a mask of the CPUs to which those two limits apply");
module_param(misreport, bool, 0644);
MODULE_PARM_DESC(misreport, "cpuinfo_cur_freq gives the request, not the frequency in force");
module_param_array_named(khz, real_khz, uint, NULL, 0444);
MODULE_PARM_DESC(khz, "the frequency in force on each CPU");
module_param_cb(meter, &meter_ops, NULL, 0444);
MODULE_PARM_DESC(meter, "lines of CPU, kHz in force, busy and idle microseconds");

static int map_speeds(struct file *file, struct vm_area_struct *area)
{
	return vm_insert_page(area, area->vm_start, virt_to_page(speeds));
}

static const struct file_operations speeds_ops = { .owner = THIS_MODULE, .mmap = map_speeds };

static struct miscdevice speeds_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = SPEEDS_DEVICE,
	.fops = &speeds_ops,
	.mode = 0444,
};

static int __init load(void)
{
	int ret = -EINVAL;

	speeds = (struct speeds *)get_zeroed_page(GFP_KERNEL);
	if (!speeds || nr_cpu_ids > GUEST_MAX_CPUS)
		goto free;
	ret = completion_start();
	if (ret)
		goto free;
	ret = misc_register(&speeds_device);
	if (ret)
		goto stop_completion;
	ret = frontend_start();
	if (ret == 0)
		return 0;

	misc_deregister(&speeds_device);
stop_completion:
	completion_stop();
free:
	power_monitor_stop();
	slowdown_stop();
	free_page((unsigned long)speeds);
	return ret;
}

static void __exit unload(void)
{
	WRITE_ONCE(hang, false);
	power_monitor_stop();
	firmware_cpus = 0;
	slowdown_stop();
	frontend_stop();
	misc_deregister(&speeds_device);
	completion_stop();
	free_page((unsigned long)speeds);
}

module_init(load);
module_exit(unload);
MODULE_DESCRIPTION("CPU clocks for MORA's test guests");
MODULE_LICENSE("GPL");
