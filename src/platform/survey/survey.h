// SPDX-License-Identifier: GPL-2.0-only
/*
 * A survey describes the machine as a daemon would find it, and changes nothing. morad, `mora
 * check`, `mora simulate` and `mora doctor` all start from one, so they agree on what is admitted.
 */
#pragma once

#include "config/cpu_groups.h"
#include "platform/survey/topology.h"

struct survey {
	cpu_set_t online;
	cpu_set_t allowed;  /* by the cpuset of this process */
	cpu_set_t excluded; /* the CPUs of the ini file that the cpuset lacks */
	bool has_cpufreq;
	struct error no_cpufreq;  /* why, and what to do; empty if the file asks for emulation */
	struct topology topology; /* without cpufreq, it holds only the emulated platform */
};

/*
 * Looks at the CPUs that @config manages; without the key `cpus`, at those in the caller's cpuset.
 * -EINVAL means that the file names a CPU that is not online. Any other error is the machine's.
 */
int survey_take(struct survey *survey, const struct config *config, struct error *err);

/* Whether @cpu lacks a cpufreq driver that @config demands or that the firmware describes. */
bool survey_lacks_expected_driver(const struct config *config, unsigned cpu);

/* Early in a boot such a driver may still be on its way. Waits up to @patience_ns for it. */
void survey_await_driver(const struct config *config, nsec_t patience_ns);

/* Changes the survey to that of an emulated processor on the same CPUs, for the reason @why. */
void survey_emulate(struct survey *survey, const struct config *config, const struct error *why);

/*
 * Adapts the survey to a daemon that has the caller's privileges, and not those of root. A daemon
 * without SCHED_DEADLINE guarantees no deadline, so its admission ignores the fair server.
 */
void survey_assume_our_privileges(struct survey *survey);

/*
 * Sets the overhead and the switch latency of @platform to what the ini file @config means on the
 * surveyed machine. @config still has the file's own platform, which @platform may be.
 */
void survey_set_overhead(const struct survey *survey, const struct config *config,
			 struct platform *platform);

/* The longest exit from an idle state for which the overhead of @platform has room. */
nsec_t survey_idle_limit_ns(const struct survey *survey, const struct platform *platform);

/* Lowers each CPU's top level to its policy's cap. @platform is a copy of the survey's. */
void survey_apply_caps(const struct survey *survey, struct platform *platform);

/* How long a change of frequency takes, as the driver states it; 0 under emulation. */
nsec_t survey_switch_ns(const struct survey *survey);
