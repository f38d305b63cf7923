// SPDX-License-Identifier: GPL-2.0-only
/* Sums of fractions without rounding, as far as 64 bits go. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct fraction {
	int64_t numerator;
	int64_t denominator;
};

static inline int64_t gcd64(int64_t a, int64_t b)
{
	while (b) {
		int64_t rest = a % b;

		a = b;
		b = rest;
	}
	return a;
}

/* Raises *@multiple to the least that @n divides too. Returns false on overflow. */
static inline bool extend_multiple(int64_t *multiple, int64_t n)
{
	return !__builtin_mul_overflow(*multiple, n / gcd64(*multiple, n), multiple);
}

/* Adds a positive fraction. Returns false on overflow, which spoils @sum. */
static inline bool fraction_add(struct fraction *sum, int64_t numerator, int64_t denominator)
{
	int64_t factor = gcd64(numerator, denominator);
	int64_t common = sum->denominator, old, added;

	numerator /= factor;
	denominator /= factor;
	if (denominator <= 0 || !extend_multiple(&common, denominator) ||
	    __builtin_mul_overflow(sum->numerator, common / sum->denominator, &old) ||
	    __builtin_mul_overflow(numerator, common / denominator, &added))
		return false;
	sum->denominator = common;
	return !__builtin_add_overflow(old, added, &sum->numerator);
}
