// SPDX-License-Identifier: GPL-2.0-only
/* mora doctor: whether this machine can keep deadlines and save energy, and what to change. */
#include <stdlib.h>
#include <unistd.h>

#include "cli/cli.h"
#include "cli/doctor_clocks.h"
#include "cli/doctor_machine.h"
#include "cli/doctor_rivals.h"
#include "cli/doctor_system.h"
#include "cli/doctor_timing.h"
#include "cli/options.h"
#include "platform/restore/machine.h"

static const char usage[] =
	"Usage: mora doctor [OPTION]... [FILE]\n"
	"Say whether this machine can keep deadlines and save energy, and what to change.\n"
	"It examines the CPUs that morad would manage with FILE, and suggests an overhead,\n"
	"a switch latency and a margin. As root it also tests each clock, for which it\n"
	"borrows that clock's governor for under a second.\n\n"
	"Exit status: 0 no problem, 2 bad input or usage, 3 a problem was found.\n";

static enum status examine(struct examination *e, bool json)
{
	enum status status = STATUS_OK;
	struct error err;
	struct config real = *e->config;

	/* The real clocks are examined even if the file asks for emulation. */
	if (real.backend == BACKEND_EMULATED)
		real.backend = BACKEND_AUTO;

	int ret = survey_take(&e->survey, &real, &err);

	if (ret < 0)
		return cli_fail(ret == -EINVAL ? STATUS_BAD_INPUT : STATUS_FAULT, "%s", err.text);
	e->report = json_pack("{sn s[] s[] sn sn sn sn sn sn sn sn sn}", "verdict", "findings",
			      "domains", "scheduling", "idle", "wakeup", "wakeup_after_idle",
			      "switch", "budget_enforcement", "suggested_platform",
			      "suggested_overhead_ns", "suggested_margin_ns");

	/* The order matters: an examination uses what the earlier ones have stored in @e. */
	doctor_examine_cpufreq(e);
	doctor_examine_system(e);
	doctor_examine_rivals(e);
	doctor_limit_idle_states(e);
	doctor_examine_clocks(e);
	doctor_examine_timing(e);
	if (e->idle_fd >= 0)
		close(e->idle_fd);
	if (e->out_of_memory)
		exit(cli_fail(STATUS_FAULT, "out of memory"));
	doctor_set(e, "verdict", "s", verdict_names[e->worst]);
	if (json)
		status = cli_print_json(json_incref(e->report));
	else
		doctor_print(e);
	json_decref(e->report);
	return e->worst == VERDICT_PROBLEM ? STATUS_FAULT : status;
}

int cmd_doctor(int argc, char **argv)
{
	static struct examination e = { .state_dir = DEFAULT_STATE_DIR };
	static struct config config;
	bool json = false;
	const struct cli_option options[] = {
		{ OPTION_JSON(&json) },
		{ "--state-dir", "DIR",
		  "the daemon's state directory (default: " DEFAULT_STATE_DIR ")",
		  .text = &e.state_dir },
	};
	const char *path =
		cli_parse(argc, argv, usage, options, ARRAY_SIZE(options), CLI_OPTIONAL_FILE);
	enum status status = cli_load_settings(&config, path);

	if (status != STATUS_OK)
		return status;
	e.config = &config;
	status = examine(&e, json);
	config_free(&config);
	return status;
}
