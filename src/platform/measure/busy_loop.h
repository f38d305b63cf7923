// SPDX-License-Identifier: GPL-2.0-only
/* A loop that keeps a CPU busy, and whose speed only the CPU's clock bounds. */
#pragma once

#include <stdint.h>

/* A step is one instruction, which takes one cycle on most processors. */
#define STEPS_PER_PASS 64

/* Each step needs the result of the last, and touches no memory. The compiler cannot merge them. */
#define ONE_STEP(value, operand)                    \
	({                                          \
		(value) ^= (operand);               \
		__asm__ volatile("" : "+r"(value)); \
	})
#define FOUR_TIMES(statement) ({ statement, statement, statement, statement; })

static inline void busy_loop(int64_t passes)
{
	register unsigned long value = 0, operand = (unsigned long)passes;

	for (register int64_t left = passes; left > 0; left--)
		FOUR_TIMES(FOUR_TIMES(FOUR_TIMES(ONE_STEP(value, operand))));
}
