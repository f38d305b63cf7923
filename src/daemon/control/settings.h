// SPDX-License-Identifier: GPL-2.0-only
/*
 * The settings of the machine that the daemon changes only while tasks are attached: the governors
 * (see governors.h), HRTICK_DL (see enforcement.h), the limits on idle states (see idle_limits.h),
 * and the kernel's fair server, which would take time from jobs for ordinary threads.
 */
#pragma once

#include "daemon/control/daemon.h"

bool settings_fair_server_is_aside(void);

/* Takes or gives back each setting. Returns whether any is held, and so needs a later call. */
bool settings_follow_tasks(struct daemon *d);
