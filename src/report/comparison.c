// SPDX-License-Identifier: GPL-2.0-only
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "config/cpulist.h"
#include "report/comparison.h"
#include "report/field.h"
#include "report/text.h"

/* The build makes this from comparison.html, with page.css where it includes that. */
extern const unsigned char comparison_template[];

#define BODY_MARK "@BODY@"

const char *const comparison_class_names[] = {
	[SCHEDULING_DEADLINE] = "SCHED_DEADLINE",
	[SCHEDULING_FIFO] = "SCHED_FIFO",
	[SCHEDULING_NONE] = "SCHED_OTHER",
};

/* A row's figures over all rounds. */
struct spread {
	double mean_mj;
	double least_mj;
	double most_mj;
	int64_t misses;
	int64_t least_misses;
	int64_t most_misses;
	int64_t unfinished;
};

static struct spread spread_of(const struct comparison *c, const struct comparison_row *row)
{
	struct spread s = { .least_mj = INFINITY, .least_misses = INT64_MAX };

	for (const struct comparison_run *run = row->runs; run < row->runs + c->rounds; run++) {
		s.mean_mj += run->energy_mj / c->rounds;
		s.least_mj = fmin(s.least_mj, run->energy_mj);
		s.most_mj = fmax(s.most_mj, run->energy_mj);
		s.misses += run->misses;
		s.unfinished += run->unfinished;
		s.least_misses = min64(s.least_misses, run->misses);
		s.most_misses = max64(s.most_misses, run->misses);
	}
	return s;
}

static double versus_baseline(const struct comparison *c, const struct spread *s)
{
	double baseline_mj = spread_of(c, &c->rows[0]).mean_mj;

	return baseline_mj > 0 ? s->mean_mj / baseline_mj : 1;
}

/* JSON */

static json_t *row_to_json(const struct comparison *c, const struct comparison_row *row)
{
	struct spread s = spread_of(c, row);
	json_t *runs = json_array();
	const char *note = row->scheduling_note.text;

	for (const struct comparison_run *run = row->runs; run < row->runs + c->rounds; run++)
		field_append(&runs, json_pack("{sf sI}", "energy_mj", run->energy_mj,
					      "deadline_misses", (json_int_t)run->misses));
	return json_pack("{ss ss so sf s[ff] sf so sI sI s[II] sI so}", "name", row->name,
			 "scheduling", scheduling_names[row->scheduling], "scheduling_note",
			 *note ? text_to_json(note) : json_null(), "energy_mj", s.mean_mj,
			 "energy_range_mj", s.least_mj, s.most_mj, "energy_vs_baseline",
			 versus_baseline(c, &s), "energy_source", text_to_json(row->energy_source),
			 "jobs", (json_int_t)c->jobs_per_run * c->rounds, "deadline_misses",
			 (json_int_t)s.misses, "deadline_misses_range", (json_int_t)s.least_misses,
			 (json_int_t)s.most_misses, "unfinished_jobs", (json_int_t)s.unfinished,
			 "runs", runs);
}

json_t *comparison_to_json(const struct comparison *c)
{
	json_t *rows = json_array(), *not_run = json_array(), *notes = json_array();

	for (unsigned i = 0; i < c->nrows; i++)
		field_append(&rows, row_to_json(c, &c->rows[i]));
	for (unsigned i = 0; i < c->nomitted; i++)
		field_append(&not_run, json_pack("{ss so}", "name", c->omitted[i].name, "reason",
						 text_to_json(c->omitted[i].reason.text)));
	for (unsigned i = 0; i < c->nnotes; i++)
		field_append(&notes, text_to_json(c->notes[i].text));
	return json_pack("{ss ss sI si sI ss so so so}", "backend",
			 backend_names[c->is_emulated ? BACKEND_EMULATED : BACKEND_CPUFREQ], "cpus",
			 CPULIST(&c->cpus), "duration_ns", (json_int_t)c->duration_ns, "rounds",
			 c->rounds, "seed", (json_int_t)c->seed, "baseline", c->rows[0].name,
			 "rows", rows, "not_run", not_run, "notes", notes);
}

