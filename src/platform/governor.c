// SPDX-License-Identifier: GPL-2.0-only
#include <cpufreq.h>
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "platform/governor.h"
#include "platform/sysfs.h"

int governor_save(unsigned cpu, struct governor_setting *setting, struct error *err)
{
	struct cpufreq_policy *policy = CPUPOWER(cpufreq_get_policy(cpu));
	int64_t set_khz;

	if (!policy)
		return error_set(err, -ENODEV, "cannot read the governor of CPU %u", cpu);
	*setting = (struct governor_setting){ .cpu = cpu };
	snprintf(setting->name, sizeof(setting->name), "%s", policy->governor);
	cpufreq_put_policy(policy);

	/* On x86 the current frequency is a measurement, and not what somebody set. */
	if (sysfs_read_number(CPUFREQ_FILE(cpu, "scaling_setspeed"), &set_khz) == 0)
		setting->freq_khz = set_khz;
	else
		setting->freq_khz = CPUPOWER(cpufreq_get_freq_kernel(cpu));
	return 0;
}

int governor_set(unsigned cpu, const char *name)
{
	char copy[GOVERNOR_NAME_SIZE] = { 0 };

	snprintf(copy, sizeof(copy), "%s", name);
	if (CPUPOWER(cpufreq_modify_policy_governor(cpu, copy)) == 0)
		return 0;

	/* libcpupower reports every failure as ENODEV, and refuses a name with a digit in it. */
	return sysfs_write(CPUFREQ_FILE(cpu, "scaling_governor"), name);
}

int governor_take(unsigned cpu, const char *name, struct error *err)
{
	char option[GOVERNOR_NAME_SIZE] = "";
	int ret = governor_set(cpu, name);

	for (size_t i = 0; name[i] && i + 1 < sizeof(option); i++)
		option[i] = (char)toupper((unsigned char)name[i]);
	if (ret == -EINVAL)
		return error_set(
			err, -ENOTSUP,
			"CPU %u has no %s governor: run 'modprobe cpufreq_%s', or build the kernel with CONFIG_CPU_FREQ_GOV_%s",
			cpu, name, name, option);
	return error_check(err, ret, "cannot take the governor of CPU %u", cpu);
}

int governor_restore(const struct governor_setting *setting, struct error *err)
{
	char name[GOVERNOR_NAME_SIZE];
	bool is_back = sysfs_read(CPUFREQ_FILE(setting->cpu, "scaling_governor"), name,
				  sizeof(name)) == 0 &&
		       !strcmp(name, setting->name);
	int ret = is_back ? 0 : governor_set(setting->cpu, setting->name);

	/* The driver was unloaded, and took the policy with it. */
	if (ret == -ENOENT)
		return 0;
	if (ret == -EBUSY)
		return error_set(
			err, ret,
			"cannot give CPU %u its governor %s back while it is offline: bring it online and run 'morad --restore'",
			setting->cpu, setting->name);
	if (ret == 0 && setting->freq_khz && !strcmp(setting->name, USERSPACE_GOVERNOR) &&
	    !sysfs_holds(CPUFREQ_FILE(setting->cpu, "scaling_setspeed"), setting->freq_khz))
		ret = CPUPOWER(cpufreq_set_frequency(setting->cpu, setting->freq_khz));
	return error_check(err, ret, "cannot give CPU %u its governor %s back", setting->cpu,
			   setting->name);
}
