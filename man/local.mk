# SPDX-License-Identifier: GPL-2.0-only
dist_man_MANS += \
	man/libmora-client.3 \
	man/mora.1 \
	man/mora.ini.5 \
	man/mora_connect.3 \
	man/mora_connect_flags.3 \
	man/mora_disconnect.3 \
	man/mora_job_complete.3 \
	man/mora_job_next.3 \
	man/mora_job_release.3 \
	man/mora_job_wait.3 \
	man/mora_last_error.3 \
	man/mora_task_allow_head_start.3 \
	man/mora_task_attach.3 \
	man/mora_task_cancel.3 \
	man/mora_task_close.3 \
	man/mora_task_create.3 \
	man/mora_task_get_speed.3 \
	man/mora_task_get_stats.3 \
	man/mora_task_reattach.3 \
	man/mora_task_set_periodic.3 \
	man/morad.8
