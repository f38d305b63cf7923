# SPDX-License-Identifier: GPL-2.0-only
check_PROGRAMS += tests/live/actor tests/live/flicker tests/live/plain tests/live/stalls
tests_live_flicker_LDADD = $(INTERNAL_LIBS)
tests_live_actor_SOURCES = \
	tests/live/actor.c tests/live/actor.h \
	tests/live/actor_children.c \
	tests/live/actor_proper.c \
	tests/live/actor_rogue.c \
	tests/live/actor_waits.c
tests_live_actor_LDADD = $(INTERNAL_LIBS)

live_scripts = \
	tests/live/children.sh \
	tests/live/clocks.sh \
	tests/live/daemon_loss.sh \
	tests/live/emulation.sh \
	tests/live/events.sh \
	tests/live/examples.sh \
	tests/live/exec.sh \
	tests/live/foreign.sh \
	tests/live/kernel.sh \
	tests/live/kernel_rogue_jobs.sh \
	tests/live/long_job.sh \
	tests/live/margin.sh \
	tests/live/pause.sh \
	tests/live/pinning.sh \
	tests/live/pipeline.sh \
	tests/live/programs.sh \
	tests/live/reattach.sh \
	tests/live/reload.sh \
	tests/live/rogue_jobs.sh \
	tests/live/rogue_messages.sh \
	tests/live/rttime.sh \
	tests/live/run.sh \
	tests/live/shortcuts.sh \
	tests/live/soft.sh \
	tests/live/users.sh \
	tests/live/void.sh \
	tests/live/waits.sh
LIVE_TESTS += $(live_scripts)
EXTRA_DIST += $(live_scripts) tests/live/lib.sh tests/live/soak.sh tests/live/symbols.txt \
	tests/live/timely.sh tests/live/reports.jq tests/live/run.jq tests/live/stalls.jq \
	tests/live/workloads.sh

SOAK_SECONDS = 600

.PHONY: soak
soak: all tests/live/actor$(EXEEXT) tests/live/stalls$(EXEEXT)
	$(AM_TESTS_ENVIRONMENT) SOAK_SECONDS=$(SOAK_SECONDS) LIVE_ATTEMPTS=1 \
		LIVE_LIMIT_SEC=$$(($(SOAK_SECONDS) + 120)) bash $(top_srcdir)/tests/live/soak.sh