/* What the table and the page share */

enum column {
	COLUMN_NAME,
	COLUMN_CLASS,
	COLUMN_ENERGY,
	COLUMN_ENERGY_RANGE,
	COLUMN_SHARE,
	COLUMN_MISSES,
	COLUMN_MISSES_RANGE,
	COLUMN_COUNT
};

struct cells {
	char text[COLUMN_COUNT][80];
};

#define SET_CELL(cells, column, ...) \
	snprintf((cells).text[column], sizeof((cells).text[column]), __VA_ARGS__)

static const struct cells headings = {
	{ "", "Threads", "Energy", "Range", "Relative", "Misses", "Range" },
};

static struct cells cells_of(const struct comparison *c, const struct comparison_row *row)
{
	struct spread s = spread_of(c, row);
	struct cells cells;

	SET_CELL(cells, COLUMN_NAME, "%s", row->name);
	SET_CELL(cells, COLUMN_CLASS, "%s", comparison_class_names[row->scheduling]);
	SET_CELL(cells, COLUMN_ENERGY, "%s", ENERGY(s.mean_mj));
	SET_CELL(cells, COLUMN_ENERGY_RANGE, "%s to %s", ENERGY(s.least_mj), ENERGY(s.most_mj));
	SET_CELL(cells, COLUMN_SHARE, "%.0f%%", 100 * versus_baseline(c, &s));
	SET_CELL(cells, COLUMN_MISSES, "%" PRId64, s.misses);
	SET_CELL(cells, COLUMN_MISSES_RANGE, "%" PRId64 " to %" PRId64, s.least_misses,
		 s.most_misses);
	return cells;
}

/* One run has no range. */
static bool is_shown(const struct comparison *c, enum column column)
{
	return c->rounds > 1 || (column != COLUMN_ENERGY_RANGE && column != COLUMN_MISSES_RANGE);
}

typedef void paragraph_fn(const char *text, FILE *out);

