# SPDX-License-Identifier: GPL-2.0-only
libinternal_a_SOURCES += \
	src/report/backlog.c src/report/backlog.h \
	src/report/clusters.c src/report/clusters.h \
	src/report/comparison.c src/report/comparison.h \
	src/report/csv.c \
	src/report/field.h \
	src/report/histogram.c src/report/histogram.h \
	src/report/page.c \
	src/report/profile.c src/report/profile.h \
	src/report/prometheus.c src/report/prometheus.h \
	src/report/reorder.c src/report/reorder.h \
	src/report/replay.c src/report/replay.h \
	src/report/sleep_report.c src/report/sleep_report.h \
	src/report/sleep_stats.c src/report/sleep_stats.h \
	src/report/stats.c src/report/stats.h \
	src/report/summary.c src/report/summary.h \
	src/report/summary_print.c src/report/summary_print.h \
	src/report/table.c src/report/table.h \
	src/report/task_advice.c src/report/task_advice.h \
	src/report/task_json.c src/report/task_json.h \
	src/report/text.c src/report/text.h \
	src/report/timeline.c src/report/timeline.h \
	src/report/trace.c \
	src/report/writer.c src/report/writer.h

page_parts = \
	src/report/page/comparison.html \
	src/report/page/controls.js \
	src/report/page/embed.sh \
	src/report/page/page.css \
	src/report/page/page.html \
	src/report/page/schedule.js \
	src/report/page/tables.js
EXTRA_DIST += $(page_parts)
page_templates = src/report/comparison_template.c src/report/page_template.c
nodist_libinternal_a_SOURCES += $(page_templates)
CLEANFILES += $(page_templates)

$(page_templates): $(page_parts)
	$(AM_V_GEN)$(MKDIR_P) src/report && \
	$(SHELL) $(srcdir)/src/report/page/embed.sh $(srcdir)/src/report/page \
		"$$(basename $@ _template.c)" >$@.tmp && mv $@.tmp $@
