// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>

#include "support/suite.h"

/* The status by which Automake's harness knows a skipped test. */
#define EXIT_SKIPPED 77

void skip_suite(const char *why)
{
	printf("skipped: %s\n", why);
	exit(EXIT_SKIPPED);
}

int main(void)
{
	SRunner *runner = srunner_create(test_suite());

	srunner_run_all(runner, CK_ENV);
	int failed = srunner_ntests_failed(runner);

	srunner_free(runner);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
