// SPDX-License-Identifier: GPL-2.0-only
/*
 * Makes a slow clock slow down all code. A timer interrupts each CPU at short gaps and, unless
 * the CPU is idle, spins for the share of that time which the clock lacks of its top frequency.
 */
#include <linux/cpuhotplug.h>
#include <linux/hrtimer.h>
#include <linux/module.h>
#include <linux/version.h>

#include "mora_test.h"

#define PERIOD_NS ((u64)slow_period_us * NSEC_PER_USEC)
#define TIMER_MODE HRTIMER_MODE_REL_PINNED_HARD

static DEFINE_PER_CPU(struct hrtimer, timers);
static unsigned int slow_period_us = 1000;
module_param(slow_period_us, uint, 0444);
MODULE_PARM_DESC(slow_period_us, "the gap between two of the interrupts by which slow_code works");

static bool slow_code;
static int hotplug_state;

static enum hrtimer_restart waste_time(struct hrtimer *timer)
{
	unsigned int cpu = smp_processor_id();
	u64 khz = clock_real_khz(cpu), top_khz = frontend_top_khz(cpu);

	if (!is_idle_task(current) && khz && khz < top_khz) {
		ktime_t until = hrtimer_get_expires(timer) + PERIOD_NS * (top_khz - khz) / top_khz;

		while (ktime_get() < until)
			cpu_relax();
	}
	hrtimer_forward_now(timer, PERIOD_NS);
	return HRTIMER_RESTART;
}

static int start_timer(unsigned int cpu)
{
	struct hrtimer *timer = per_cpu_ptr(&timers, cpu);

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 13, 0)
	hrtimer_setup(timer, waste_time, CLOCK_MONOTONIC, TIMER_MODE);
#else
	hrtimer_init(timer, CLOCK_MONOTONIC, TIMER_MODE);
	timer->function = waste_time;
#endif
	hrtimer_start(timer, PERIOD_NS, TIMER_MODE);
	return 0;
}

static int stop_timer(unsigned int cpu)
{
	hrtimer_cancel(per_cpu_ptr(&timers, cpu));
	return 0;
}

void slowdown_stop(void)
{
	if (hotplug_state > 0)
		cpuhp_remove_state(hotplug_state);
	hotplug_state = 0;
}

static int write_slow_code(const char *text, const struct kernel_param *param)
{
	int ret = param_set_bool(text, param);

	if (ret)
		return ret;
	slowdown_stop();
	if (slow_code)
		hotplug_state = cpuhp_setup_state(CPUHP_AP_ONLINE_DYN, "mora_test:slowdown",
						  start_timer, stop_timer);
	return min(hotplug_state, 0);
}

static const struct kernel_param_ops slow_ops = { .set = write_slow_code, .get = param_get_bool };
module_param_cb(slow_code, &slow_ops, &slow_code, 0644);
MODULE_PARM_DESC(slow_code, "a slow clock slows all code, not only that of tests/vm/load");
