// SPDX-License-Identifier: GPL-2.0-only
#include <locale.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include "report/text.h"

struct short_text format_energy(double mj)
{
	static const char *const units[] = { "mJ", "J", "kJ", "MJ" };
	struct short_text out;
	size_t unit = 0;

	while (unit + 1 < ARRAY_SIZE(units) && mj >= 999.9995) {
		mj /= 1000;
		unit++;
	}
	snprintf(out.text, sizeof(out.text), "%.3f %s", mj, units[unit]);
	return out;
}

struct short_text format_frequency(int64_t khz)
{
	struct short_text out;

	snprintf(out.text, sizeof(out.text), "%.7g MHz", (double)khz / 1000);
	return out;
}

void text_put_csv(const char *text, FILE *out)
{
	/* A leading apostrophe is doubled too, so that a reader can always remove the first. */
	char first = text[strspn(text, " ")];
	bool guard = first && strchr("=+-@'\t\r", first);

	if (!guard && !strpbrk(text, "\",;\r\n")) {
		fputs(text, out);
		return;
	}
	fputs(guard ? "\"'" : "\"", out);
	for (; *text; text++) {
		if (*text == '"')
			fputc('"', out);
		fputc(*text, out);
	}
	fputc('"', out);
}

void text_put_html(const char *text, FILE *out)
{
	for (; *text; text++) {
		if (*text == '<' || *text == '&')
			fputs(*text == '<' ? "&lt;" : "&amp;", out);
		else
			fputc(*text, out);
	}
}

json_t *text_to_json(const char *text)
{
	json_t *string = json_string(text);
	char *copy = string ? NULL : strdup(text);

	if (!copy)
		return string;
	for (char *c = copy; *c; c++)
		if (*c & 0x80)
			*c = '?';
	string = json_string(copy);
	free(copy);
	return string;
}

void text_put_json(const char *text, FILE *out)
{
	for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
		if (*c < ' ' || strchr("\"\\", *c))
			fprintf(out, "\\u%04x", *c);
		else
			fputc(*c, out);
	}
}

void text_put_label(const char *text, FILE *out)
{
	for (; *text; text++) {
		if (strchr("\"\\\n", *text))
			fputc('\\', out);
		fputc(*text == '\n' ? 'n' : *text, out);
	}
}

/* Steps over one character, and returns its columns. Names are UTF-8 whatever the locale is. */
static int step(const char **text)
{
	static locale_t utf8;
	const char *start = *text;
	size_t size = 1;
	wchar_t wide;

	while ((start[size] & 0xc0) == 0x80)
		size++;
	*text += size;
	if (size > 1 && !utf8)
		utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
	if (size == 1 || !utf8)
		return 1;

	locale_t old = uselocale(utf8);
	int columns = mbrtowc(&wide, start, size, &(mbstate_t){ 0 }) == size ? wcwidth(wide) : 1;

	uselocale(old);
	return columns < 0 ? 1 : columns;
}

int text_columns(const char *text)
{
	int columns = 0;

	while (*text)
		columns += step(&text);
	return columns;
}

struct text_fit text_fit(const char *text, int columns)
{
	bool cut = text_columns(text) > columns;
	struct text_fit fit = { .mark = cut ? "~" : "", .padding = columns - cut };

	for (const char *next = text; *next; fit.bytes = (int)(next - text)) {
		int width = step(&next);

		if (width > fit.padding)
			break;
		fit.padding -= width;
	}
	return fit;
}
