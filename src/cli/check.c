// SPDX-License-Identifier: GPL-2.0-only
/* mora check: whether a task set is admitted, and why. */
#include <math.h>
#include <stdlib.h>

#include "analysis/explain.h"
#include "analysis/planner.h"
#include "analysis/power.h"
#include "analysis/sleep_plan.h"
#include "cli/check_json.h"
#include "cli/check_text.h"
#include "cli/cli.h"
#include "cli/options.h"

/* A power model that can save less than this share of the energy gets a note. */
#define LITTLE_SAVING 0.25

static const char usage[] =
	"Usage: mora check FILE [OPTION]...\n"
	"Say whether the tasks of an ini file are admitted: by which test, at which offline speed,\n"
	"with how much headroom, and at what modelled energy; or else why not, and what would help.\n"
	"The answer is for this machine, unless the file names a processor or emulation.\n"
	"\n"
	"Exit status: 0 admitted, 1 not admitted (also with admission = off), 2 bad input or\n"
	"usage, 3 a fault of the system.\n";

static double best_saving(const struct platform *platform)
{
	double best = 0;

	for (unsigned type = 0; type < platform->ntypes; type++) {
		struct power_curve curve;

		power_curve_init(&curve, &platform->types[type]);
		if (power_per_work_mw(&curve, 1) > 0)
			best = fmax(best, 1 - power_per_work_mw(&curve, 0) /
							  power_per_work_mw(&curve, 1));
	}
	return best;
}

static enum status report(struct findings *f, bool json)
{
	const struct model *model = &f->config->model;
	enum status status = STATUS_OK;

	if (advice_make(model, f->plan->admitted, &f->advice) < 0 ||
	    forecast_make(f->config, f->plan, &f->forecast) < 0)
		return cli_out_of_memory();
	if (!f->plan->admitted)
		plan_explain_refusal(model, f->plan, &f->reason);
	f->best_saving = best_saving(&model->platform);
	f->saves_little = f->best_saving < LITTLE_SAVING;

	if (json)
		status = cli_print_json(findings_to_json(f));
	else if (findings_print(f) < 0)
		status = cli_out_of_memory();
	return status == STATUS_OK && !f->plan->admitted ? STATUS_UNSCHEDULABLE : status;
}

int cmd_check(int argc, char **argv)
{
	unsigned policy = POLICY_COUNT;
	const char *processor = NULL;
	bool json = false;
	const struct cli_option options[] = { { OPTION_POLICY(&policy) },
					      { OPTION_PROCESSOR(&processor) },
					      { OPTION_JSON(&json) } };
	const char *path = cli_parse(argc, argv, usage, options, ARRAY_SIZE(options), CLI_FILE);
	struct config config;
	enum status status = cli_load_on(&config, path, processor);

	if (status != STATUS_OK)
		return status;
	if (policy != POLICY_COUNT)
		config.model.scheduler.policy = policy;

	struct findings findings = { .config = &config,
				     .driver = cli_adopt_machine(&config, false) };
	struct plan_request request = { .tests = TESTS_ALL, .steps = PLAN_STEPS };
	struct plan *plan =
		sleep_plan(&config.model, plan_make_with(&config.model, &request), true);

	findings.plan = plan;
	findings.gave_up = plan && request.gave_up && !plan->admitted;
	status = plan ? report(&findings, json) : cli_out_of_memory();
	free(plan);
	config_free(&config);
	return status;
}
