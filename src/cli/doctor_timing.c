// SPDX-License-Identifier: GPL-2.0-only
/* What mora doctor learns by measuring. */
#include "base/format.h"
#include "cli/doctor.h"
#include "config/write.h"
#include "platform/latency.h"

/* What a dispatcher that is awake takes to get a worker running. */
#define DISPATCH_NS (50 * NSEC_PER_USEC)

#define OVERHEAD_STEP_NS (10 * NSEC_PER_USEC)
#define LONG_WAKEUP_NS NSEC_PER_MSEC

/* Returns the longest wake-up of a real-time thread, or -1 if none could be measured. */
static nsec_t examine_wakeups(struct examination *e)
{
	struct wake_latency wake;
	struct error err;

	if (latency_of_wakeups(&e->config->model.platform, &wake, &err) < 0) {
		doctor_note(e, "wake-up", VERDICT_PROBLEM, NULL, "%s", err.text);
		return -1;
	}
	json_object_set_new(e->report, "wakeup",
			    json_pack("{si sb sI sI sI}", "samples", wake.samples, "real_time",
				      wake.real_time, "p50_ns", (json_int_t)wake.p50_ns, "p99_ns",
				      (json_int_t)wake.p99_ns, "max_ns", (json_int_t)wake.max_ns));

	bool slow = wake.max_ns > LONG_WAKEUP_NS;

	doctor_note(
		e, "wake-up", slow ? VERDICT_WARNING : VERDICT_OK,
		slow ? "keep periods well above that; look for a hypervisor, deep idle states or firmware"
		     : NULL,
		"%s thread woke %s late in the median, %s at p99 and %s at worst",
		wake.real_time ? "a real-time" : "an ordinary", DURATION(wake.p50_ns),
		DURATION(wake.p99_ns), DURATION(wake.max_ns));
	return wake.real_time ? wake.max_ns : -1;
}

/* Returns the longest switch: measured if possible, and else the driver's own figure. */
static nsec_t examine_switches(struct examination *e)
{
	struct switch_latency switches;
	struct error err;

	if (!e->has_cpufreq)
		return 0;
	nsec_t stated_ns = topology_latency_ns(&e->topology);
	int ret = latency_of_switches(&e->topology, e->state_dir, e->scheduling, &switches, &err);

	if (ret == -EBUSY || ret == -EACCES || ret == -EPERM || ret == -EROFS) {
		doctor_note(e, "switch", VERDICT_WARNING,
			    "to measure it, run as root while morad is stopped",
			    "taken to be %s, and not measured: %s", DURATION(stated_ns), err.text);
		return stated_ns;
	}
	if (ret < 0) {
		doctor_note(e, "switch", VERDICT_PROBLEM, NULL, "%s", err.text);
		return stated_ns;
	}
	json_object_set_new(e->report, "switch",
			    json_pack("{si sI}", "samples", switches.samples, "max_ns",
				      (json_int_t)switches.max_ns));
	doctor_note(e, "switch", VERDICT_OK, NULL, "the slowest of %u changes of frequency took %s",
		    switches.samples, DURATION(switches.max_ns));
	return switches.max_ns;
}

void doctor_examine_timing(struct examination *e)
{
	nsec_t wake_ns = examine_wakeups(e), switch_ns = examine_switches(e);
	const struct platform *p =
		e->has_cpufreq ? &e->topology.platform : &e->config->model.platform;
	char advice[96];

	if (wake_ns < 0)
		return;

	/* A late dispatcher, its own work, and a switch that waits for one in flight. */
	nsec_t need_ns = wake_ns + DISPATCH_NS + 2 * switch_ns;

	need_ns = div_up(need_ns, OVERHEAD_STEP_NS) * OVERHEAD_STEP_NS;
	json_object_set_new(e->report, "suggested_overhead_ns", json_integer(need_ns));
	snprintf(advice, sizeof(advice), "set 'overhead = %s' in [platform]",
		 INI_DURATION(need_ns));

	bool covered = need_ns <= p->overhead_ns;

	doctor_note(e, "overhead", covered ? VERDICT_OK : VERDICT_WARNING, covered ? NULL : advice,
		    "a dispatch may take %s, and %s is charged for it", DURATION(need_ns),
		    DURATION(p->overhead_ns));
}
