// SPDX-License-Identifier: GPL-2.0-only
/* From the values of [platform] to CPUs, their types and their clocks. */
#pragma once

#include "config/faults.h"
#include "config/keys.h"

/* A model's file is relative to the folder of @faults->path. @flags are enum config_flags. */
void topology_from_values(struct platform *platform, const struct value values[KEY_COUNT],
			  unsigned flags, struct faults *faults);
