// SPDX-License-Identifier: GPL-2.0-only
#include "config/settings.h"

const char *const backend_names[] = { "auto", "cpufreq", "emulated", NULL };
const char *const scheduling_names[] = { "auto", "deadline", "fifo", "none", NULL };
const char *const sleep_names[] = { "auto", "on", "off", NULL };
