// SPDX-License-Identifier: GPL-2.0-only
/* A test program defines test_suite(); main.c runs it. */
#pragma once

#include <check.h>

Suite *test_suite(void);

/* Ends the program as skipped, and says why. For use in test_suite(). */
_Noreturn void skip_suite(const char *why);
