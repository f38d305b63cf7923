# SPDX-License-Identifier: GPL-2.0-only
check_PROGRAMS += tests/live/actor
tests_live_actor_SOURCES = \
	tests/live/actor.c tests/live/actor.h \
	tests/live/actor_proper.c \
	tests/live/actor_rogue.c
tests_live_actor_LDADD = $(INTERNAL_LIBS)
