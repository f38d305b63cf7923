// SPDX-License-Identifier: GPL-2.0-only
/* Holds mora.ini(5) to the table of keys. */
#include <ctype.h>
#include <limits.h>

#include "config/decode.h"
#include "config/keys.h"
#include "config/power.h"
#include "config/power_file.h"
#include "config/support.h"
#include "config/write.h"

static char *page;

static void read_page(void)
{
	const char *top = getenv("top_srcdir");
	char path[PATH_MAX];
	struct faults faults = { .path = path };

	ck_assert_msg(top, "run this through make check");
	snprintf(path, sizeof(path), "%s/man/mora.ini.5", top);
	page = decode_file(&faults);
	ck_assert_ptr_nonnull(page);
}

static void free_page(void)
{
	free(page);
}

/* From @start in @text up to the next @end; to free(). */
static char *part(const char *text, const char *start, const char *end)
{
	const char *from = strstr(text, start);

	ck_assert_msg(from, "the page lacks '%s'", start);

	const char *to = strstr(from + 1, end);

	return strndup(from, to ? (size_t)(to - from) : strlen(from));
}

static char *section_text(enum section section)
{
	char heading[32] = "\n.Sh ";

	for (size_t i = 0, at = strlen(heading); section_names[section][i]; i++)
		heading[at + i] = (char)toupper(section_names[section][i]);
	return part(page, heading, "\n.Sh ");
}

static void expect_in(const char *item, const char *text)
{
	ck_assert_msg(strstr(item, text), "no '%s' in: %s", text, item);
}

static void expect_range(const struct key *key, const char *item)
{
	char text[128];

	if (key->type == VALUE_COUNT || key->type == VALUE_REAL)
		snprintf(text, sizeof(text), "from %d to %d.", (int)key->min, (int)key->max);
	else if (key->type == VALUE_PERCENTAGE)
		snprintf(text, sizeof(text), "above 0%% and at most %d%%.", (int)key->max);
	else if (key->type == VALUE_POSITIVE_REAL)
		snprintf(text, sizeof(text), "above 0 and at most %d.", (int)key->max);
	else if (key == &config_keys[KEY_PERIOD])
		snprintf(text, sizeof(text), "from %s to %s", INI_DURATION(key->min),
			 INI_DURATION(key->max));
	else if (key->max && key != &config_keys[KEY_WCET] && key != &config_keys[KEY_DEADLINE])
		snprintf(text, sizeof(text), "to %s", INI_DURATION(key->max));
	else
		return;
	expect_in(item, text);
}

START_TEST(key_has_its_choices_default_and_range)
{
	const struct key *key = &config_keys[_i];
	char text[256];

	snprintf(text, sizeof(text), "\n.It Ic %s No = ", key->name);

	char *section = section_text(key->section);
	char *item = part(section, text, "\n.It Ic ");

	for (size_t i = 0; key->choices && key->choices[i]; i++)
		snprintf(text + strlen(text), sizeof(text) - strlen(text), "%s%s%s",
			 i ? " | " : "Cm ", key->choices[i], key->choices[i + 1] ? "" : "\n");
	expect_in(item, text);
	if (key->fallback) {
		snprintf(text, sizeof(text), "Default:\n.Cm %s .", key->fallback);
		expect_in(item, text);
	}
	expect_range(key, item);
	free(item);
	free(section);
}
END_TEST

START_TEST(page_has_every_model_and_no_other_key)
{
	unsigned keys = 0;
	char text[128];

	for (const char *at = page; (at = strstr(at + 1, "\n.It Ic "));)
		keys++;
	ck_assert_uint_eq(keys, KEY_COUNT);
	for (const char *const *name = builtin_processor_names; *name; name++) {
		snprintf(text, sizeof(text), "\n.It Cm %s\n", *name);
		ck_assert_msg(strstr(page, text), "the page lacks the model %s", *name);
	}
}
END_TEST

START_TEST(examples_are_valid)
{
	char *ini = part(page, "\n[platform]\n", "\n.Ed");
	char *model = part(page, "\n[model]\n", "\n.Ed");
	char *board_file = part(page, "\n[model]\nversion = 2\n", "\n.Ed");
	struct faults faults = { .path = "model" };
	struct board board;
	struct config config;

	load_good(&config, ini, 0);
	config_free(&config);
	power_file_parse(model, &board, &faults);
	power_file_parse(board_file, &board, &faults);
	ck_assert_uint_eq(faults.count, 0);
	ck_assert_uint_eq(board.platform.ncpus, 6);
	free(board_file);
	free(ini);
	free(model);
}
END_TEST

Suite *test_suite(void)
{
	Suite *suite = suite_create("manual");
	TCase *tcase = add_case(suite, "mora.ini(5)");

	tcase_add_checked_fixture(tcase, read_page, free_page);
	tcase_add_loop_test(tcase, key_has_its_choices_default_and_range, 0, KEY_COUNT);
	tcase_add_test(tcase, page_has_every_model_and_no_other_key);
	tcase_add_test(tcase, examples_are_valid);
	return suite;
}
