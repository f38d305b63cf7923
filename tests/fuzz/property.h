// SPDX-License-Identifier: GPL-2.0-only
/* What every libFuzzer target shares. */
#pragma once

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void require_at(int holds, const char *what, const char *file, int line)
{
	if (holds)
		return;
	fprintf(stderr, "%s:%d: does not hold: %s\n", file, line, what);
	abort();
}

#define REQUIRE(condition) require_at(!!(condition), #condition, __FILE__, __LINE__)
