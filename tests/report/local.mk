# SPDX-License-Identifier: GPL-2.0-only
UNIT_TESTS += \
	tests/report/test_backlog \
	tests/report/test_histogram \
	tests/report/test_reorder \
	tests/report/test_status \
	tests/report/test_timeline
tests_report_test_backlog_LDADD = $(TEST_LIBS)
tests_report_test_histogram_LDADD = $(TEST_LIBS)
tests_report_test_reorder_LDADD = $(TEST_LIBS)
tests_report_test_status_LDADD = $(TEST_LIBS)
tests_report_test_timeline_LDADD = $(TEST_LIBS)

SCRIPT_TESTS += \
	tests/report/compare.sh \
	tests/report/kernel_run.sh \
	tests/report/observe.sh \
	tests/report/outputs.sh \
	tests/report/profile.sh \
	tests/report/simulate.sh \
	tests/report/top.sh
EXTRA_DIST += tests/report/eventually.sh
