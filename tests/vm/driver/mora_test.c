// SPDX-License-Identifier: GPL-2.0-only
/*
 * A cpufreq driver for the test guest, with the XScale's frequencies and no hardware. It keeps the
 * frequency in force, for loads to advance by, and meters busy and idle time at each frequency.
 */
#include <linux/cpu.h>
#include <linux/cpufreq.h>
#include <linux/delay.h>
#include <linux/energy_model.h>
#include <linux/module.h>
#include <linux/pm_qos.h>
#include <linux/tick.h>

#define MAX_CPUS 8
#define STEPS 6
#define LOWEST_KHZ 150000
#define LITTLE_KHZ 600000
#define TOP_KHZ 1000000

/* Out of order, as a real table may be. */
static const struct cpufreq_frequency_table steps[STEPS] = {
	{ .frequency = TOP_KHZ },    { .frequency = LOWEST_KHZ },
	{ .frequency = LITTLE_KHZ }, { .frequency = 400000 },
	{ .frequency = 800000 },     { .frequency = 1200000, .flags = CPUFREQ_BOOST_FREQ },
};

static bool shared, range, little, boost, energy, fail, hang;
static unsigned int latency_us = 100;
static unsigned int khz[MAX_CPUS];
static unsigned long scale_key, scale_variable;

module_param(shared, bool, 0444);
MODULE_PARM_DESC(shared, "one clock for all CPUs");
module_param(range, bool, 0444);
MODULE_PARM_DESC(range, "a range of frequencies, and no table");
module_param(little, bool, 0444);
MODULE_PARM_DESC(little, "odd CPUs end at 600 MHz");
module_param(boost, bool, 0444);
MODULE_PARM_DESC(boost, "a boost state of 1200 MHz, enabled");
module_param(energy, bool, 0444);
MODULE_PARM_DESC(energy, "an energy model for CPU 0, of 1 uW for each kHz, until the next boot");
module_param(latency_us, uint, 0444);
MODULE_PARM_DESC(latency_us, "how long a switch sleeps");
module_param(fail, bool, 0644);
MODULE_PARM_DESC(fail, "switches fail");
module_param(hang, bool, 0644);
MODULE_PARM_DESC(hang, "switches do not return");
module_param_array(khz, uint, NULL, 0444);
MODULE_PARM_DESC(khz, "the frequency in force on each CPU");
module_param(scale_key, ulong, 0);
MODULE_PARM_DESC(scale_key, "the address of arch_scale_freq_key");
module_param(scale_variable, ulong, 0);
MODULE_PARM_DESC(scale_variable, "the address of arch_freq_scale");

static struct core {
	struct cpufreq_frequency_table table[STEPS + 1];
	struct freq_qos_request cap;
	u64 since_us, idle_before_us;
	u64 busy_us[STEPS], idle_us[STEPS];
} cores[MAX_CPUS];

static DEFINE_SPINLOCK(meter_lock);

/* Books the time since the last call to the frequency in force. */
static void settle(unsigned int cpu)
{
	struct core *c = &cores[cpu];
	u64 now_us, idle_us = get_cpu_idle_time(cpu, &now_us, 1);
	s64 passed_us = now_us - c->since_us;
	s64 idled_us = clamp_t(s64, idle_us - c->idle_before_us, 0, passed_us);

	for (int i = 0; i < STEPS && c->since_us; i++) {
		if (steps[i].frequency == khz[cpu]) {
			c->busy_us[i] += passed_us - idled_us;
			c->idle_us[i] += idled_us;
		}
	}
	c->since_us = now_us;
	c->idle_before_us = idle_us;
}

/* A line for each CPU and frequency: CPU, kHz, busy and idle microseconds. */
static int read_meter(char *text, const struct kernel_param *param)
{
	unsigned int cpu;
	int len = 0;

	spin_lock(&meter_lock);
	for_each_online_cpu(cpu)
	{
		settle(cpu);
		for (int i = 0; i < STEPS; i++)
			len += sysfs_emit_at(text, len, "%u %u %llu %llu\n", cpu,
					     steps[i].frequency, cores[cpu].busy_us[i],
					     cores[cpu].idle_us[i]);
	}
	spin_unlock(&meter_lock);
	return len;
}

static const struct kernel_param_ops meter_ops = { .get = read_meter };
module_param_cb(meter, &meter_ops, NULL, 0444);

/* A request like the thermal framework's, on the clock of CPU 0; 0 ends it. */
static int write_cap(const char *text, const struct kernel_param *param)
{
	int cap_khz, ret = kstrtoint(text, 10, &cap_khz);

	if (ret == 0 && !freq_qos_request_active(&cores[0].cap))
		ret = -ENODEV;
	if (ret == 0)
		ret = freq_qos_update_request(&cores[0].cap, cap_khz ?: FREQ_QOS_MAX_DEFAULT_VALUE);
	return min(ret, 0);
}

static const struct kernel_param_ops cap_ops = { .set = write_cap };
module_param_cb(cap_khz, &cap_ops, NULL, 0200);

/*
 * On a board the scheduler knows each CPU's frequency, and schedutil and SCHED_DEADLINE depend on
 * that. On x86 it learns it from counters that QEMU lacks, so we write its variable ourselves.
 */
