// SPDX-License-Identifier: GPL-2.0-only
/* Groups of a platform's CPUs, as an ini file and a board's file list them. */
#pragma once

#include "config/cpulist.h"

/*
 * Parses one of a key's CPU lists into @set, and adds it to @named, which holds the key's earlier
 * lists. It may name no CPU twice, and none outside @within, unless that is empty.
 */
int cpu_group_parse(const char *text, const cpu_set_t *within, cpu_set_t *named, cpu_set_t *set,
		    struct error *err);

/* Gives the CPUs of each list in @text, as in "0-3 4-7", one clock, and each other CPU its own. */
int platform_read_domains(struct platform *platform, char *text, struct error *err);

/* Drops the CPUs that are not among @cpus, and numbers the remaining domains without gaps. */
void platform_keep_cpus(struct platform *platform, const cpu_set_t *cpus);
