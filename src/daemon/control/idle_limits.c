// SPDX-License-Identifier: GPL-2.0-only
#include <unistd.h>

#include "base/format.h"
#include "base/log.h"
#include "daemon/control/idle_limits.h"
#include "platform/idle.h"

/* Without `sleep = on` both sets are empty, and limit_ns is for all CPUs. */
struct request {
	nsec_t limit_ns; /* what the overhead has room for; 0 for no request */
	cpu_set_t daemon_cpus;
	nsec_t job_limit_ns;
	cpu_set_t job_cpus;
};

static struct request wanted;
static int machine_fd = -1; /* the kernel keeps a limit for all CPUs while this is open */
static bool has_cpu_limits; /* those of @wanted are in force */
static struct error trouble;

struct idle_limits_status idle_limits_status(void)
{
	bool in_force = machine_fd >= 0 || has_cpu_limits;

	return (struct idle_limits_status){ in_force ? wanted.limit_ns : NEVER, trouble.text };
}

nsec_t idle_limits_of_cpu(unsigned id)
{
	if (!has_cpu_limits || CPU_ISSET(id, &wanted.daemon_cpus))
		return idle_limits_status().limit_ns;
	return CPU_ISSET(id, &wanted.job_cpus) ? wanted.job_limit_ns : NEVER;
}

bool idle_limits_are_wanted(void)
{
	return wanted.limit_ns != 0;
}

static void replace_machine_limit(int fd)
{
	if (machine_fd >= 0)
		close(machine_fd);
	machine_fd = fd;
}

static void restore_cpu_limits(struct daemon *d)
{
	struct error err;

	if (d->machine && CPU_COUNT(&wanted.daemon_cpus) &&
	    machine_restore_idle_limits(d->machine, &err) < 0)
		log_error("restore", "%s", err.text);
	has_cpu_limits = false;
}

void idle_limits_drop(struct daemon *d)
{
	restore_cpu_limits(d);
	replace_machine_limit(-1);
	wanted = (struct request){ 0 };
	trouble.text[0] = '\0';
}

static struct request find_request(const struct daemon *d, const struct plan *const *plans,
				   size_t nplans)
{
	const struct platform *platform = &d->model.platform;
	struct request request = { .limit_ns = platform->idle_limit_ns, .job_limit_ns = NEVER };

	/* The affinity is read each time, since hotplug and cpusets can widen it. */
	if (!d->model.scheduler.sleeps ||
	    dispatcher_get_affinity(d->dispatcher, &request.daemon_cpus) < 0)
		return request;

	/* The interrupts of a cpufreq driver, and the broadcast timer, usually come to CPU 0. */
	CPU_SET(0, &request.daemon_cpus);
	for (size_t i = 0; i < nplans; i++) {
		if (!plans[i])
			continue;
		request.job_limit_ns =
			min64(request.job_limit_ns, max64(request.limit_ns, plans[i]->exit_ns));
		for (unsigned cpu = 0; cpu < platform->ncpus; cpu++)
			if (!plans[i]->cpus[cpu].is_spare)
				CPU_SET(platform->cpus[cpu].id, &request.job_cpus);
	}
	return request;
}

static bool is_wanted(const struct request *r)
{
	return r->limit_ns == wanted.limit_ns && r->job_limit_ns == wanted.job_limit_ns &&
	       CPU_EQUAL(&r->daemon_cpus, &wanted.daemon_cpus) &&
	       CPU_EQUAL(&r->job_cpus, &wanted.job_cpus);
}

static void set_cpu_limits(struct daemon *d)
{
	struct error err = { "there is no state directory to record them in" };

	has_cpu_limits = d->machine &&
			 machine_limit_idle_states(d->machine, &wanted.daemon_cpus, wanted.limit_ns,
						   &err) == 0 &&
			 machine_limit_idle_states(d->machine, &wanted.job_cpus,
						   wanted.job_limit_ns, &err) == 0;
	if (has_cpu_limits) {
		replace_machine_limit(-1);
		return;
	}
	restore_cpu_limits(d);
	if (idle_longest_exit_ns(NEVER) > wanted.limit_ns)
		log_warning("idle",
			    "no CPU may sleep deeply, since single CPUs cannot be limited: %s",
			    err.text);
}

/*
 * The limit for all CPUs comes first. It holds while those of single CPUs are changed, and stays if
 * they cannot be set. It also wakes each CPU that sleeps too deeply, which the others do not.
 */
void idle_limits_follow_plans(struct daemon *d, const struct plan *const *plans, size_t nplans)
{
	struct request request = find_request(d, plans, nplans);
	struct error err;

	if (is_wanted(&request))
		return;
	replace_machine_limit(idle_request_limit(request.limit_ns, &err));
	restore_cpu_limits(d);
	wanted = request;
	if (CPU_COUNT(&wanted.daemon_cpus))
		set_cpu_limits(d);

	/* A failure matters only on a machine that has an idle state slower than the limit. */
	trouble.text[0] = '\0';
	if (machine_fd >= 0 || has_cpu_limits || idle_longest_exit_ns(NEVER) <= wanted.limit_ns)
		return;
	error_format(&trouble, 0,
		     "an idle CPU may take %s to wake, more than the overhead allows: %s",
		     DURATION(idle_longest_exit_ns(NEVER)), err.text);
	log_warning("idle", "%s", trouble.text);
}