static void tell_scheduler(unsigned int cpu, unsigned int new_khz)
{
	if (scale_key)
		*per_cpu_ptr((unsigned long __percpu *)scale_variable, cpu) = min_t(
			u64, SCHED_CAPACITY_SCALE, (u64)new_khz * SCHED_CAPACITY_SCALE / TOP_KHZ);
}

static void put_in_force(const struct cpumask *cpus, unsigned int new_khz)
{
	unsigned int cpu;

	spin_lock(&meter_lock);
	for_each_cpu(cpu, cpus)
	{
		settle(cpu);
		WRITE_ONCE(khz[cpu], new_khz);
		tell_scheduler(cpu, new_khz);
	}
	spin_unlock(&meter_lock);
}

static int switch_to(struct cpufreq_policy *policy, unsigned int new_khz)
{
	if (latency_us)
		usleep_range(latency_us, latency_us);
	while (READ_ONCE(hang))
		msleep(20);
	if (READ_ONCE(fail))
		return -EIO;
	put_in_force(policy->related_cpus, new_khz);
	return 0;
}

static int target_index(struct cpufreq_policy *policy, unsigned int index)
{
	return switch_to(policy, policy->freq_table[index].frequency);
}

static int target_in_range(struct cpufreq_policy *policy, unsigned int new_khz,
			   unsigned int relation)
{
	struct cpufreq_freqs change = { .old = policy->cur, .new = new_khz };
	int ret;

	cpufreq_freq_transition_begin(policy, &change);
	ret = switch_to(policy, new_khz);
	cpufreq_freq_transition_end(policy, &change, ret != 0);
	return ret;
}

static int verify(struct cpufreq_policy_data *policy)
{
	if (!range)
		return cpufreq_generic_frequency_table_verify(policy);
	cpufreq_verify_within_cpu_limits(policy);
	return 0;
}

static unsigned int get(unsigned int cpu)
{
	return READ_ONCE(khz[cpu]);
}

static int init_policy(struct cpufreq_policy *policy)
{
	unsigned int top_khz = little && policy->cpu % 2 ? LITTLE_KHZ : TOP_KHZ;
	struct cpufreq_frequency_table *next = cores[policy->cpu].table;

	for (int i = 0; i < STEPS; i++)
		if (steps[i].frequency <= top_khz || (boost && steps[i].flags))
			*next++ = steps[i];
	next->frequency = CPUFREQ_TABLE_END;
	if (!range)
		policy->freq_table = cores[policy->cpu].table;
	policy->min = policy->cpuinfo.min_freq = LOWEST_KHZ;
	policy->max = policy->cpuinfo.max_freq = top_khz;
	policy->cpuinfo.transition_latency = max(latency_us, 1U) * NSEC_PER_USEC;
	policy->dvfs_possible_from_any_cpu = true;
	if (shared)
		cpumask_copy(policy->cpus, cpu_possible_mask);
	put_in_force(policy->cpus, top_khz);
	return 0;
}

/* Moves @at_khz up to the next frequency. */
static int active_power(struct device *dev, unsigned long *power_uw, unsigned long *at_khz)
{
	unsigned long next_khz = TOP_KHZ;

	for (int i = 0; i < STEPS; i++)
		if (steps[i].frequency >= *at_khz && steps[i].frequency < next_khz)
			next_khz = steps[i].frequency;
	*power_uw = *at_khz = next_khz;
	return 0;
}

static struct em_data_callback energy_model = EM_DATA_CB(active_power);
static struct freq_attr *attributes[3];

static struct cpufreq_driver driver = {
	.name = "mora-test",
	.flags = CPUFREQ_CONST_LOOPS | CPUFREQ_HAVE_GOVERNOR_PER_POLICY,
	.init = init_policy,
	.verify = verify,
	.get = get,
	.attr = attributes,
};

static int __init load(void)
{
	struct cpufreq_policy *policy;
	int ret;

	if (nr_cpu_ids > MAX_CPUS || (shared && little))
		return -EINVAL;
	if (range) {
		driver.target = target_in_range;
	} else {
		driver.target_index = target_index;
		attributes[0] = &cpufreq_freq_attr_scaling_available_freqs;
		attributes[1] = boost ? &cpufreq_freq_attr_scaling_boost_freqs : NULL;
	}
	driver.boost_enabled = boost;
	if (scale_key)
		static_key_enable((struct static_key *)scale_key);
	ret = cpufreq_register_driver(&driver);
	policy = ret ? NULL : cpufreq_cpu_get(0);
	if (policy) {
		freq_qos_add_request(&policy->constraints, &cores[0].cap, FREQ_QOS_MAX,
				     FREQ_QOS_MAX_DEFAULT_VALUE);
		if (energy)
			em_dev_register_perf_domain(get_cpu_device(0), STEPS - 1, &energy_model,
						    policy->related_cpus, true);
		cpufreq_cpu_put(policy);
	}
	return ret;
}

static void __exit unload(void)
{
	WRITE_ONCE(hang, false);
	if (freq_qos_request_active(&cores[0].cap))
		freq_qos_remove_request(&cores[0].cap);
	cpufreq_unregister_driver(&driver);
	put_in_force(cpu_possible_mask, TOP_KHZ);
}

module_init(load);
module_exit(unload);
MODULE_DESCRIPTION("cpufreq driver for MORA's test guest");
MODULE_LICENSE("GPL");
