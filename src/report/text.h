// SPDX-License-Identifier: GPL-2.0-only
/* Formats quantities, escapes names for each output format, and fits text to columns. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "base/format.h"

struct short_text format_energy(double mj);
struct short_text format_frequency(int64_t khz);

/* For arguments of printf, as DURATION() is. */
#define ENERGY(mj) (format_energy(mj).text)
#define FREQUENCY(khz) (format_frequency(khz).text)

/* Writes a CSV field (RFC 4180), with an apostrophe before what a spreadsheet would evaluate. */
void text_put_csv(const char *text, FILE *out);

/* For a file's name, which need not be UTF-8: if it is not, all but ASCII becomes '?'. */
json_t *text_to_json(const char *text);

/* Writes @text escaped for a JSON string, without the quotes. */
void text_put_json(const char *text, FILE *out);

/* Writes @text escaped for the value of a Prometheus label, without the quotes. */
void text_put_label(const char *text, FILE *out);

/* Writes @text escaped for the content of an HTML element. */
void text_put_html(const char *text, FILE *out);

/* The columns that UTF-8 takes on a terminal. */
int text_columns(const char *text);

/* How to fill a width exactly: the first @bytes of a text, then @mark, then @padding spaces. */
struct text_fit {
	int bytes;
	const char *mark; /* "~" if the text was cut, else "" */
	int padding;
};

struct text_fit text_fit(const char *text, int columns);
