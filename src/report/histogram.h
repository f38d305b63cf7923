// SPDX-License-Identifier: GPL-2.0-only
/*
 * The distribution of a task's work, in fixed memory. Eight bins to an octave cover the eight
 * octaves that end at the maximum, and the lowest also holds all below it.
 * A struct of zeros is an empty histogram.
 */
#pragma once

#include <jansson.h>

#include "core/units.h"

#define HISTOGRAM_BINS 64

struct histogram {
	uint64_t count;
	nsec_t min_ns; /* the minimum, maximum and sum are exact */
	nsec_t max_ns;
	double sum_ns;
	unsigned lowest;	       /* the index of bins[0] on the whole scale */
	uint32_t bins[HISTOGRAM_BINS]; /* all are halved when one is full */
};

void histogram_add(struct histogram *h, nsec_t ns);

/* Adds all samples of @other to @into. */
void histogram_merge(struct histogram *into, const struct histogram *other);

/* The highest value that @bin may hold. */
nsec_t histogram_bound(const struct histogram *h, unsigned bin);

nsec_t histogram_mean(const struct histogram *h);

/*
 * A value that the fraction @part of the samples does not exceed. It is at most an eighth too high,
 * except in the lowest bin.
 */
nsec_t histogram_quantile(const struct histogram *h, double part);

/* A task's "work" in a summary: JSON's null if it is empty, NULL if memory is short. */
json_t *histogram_to_json(const struct histogram *h);

struct histogram histogram_from_json(const json_t *work);
