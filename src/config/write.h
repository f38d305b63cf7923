// SPDX-License-Identifier: GPL-2.0-only
/* Values and sections in the form of the ini file, such that they read back the same. */
#pragma once

#include "base/format.h"
#include "config/config.h"

/* Such as "2.5ms": with every digit that it takes, unlike format_duration(). */
struct short_text ini_duration(nsec_t ns);

/* For an argument of printf: the text lives to the end of the full expression. */
#define INI_DURATION(ns) (ini_duration(ns).text)

/*
 * Writes a [task] section without the keys that are at their default. @workload may be NULL; a
 * user and a group are not written.
 */
void ini_write_task(FILE *out, const struct task *task, bool periodic,
		    const struct workload *workload);
