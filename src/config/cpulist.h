// SPDX-License-Identifier: GPL-2.0-only
/* Lists of CPUs in the kernel's notation, such as "0-3,6". */
#pragma once

#include <sched.h>

#include "base/error.h"
#include "core/model.h"

/* Commas or blanks part the items, and a newline may end them, so sysfs files can be read too. */
int cpulist_parse(const char *text, cpu_set_t *set, struct error *err);

struct cpulist_text {
	char text[CPU_SETSIZE * sizeof("1023")];
};

/* An empty set gives an empty text. */
struct cpulist_text cpulist_format(const cpu_set_t *set);

/* For an argument of printf: the text lives to the end of the full expression. */
#define CPULIST(set) (cpulist_format(set).text)

/* The CPUs that are online on this machine. */
int cpulist_online(cpu_set_t *set, struct error *err);

/* The kernel's numbers of all CPUs of @platform. */
void cpulist_of_platform(const struct platform *platform, cpu_set_t *set);
