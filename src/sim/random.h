// SPDX-License-Identifier: GPL-2.0-only
/* SplitMix64, after Steele, Lea and Flood: the same numbers from a seed on every machine. */
#pragma once

#include <stdint.h>

struct random {
	uint64_t state;
};

static inline uint64_t random_next(struct random *r)
{
	uint64_t z = r->state += UINT64_C(0x9e3779b97f4a7c15);

	z = (z ^ (z >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
	z = (z ^ (z >> 27)) * UINT64_C(0x94d049bb133111eb);
	return z ^ (z >> 31);
}

/* An independent stream for each @key. */
static inline struct random random_fork(struct random r, uint64_t key)
{
	struct random mixed = { random_next(&r) ^ key };

	return (struct random){ random_next(&mixed) };
}

/* In [0, 1). */
static inline double random_real(struct random *r)
{
	return (double)(random_next(r) >> 11) * 0x1p-53;
}

/* In [low, high]. */
static inline int64_t random_between(struct random *r, int64_t low, int64_t high)
{
	return low + (int64_t)(random_next(r) % (uint64_t)(high - low + 1));
}
