// SPDX-License-Identifier: GPL-2.0-only
/* From the values of [platform] to CPUs, their types and their clocks. */
#pragma once

#include "config/board.h"
#include "config/faults.h"
#include "config/keys.h"

/*
 * @given, unless it is NULL, replaces the key `processor`. A model's file is relative to the folder
 * of @faults->path. @flags are enum config_flags. Returns the model's own switch latency, or 0.
 */
nsec_t topology_from_values(struct platform *platform, const struct value values[KEY_COUNT],
			    const struct board *given, unsigned flags, struct faults *faults);