static void put_paragraph(paragraph_fn *put, FILE *out, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

static void put_paragraph(paragraph_fn *put, FILE *out, const char *format, ...)
{
	char text[1024];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	put(text, out);
}

static void put_settings(const struct comparison *c, paragraph_fn *put, FILE *out)
{
	put_paragraph(put, out, "Each row ran the same %" PRId64 " jobs in %s on %s %s, %u time%s.",
		      c->jobs_per_run, DURATION(c->duration_ns),
		      CPU_COUNT(&c->cpus) == 1 ? "CPU" : "CPUs", CPULIST(&c->cpus), c->rounds,
		      c->rounds == 1 ? "" : "s");
}

/* Neighbours that share their reason share a paragraph. */
static void put_omitted(const struct comparison *c, paragraph_fn *put, FILE *out)
{
	char names[128] = "";

	for (const struct omitted_row *o = c->omitted; o < c->omitted + c->nomitted; o++) {
		snprintf(names + strlen(names), sizeof(names) - strlen(names), "%s%s",
			 *names ? ", " : "", o->name);
		if (o + 1 < c->omitted + c->nomitted && !strcmp(o[1].reason.text, o->reason.text))
			continue;
		put_paragraph(put, out, "Not run: %s. Reason: %s.", names, o->reason.text);
		*names = '\0';
	}
}

static void put_explanations(const struct comparison *c, paragraph_fn *put, FILE *out)
{
	if (c->rounds > 1)
		put("The energy is the mean of a run, the misses are those of all runs, and each "
		    "range is over single runs.",
		    out);
	put_paragraph(put, out, "The energy is %s.", c->rows[0].energy_source);
	for (const struct comparison_row *row = c->rows; row < c->rows + c->nrows; row++) {
		int64_t unfinished = spread_of(c, row).unfinished;

		if (*row->scheduling_note.text)
			put_paragraph(put, out, "Under %s the threads were %s: %s.", row->name,
				      comparison_class_names[row->scheduling],
				      row->scheduling_note.text);
		if (unfinished)
			put_paragraph(
				put, out,
				"Under %s, %" PRId64
				" of the late jobs never finished, so its energy is for less work.",
				row->name, unfinished);
	}
	for (unsigned i = 0; i < c->nnotes; i++)
		put(c->notes[i].text, out);
	put_omitted(c, put, out);
}

/* The table */

static void print_line(const char *text, FILE *out)
{
	fprintf(out, "%s\n", text);
}

void comparison_print(const struct comparison *c, FILE *out)
{
	struct cells lines[1 + MAX_COMPARISON_ROWS] = { headings };
	int widths[COLUMN_COUNT] = { 0 };

	for (unsigned i = 0; i < c->nrows; i++)
		lines[1 + i] = cells_of(c, &c->rows[i]);
	for (unsigned i = 0; i <= c->nrows; i++)
		for (enum column column = 0; column < COLUMN_COUNT; column++)
			widths[column] =
				(int)max64(widths[column], (int64_t)strlen(lines[i].text[column]));

	put_settings(c, print_line, out);
	for (unsigned i = 0; i <= c->nrows; i++)
		for (enum column column = 0; column < COLUMN_COUNT; column++)
			if (is_shown(c, column))
				fprintf(out, "%s%*s", column == COLUMN_NAME ? "\n" : "  ",
					column <= COLUMN_CLASS ? -widths[column] : widths[column],
					lines[i].text[column]);
	fputs("\n\n", out);
	put_explanations(c, print_line, out);
}

/* The page */

static void write_note(const char *text, FILE *out)
{
	fputs("<p class=\"note\">", out);
	text_put_html(text, out);
	fputs("</p>\n", out);
}

/* The bar's dark part ends at the least energy of a run, and its pale part at the most. */
static void write_row(const struct comparison *c, const struct comparison_row *row, double full_mj,
		      FILE *out)
{
	struct cells cells = cells_of(c, row);
	struct spread s = spread_of(c, row);

	fputs("<tr>", out);
	for (enum column column = 0; column < COLUMN_COUNT; column++)
		if (is_shown(c, column))
			fprintf(out, "<td%s>%s</td>",
				column == COLUMN_MISSES && s.misses ? " class=\"bad\"" : "",
				cells.text[column]);
	fprintf(out,
		"<td><div class=\"bar\"><div style=\"width: %.1f%%\"></div>"
		"<div style=\"width: %.1f%%\"></div></div></td></tr>\n",
		100 * s.least_mj / full_mj, 100 * (s.most_mj - s.least_mj) / full_mj);
}

void comparison_write_page(const struct comparison *c, FILE *out)
{
	const char *template = (const char *)comparison_template;
	const char *mark = strstr(template, BODY_MARK);
	double full_mj = DBL_MIN;

	for (unsigned i = 0; i < c->nrows; i++)
		full_mj = fmax(full_mj, spread_of(c, &c->rows[i]).most_mj);
	fwrite(template, 1, (size_t)(mark - template), out);
	fputs("<h1>", out);
	text_put_html(c->title, out);
	fputs("</h1>\n", out);
	put_settings(c, write_note, out);
	fputs("<section class=\"scroll\"><table>\n<tr>", out);
	for (enum column column = 0; column < COLUMN_COUNT; column++)
		if (is_shown(c, column))
			fprintf(out, "<th>%s</th>", headings.text[column]);
	fputs("<th></th></tr>\n", out);
	for (unsigned i = 0; i < c->nrows; i++)
		write_row(c, &c->rows[i], full_mj, out);
	fputs("</table></section>\n<section>\n", out);
	put_explanations(c, write_note, out);
	fputs("</section>", out);
	fputs(mark + strlen(BODY_MARK), out);
}
