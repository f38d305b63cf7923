// SPDX-License-Identifier: GPL-2.0-only
/* The forms in which `mora experiment` gives its results. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "sim/experiment.h"

/* As the command line spells them, by the value of density_speeds. */
extern const char *const offline_tests_names[];

struct results {
	const struct experiment *x;
	const struct experiment_row *rows;
};

uint64_t results_misses(const struct results *r);

/* Returns NULL if memory is short. */
json_t *results_to_json(const struct results *r);

void results_write_table(const struct results *r, FILE *out);
void results_write_csv(const struct results *r, FILE *out);

/* The paper's two figures, as SVG. */
void results_draw_ratio(const struct results *r, FILE *out);
void results_draw_energy(const struct results *r, FILE *out);
