// SPDX-License-Identifier: GPL-2.0-only
#include "core/processor.h"

const struct processor processor_xscale = {
	.name = "xscale",
	.capacity = FULL_CAPACITY,
	.nlevels = 5,
	.levels = {
		{ 150000, 80, 40 },
		{ 400000, 170, 40 },
		{ 600000, 400, 40 },
		{ 800000, 900, 40 },
		{ 1000000, 1600, 40 },
	},
};
