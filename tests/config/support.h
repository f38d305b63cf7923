// SPDX-License-Identifier: GPL-2.0-only
/* Loads an ini file from a string. */
#pragma once

#include <stdlib.h>
#include <string.h>

#include "config/config.h"
#include "support/suite.h"

#define TIMEOUT_S 120

/* Returns what was reported, to free(); @config is loaded if that is empty. */
static inline char *load_bytes(struct config *config, const void *bytes, size_t size,
			       unsigned flags)
{
	char *errors = NULL;
	size_t len;
	FILE *out = open_memstream(&errors, &len);

	ck_assert_ptr_nonnull(out);

	int ret = config_parse(config, "a.ini", bytes, size, flags, out);

	fclose(out);
	ck_assert_int_eq(ret, len ? -EINVAL : 0);
	return errors;
}

static inline void load_good(struct config *config, const char *text, unsigned flags)
{
	char *errors = load_bytes(config, text, strlen(text), flags);

	ck_assert_str_eq(errors, "");
	free(errors);
}

/* The file is refused with exactly one line, which starts with @start. */
static inline void expect_fault(const void *bytes, size_t size, unsigned flags, const char *start)
{
	struct config config;
	char *errors = load_bytes(&config, bytes, size, flags);

	ck_assert_msg(strncmp(errors, start, strlen(start)) == 0, "not '%s': %s", start, errors);
	ck_assert_msg(strcspn(errors, "\n") + 1 == strlen(errors), "not one line: %s", errors);
	free(errors);
}

static inline TCase *add_case(Suite *suite, const char *name)
{
	TCase *tcase = tcase_create(name);

	tcase_set_timeout(tcase, TIMEOUT_S);
	suite_add_tcase(suite, tcase);
	return tcase;
}
