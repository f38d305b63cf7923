// SPDX-License-Identifier: GPL-2.0-only
/* Quantities for people, and names made plain text in each format. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "base/format.h"

struct short_text format_energy(double mj);
struct short_text format_frequency(int64_t khz);

/* For arguments of printf, as DURATION() is. */
#define ENERGY(mj) (format_energy(mj).text)
#define FREQUENCY(khz) (format_frequency(khz).text)

/* A field of RFC 4180. An apostrophe goes before what a spreadsheet would take for a formula. */
void text_put_csv(const char *text, FILE *out);

/* For a file's name, which need not be UTF-8: if it is not, all but ASCII becomes '?'. */
json_t *text_to_json(const char *text);

/* The inside of a JSON string. */
void text_put_json(const char *text, FILE *out);

/* The inside of a Prometheus label's value. */
void text_put_label(const char *text, FILE *out);

/* The columns that UTF-8 takes on a terminal. */
int text_columns(const char *text);

/* Fills exactly @columns; text that is too long ends in '~'. */
void text_put_padded(const char *text, int columns, FILE *out);
