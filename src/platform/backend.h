// SPDX-License-Identifier: GPL-2.0-only
/* Sets frequencies: through cpufreq, or in an emulation that has nothing to set. */
#pragma once

#include "config/config.h"
#include "platform/machine.h"

struct backend;

/* What keeps the backend from giving every speed on every CPU. */
struct backend_health {
	bool degraded;
	char text[256]; /* such as "CPU 1: capped at 600 MHz"; empty when all is well */
};

/* Reads the CPUs that are @online. -EINVAL unless those of @platform are among them. */
int backend_check_cpus(const struct platform *platform, cpu_set_t *online, struct error *err);

/*
 * Chooses the backend that @config asks for, logging the reason and the cure if `auto` falls back.
 * For cpufreq it rewrites the platform of @config to be the machine's: levels, types, domains and
 * an automatic overhead. It changes nothing on the machine. -EINVAL means that the file is at
 * fault, and any other error the machine.
 */
int backend_open(struct config *config, struct backend **backend, struct error *err);

/*
 * Takes the governors, once @machine has recorded them, and sets the top level. Its threads, if it
 * has any, get the dispatcher's class on the rung @scheduling.
 */
int backend_start(struct backend *backend, struct machine *machine, enum scheduling scheduling,
		  struct error *err);

/* For the dispatcher: neither blocks. A new level is counted on from @due_ns. */
void backend_set(struct backend *backend, unsigned domain, unsigned level, nsec_t due_ns);

/* By how much, in all, the domain's higher levels have come after they were due. */
nsec_t backend_delay(const struct backend *backend, unsigned domain);

/*
 * Looks for caps, offline CPUs, a rival governor and a failing driver, and for their end. Updates
 * `online` and `top_level` of the CPUs of @platform, and returns whether those or @health changed.
 */
bool backend_poll(struct backend *backend, struct platform *platform,
		  struct backend_health *health);

/* The longest that a change of frequency has taken so far. */
nsec_t backend_slowest_switch(const struct backend *backend);

/* Energy since backend_start() as RAPL measures it; false where there is no such meter. */
bool backend_measured_energy(struct backend *backend, double *energy_mj);

/* Never BACKEND_AUTO. */
enum backend_kind backend_kind(const struct backend *backend);

/* Why `auto` chose emulation, or NULL. */
const char *backend_fallback_reason(const struct backend *backend);

/* Ends its threads. machine_release() then gives the governors back. */
void backend_close(struct backend *backend);
