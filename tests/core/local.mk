# SPDX-License-Identifier: GPL-2.0-only
check_LIBRARIES += tests/core/librig.a
tests_core_librig_a_SOURCES = \
	tests/core/audit.c tests/core/audit.h \
	tests/core/draw.c tests/core/draw.h \
	tests/core/invariant.c tests/core/invariant.h \
	tests/core/rig.c tests/core/rig.h \
	tests/core/scenario.c tests/core/scenario.h
CORE_TEST_LIBS = tests/core/librig.a $(TEST_LIBS)

UNIT_TESTS += \
	tests/core/timer_heap \
	tests/core/changes \
	tests/core/margin \
	tests/core/observer \
	tests/core/pace \
	tests/core/properties \
	tests/core/rules \
	tests/core/shared_clock \
	tests/core/sleep \
	tests/core/soft \
	tests/core/waits
tests_core_sleep_LDADD = $(CORE_TEST_LIBS)
tests_core_soft_LDADD = $(CORE_TEST_LIBS)
tests_core_waits_LDADD = $(CORE_TEST_LIBS)
tests_core_timer_heap_LDADD = $(CORE_TEST_LIBS)
tests_core_changes_LDADD = $(CORE_TEST_LIBS)
tests_core_margin_LDADD = $(CORE_TEST_LIBS)
tests_core_observer_LDADD = $(CORE_TEST_LIBS)
tests_core_pace_LDADD = $(CORE_TEST_LIBS)
tests_core_properties_LDADD = $(CORE_TEST_LIBS)
tests_core_rules_LDADD = $(CORE_TEST_LIBS)
tests_core_shared_clock_LDADD = $(CORE_TEST_LIBS)

SCRIPT_TESTS += tests/core/example_policy.sh tests/core/traces.sh
