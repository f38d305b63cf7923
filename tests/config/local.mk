# SPDX-License-Identifier: GPL-2.0-only
UNIT_TESTS += tests/config/test_faults tests/config/test_power tests/config/test_reading \
	tests/config/test_values tests/config/test_manual
tests_config_test_faults_SOURCES = tests/config/test_faults.c tests/config/support.h
tests_config_test_faults_LDADD = $(TEST_LIBS)
tests_config_test_manual_SOURCES = tests/config/test_manual.c tests/config/support.h
tests_config_test_manual_LDADD = $(TEST_LIBS)
tests_config_test_power_SOURCES = tests/config/test_power.c tests/config/support.h
tests_config_test_power_LDADD = $(TEST_LIBS)
tests_config_test_reading_SOURCES = tests/config/test_reading.c tests/config/support.h
tests_config_test_reading_LDADD = $(TEST_LIBS)
tests_config_test_values_SOURCES = tests/config/test_values.c tests/config/support.h
tests_config_test_values_LDADD = $(TEST_LIBS)

SCRIPT_TESTS += tests/config/boards.sh tests/config/files.sh tests/config/import.sh tests/config/manual.sh
LIVE_TESTS += tests/config/manual_json.sh
EXTRA_DIST += tests/config/manual_json.sh
