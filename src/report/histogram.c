// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "report/field.h"
#include "report/histogram.h"

/*
 * The index of the bin of @ns on the whole logarithmic scale. As in a floating-point number, it
 * consists of the exponent and the three bits after the leading one.
 */
static unsigned scale_index(nsec_t ns)
{
	unsigned shift = 60 - (unsigned)__builtin_clzll((uint64_t)ns | 8);

	return 8 * shift + (unsigned)(ns >> shift);
}

nsec_t histogram_bound(const struct histogram *h, unsigned bin)
{
	unsigned index = h->lowest + bin;
	uint64_t bound = index < 8 ? index : ((uint64_t)(9 + index % 8) << (index / 8 - 1)) - 1;

	return min64((nsec_t)bound, h->max_ns);
}

static void count_in(struct histogram *h, unsigned bin, uint32_t count)
{
	while (h->bins[bin] > UINT32_MAX - count) {
		for (unsigned i = 0; i < HISTOGRAM_BINS; i++)
			h->bins[i] -= h->bins[i] / 2;
		count -= count / 2;
	}
	h->bins[bin] += count;
}

/* Moves the bins @by places up the scale, and merges those that drop out into the lowest. */
static void slide_up(struct histogram *h, unsigned by)
{
	unsigned merged = by < HISTOGRAM_BINS ? by : HISTOGRAM_BINS - 1;

	for (unsigned i = 0; i < merged; i++)
		count_in(h, merged, h->bins[i]);
	memmove(h->bins, h->bins + merged, (HISTOGRAM_BINS - merged) * sizeof(h->bins[0]));
	memset(h->bins + HISTOGRAM_BINS - merged, 0, merged * sizeof(h->bins[0]));
	h->lowest += by;
}

static void count_value(struct histogram *h, nsec_t ns, uint32_t count)
{
	unsigned index = scale_index(ns);

	if (index >= h->lowest + HISTOGRAM_BINS)
		slide_up(h, index - (h->lowest + HISTOGRAM_BINS - 1));
	count_in(h, index > h->lowest ? index - h->lowest : 0, count);
}

void histogram_add(struct histogram *h, nsec_t ns)
{
	ns = max64(ns, 0);
	h->min_ns = h->count++ ? min64(h->min_ns, ns) : ns;
	h->max_ns = max64(h->max_ns, ns);
	h->sum_ns += (double)ns;
	count_value(h, ns, 1);
}

void histogram_merge(struct histogram *into, const struct histogram *other)
{
	if (!other->count)
		return;
	into->min_ns = into->count ? min64(into->min_ns, other->min_ns) : other->min_ns;
	into->max_ns = max64(into->max_ns, other->max_ns);
	into->count += other->count;
	into->sum_ns += other->sum_ns;
	for (unsigned bin = 0; bin < HISTOGRAM_BINS; bin++)
		if (other->bins[bin])
			count_value(into, histogram_bound(other, bin), other->bins[bin]);
}

nsec_t histogram_mean(const struct histogram *h)
{
	double mean_ns = h->count ? h->sum_ns / (double)h->count : 0;

	return mean_ns < (double)h->max_ns ? (nsec_t)mean_ns : h->max_ns;
}

nsec_t histogram_quantile(const struct histogram *h, double part)
{
	double total = 0, below = 0;

	for (unsigned i = 0; i < HISTOGRAM_BINS; i++)
		total += h->bins[i];
	for (unsigned i = 0; i < HISTOGRAM_BINS; i++) {
		below += h->bins[i];
		if (below > 0 && below >= part * total)
			return histogram_bound(h, i);
	}
	return h->max_ns;
}

json_t *histogram_to_json(const struct histogram *h)
{
	if (h->count == 0)
		return json_null();

	json_t *bounds = json_array(), *counts = json_array();

	for (unsigned i = 0; i < HISTOGRAM_BINS; i++) {
		if (h->bins[i] == 0)
			continue;
		field_append(&bounds, json_integer(histogram_bound(h, i)));
		field_append(&counts, json_integer(h->bins[i]));
	}
	return json_pack("{sI sI sI sI sI sI sI so so}", "samples", (json_int_t)h->count, "min_ns",
			 (json_int_t)h->min_ns, "mean_ns", (json_int_t)histogram_mean(h), "p50_ns",
			 (json_int_t)histogram_quantile(h, 0.5), "p90_ns",
			 (json_int_t)histogram_quantile(h, 0.9), "p99_ns",
			 (json_int_t)histogram_quantile(h, 0.99), "max_ns", (json_int_t)h->max_ns,
			 "bounds_ns", bounds, "counts", counts);
}

struct histogram histogram_from_json(const json_t *work)
{
	const json_t *counts = json_object_get(work, "counts"), *bound;
	struct histogram h = {
		.count = (uint64_t)field_int(work, "samples"),
		.min_ns = field_int(work, "min_ns"),
		.max_ns = field_int(work, "max_ns"),
		.sum_ns = field_real(work, "mean_ns") * field_real(work, "samples"),
	};
	size_t i;

	json_array_foreach(json_object_get(work, "bounds_ns"), i, bound)
		count_value(&h, max64(json_integer_value(bound), 0),
			    (uint32_t)json_integer_value(json_array_get(counts, i)));
	return h;
}
