# SPDX-License-Identifier: GPL-2.0-only
UNIT_TESTS += tests/adopt/test_jobs
tests_adopt_test_jobs_LDADD = $(TEST_LIBS)

SCRIPT_TESTS += tests/adopt/thread_key.sh
