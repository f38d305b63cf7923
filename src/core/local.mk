# SPDX-License-Identifier: GPL-2.0-only
libinternal_a_SOURCES += \
	src/core/event.h \
	src/core/model.c src/core/model.h \
	src/core/plan.h \
	src/core/policy/max.c \
	src/core/policy/mora.c src/core/policy/mora.h \
	src/core/policy/moraote.c \
	src/core/policy/mote.c src/core/policy/mote.h \
	src/core/policy/off.c \
	src/core/policy/pace/clock.c src/core/policy/pace/clock.h \
	src/core/policy/pace/learn.c src/core/policy/pace/learn.h \
	src/core/policy/pace/opp.c src/core/policy/pace/opp.h \
	src/core/policy/pace/pace.c \
	src/core/policy/pace/pause.h \
	src/core/policy/pace/profile.c src/core/policy/pace/profile.h \
	src/core/policy/pace/slack.c src/core/policy/pace/slack.h \
	src/core/policy/pace/speed.c src/core/policy/pace/speed.h \
	src/core/policy/pace/state.h \
	src/core/policy/policy.c src/core/policy/policy.h \
	src/core/policy_table.h \
	src/core/processor.c src/core/processor.h \
	src/core/sched/alpha.c src/core/sched/alpha.h \
	src/core/sched/boost.c src/core/sched/boost.h \
	src/core/sched/budget.c src/core/sched/budget.h \
	src/core/sched/cpu.c src/core/sched/cpu.h \
	src/core/sched/engine.c src/core/sched/engine.h \
	src/core/sched/margin.c src/core/sched/margin.h \
	src/core/sched/mode_change.c src/core/sched/mode_change.h \
	src/core/sched/mode_check.c src/core/sched/mode_check.h \
	src/core/sched/policy_state.c src/core/sched/policy_state.h \
	src/core/sched/pull.c src/core/sched/pull.h \
	src/core/sched/rule1.c src/core/sched/rule1.h \
	src/core/sched/rule2.c src/core/sched/rule2.h \
	src/core/sched/yield.c src/core/sched/yield.h \
	src/core/state.h \
	src/core/sleep.c src/core/sleep.h \
	src/core/soft_budget.c src/core/soft_budget.h \
	src/core/task.c src/core/task.h \
	src/core/timer_heap.c src/core/timer_heap.h \
	src/core/units.h
