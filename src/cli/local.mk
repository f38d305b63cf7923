# SPDX-License-Identifier: GPL-2.0-only
bin_PROGRAMS += mora
mora_SOURCES += \
	src/cli/boards.c \
	src/cli/calibrate.c \
	src/cli/check.c \
	src/cli/check_findings.h \
	src/cli/check_forecast.c src/cli/check_forecast.h \
	src/cli/check_json.c src/cli/check_json.h \
	src/cli/check_text.c src/cli/check_text.h \
	src/cli/cli.c src/cli/cli.h \
	src/cli/compare.c \
	src/cli/compare_client.c src/cli/compare_client.h \
	src/cli/compare_energy.c src/cli/compare_energy.h \
	src/cli/compare_run.c src/cli/compare_run.h \
	src/cli/command.c src/cli/command.h \
	src/cli/exec.c \
	src/cli/exec_report.c src/cli/exec_report.h \
	src/cli/exec_threads.c src/cli/exec_threads.h \
	src/cli/experiment.c \
	src/cli/experiment_figure.c src/cli/experiment_figure.h \
	src/cli/experiment_table.c src/cli/experiment_table.h \
	src/cli/import.c \
	src/cli/main.c \
	src/cli/options.c src/cli/options.h \
	src/cli/outfile.c src/cli/outfile.h \
	src/cli/private_daemon.c src/cli/private_daemon.h \
	src/cli/profile.c \
	src/cli/profile_threads.c src/cli/profile_threads.h \
	src/cli/remote.c src/cli/remote.h \
	src/cli/run.c \
	src/cli/run_client.c src/cli/run_client.h \
	src/cli/run_job.c src/cli/run_job.h \
	src/cli/simulate.c \
	src/cli/status.c \
	src/cli/task_run.c src/cli/task_run.h \
	src/cli/top.c \
	src/cli/top_view.c src/cli/top_view.h \
	src/cli/trace.c
mora_LDADD = $(INTERNAL_LIBS) $(CURSES_LIBS)
