# SPDX-License-Identifier: GPL-2.0-only
UNIT_TESTS += tests/platform/backend tests/platform/discovery tests/platform/machine \
	tests/platform/boards tests/platform/meter tests/platform/thread_stat tests/platform/watch

fake_machine = tests/platform/fake.c tests/platform/fake.h
tests_platform_backend_SOURCES = tests/platform/backend.c $(fake_machine)
tests_platform_backend_LDADD = $(TEST_LIBS)
tests_platform_boards_SOURCES = tests/platform/boards.c $(fake_machine)
tests_platform_boards_LDADD = $(TEST_LIBS)
tests_platform_discovery_SOURCES = tests/platform/discovery.c $(fake_machine)
tests_platform_discovery_LDADD = $(TEST_LIBS)
tests_platform_machine_SOURCES = tests/platform/machine.c $(fake_machine)
tests_platform_machine_LDADD = $(TEST_LIBS)
tests_platform_meter_SOURCES = tests/platform/meter.c $(fake_machine)
tests_platform_meter_LDADD = $(TEST_LIBS)
tests_platform_thread_stat_LDADD = $(TEST_LIBS)
tests_platform_watch_LDADD = $(TEST_LIBS)

SCRIPT_TESTS += tests/platform/doctor.sh
