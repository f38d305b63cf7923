// SPDX-License-Identifier: GPL-2.0-only
/* mora compare: the same jobs under Linux's governors and under our policies, on this machine. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/explain.h"
#include "analysis/planner.h"
#include "cli/compare_client.h"
#include "cli/compare_run.h"
#include "cli/options.h"
#include "platform/governor.h"
#include "report/text.h"

static const char usage[] =
	"Usage: mora compare FILE [OPTION]...\n"
	"Run the jobs of FILE on this machine under the governors performance, schedutil\n"
	"and ondemand, and under the policies mora and pace. Compare their energy and their\n"
	"missed deadlines. The energy is measured if there is a meter, and else modelled.\n"
	"Run it as root, while morad is stopped. It restores every setting.\n\n"
	"Exit status: 0 fine, 1 not admitted or a deadline missed under one of the policies,\n"
	"2 bad input or usage, 3 a fault of the system.\n";

/* The rows, in their order. */
static const struct contender {
	const char *governor;  /* NULL for a policy */
	bool prefers_deadline; /* only schedutil and performance know what a reservation needs */
	enum policy policy;
} contenders[] = {
	{ "performance", .prefers_deadline = true },
	{ .policy = POLICY_MAX }, /* only in place of performance */
	{ "schedutil", .prefers_deadline = true },
	{ .governor = "ondemand" },
	{ .policy = POLICY_MORA },
	{ .policy = POLICY_PACE },
};

_Static_assert(ARRAY_SIZE(contenders) <= MAX_COMPARISON_ROWS, "each contender needs a row");

struct compare {
	struct compare_setup setup;
	struct power_meter meter;
	const char *meter_names;
	uint64_t rounds;
	struct comparison results;
	const struct contender *of_row[MAX_COMPARISON_ROWS];
};

static bool lacks_privilege(int code)
{
	return code == -EACCES || code == -EPERM || code == -EROFS;
}

/* Decides, as morad will, whether the clocks are real or emulated. */
static enum status examine_machine(struct compare_setup *setup)
{
	struct config *config = &setup->common.config;
	struct survey *survey = &setup->survey;
	struct error err;
	int ret = survey_take(survey, config, &err);

	if (ret < 0)
		return cli_fail(ret == -EINVAL ? STATUS_BAD_INPUT : STATUS_FAULT, "%s", err.text);
	if (survey->has_cpufreq)
		ret = compare_try_governor(setup, USERSPACE_GOVERNOR, &err);
	if (ret == -EBUSY)
		return cli_fail(STATUS_FAULT, "%s; stop it first", err.text);
	if (ret < 0 && ret != -ENOTSUP && !lacks_privilege(ret))
		return cli_status(ret, &err);
	if (lacks_privilege(ret))
		format_append(err.text, sizeof(err.text), "run as root");
	if (ret < 0)
		survey_emulate(survey, config, &err);
	if (config->backend == BACKEND_EMULATED)
		error_format(&survey->no_cpufreq, 0, "the file has 'backend = emulated'");
	if (config->backend == BACKEND_CPUFREQ && !survey->has_cpufreq)
		return cli_fail(STATUS_FAULT, "backend = cpufreq: %s", survey->no_cpufreq.text);
	survey_assume_our_privileges(survey);
	config->model.platform = survey->topology.platform;
	survey_apply_caps(survey, &config->model.platform);
	return STATUS_OK;
}

static enum status choose_meter(struct compare *c)
{
	struct error err;

	if (c->meter_names && !strcmp(c->meter_names, "none"))
		return STATUS_OK;

	int ret = power_meter_open(&c->meter, c->meter_names, &err);

	if (ret == -EINVAL)
		return cli_fail(STATUS_BAD_INPUT, "--meter: %s", err.text);
	if (ret == -ENOMEM)
		return cli_out_of_memory();
	if (!c->setup.survey.has_cpufreq && c->meter_names)
		return cli_fail(STATUS_FAULT,
				"--meter: emulated frequencies save no real energy: %s",
				c->setup.survey.no_cpufreq.text);
	if (!c->setup.survey.has_cpufreq)
		comparison_note(
			&c->results,
			"The frequencies were emulated, so no real energy was saved. The figures are "
			"those of the modelled processor, and not of this machine.");
	else if (ret < 0)
		comparison_note(&c->results, "The energy is not measured: %s.", err.text);
	else
		c->setup.meter = &c->meter;
	return STATUS_OK;
}

static enum status count_jobs(struct compare *c)
{
	const struct task_run *run = &c->setup.common;
	unsigned jobless = 0;

	for (unsigned i = 0; i < run->config.model.ntasks; i++) {
		uint64_t jobs = compare_job_count(run, i);

		c->results.jobs_per_run += (int64_t)jobs;
		jobless += jobs == 0;
	}
	if (c->results.jobs_per_run == 0)
		return cli_fail(STATUS_BAD_INPUT, "%s: no job has its deadline within %s",
				run->path, DURATION(run->duration_ns));
	if (jobless)
		comparison_note(&c->results,
				"Of the %u tasks, %u had no job with its deadline within the %s.",
				run->config.model.ntasks, jobless, DURATION(run->duration_ns));
	return STATUS_OK;
}

/* Returns -ENOTSUP, with the reason in @why, if the tasks are refused under @policy. */
static int try_policy(const struct config *config, enum policy policy, struct error *why)
{
	struct model model = config->model;
	struct error cause;
	int ret = 0;

	model.scheduler.policy = policy;

	struct plan *plan = plan_make(&model);

	if (!plan)
		return error_set(why, -ENOMEM, "out of memory");
	if (!plan->admitted && config->admission) {
		plan_explain_refusal(&model, plan, &cause);
		ret = error_set(why, -ENOTSUP, "not admitted: %s", cause.text);
	}
	free(plan);
	return ret;
}

static int try_contender(const struct compare_setup *setup, const struct contender *contender,
			 struct error *why)
{
	if (!contender->governor)
		return try_policy(&setup->common.config, contender->policy, why);
	if (!setup->survey.has_cpufreq)
		return error_set(why, -ENOTSUP, "%s", setup->survey.no_cpufreq.text);
	return compare_try_governor(setup, contender->governor, why);
}

/* Gives each contender a row, or a reason why it cannot run. */
static enum status choose_rows(struct compare *c)
{
	struct comparison *results = &c->results;
	struct error why;

	for (const struct contender *it = contenders; it < contenders + ARRAY_SIZE(contenders);
	     it++) {
		const char *name = it->governor ? it->governor : policy_names[it->policy];

		if (!it->governor && it->policy == POLICY_MAX && results->nrows)
			continue;

		int ret = try_contender(&c->setup, it, &why);

		if (ret == 0) {
			c->of_row[results->nrows] = it;
			results->rows[results->nrows++].name = name;
		} else if (ret == -ENOTSUP) {
			results->omitted[results->nomitted++] = (struct omitted_row){ name, why };
		} else {
			return cli_status(ret, &why);
		}
	}
	if (results->nrows && !c->of_row[results->nrows - 1]->governor)
		return STATUS_OK;
	task_run_print_refusal(&c->setup.common, why.text);
	return cli_fail(
		STATUS_UNSCHEDULABLE,
		"%s: %s\n'mora check' says what would help; 'admission = off' runs it anyway.",
		c->setup.common.path, why.text);
}

/* Each round starts one row later, so that no row always has the coolest machine. */
static enum status run_rounds(struct compare *c)
{
	unsigned nrows = c->results.nrows, nruns = nrows * (unsigned)c->rounds;
	nsec_t duration_ns = c->setup.common.duration_ns;

	for (unsigned done = 0; done < nruns; done++) {
		unsigned index = (done + done / nrows) % nrows;
		const struct contender *contender = c->of_row[index];
		struct comparison_row *row = &c->results.rows[index];

		fprintf(stderr, "Run %u of %u: %s (%s of jobs to go)\n", done + 1, nruns, row->name,
			DURATION((nruns - done) * duration_ns));

		enum status status =
			contender->governor
				? compare_run_governor(&c->setup, row, contender->prefers_deadline)
				: compare_run_policy(&c->setup, row);

		if (status != STATUS_OK)
			return status;
		fprintf(stderr, "  %s, %" PRId64 " of %" PRId64 " deadlines missed\n",
			ENERGY(row->runs[row->nruns - 1].energy_mj),
			row->runs[row->nruns - 1].misses, c->results.jobs_per_run);
		c->results.rounds = (done + 1) / nrows;
	}
	return STATUS_OK;
}

static bool has_missed(const struct compare *c, unsigned row)
{
	for (unsigned round = 0; round < c->results.rounds; round++)
		if (c->results.rows[row].runs[round].misses)
			return true;
	return false;
}

/* A miss under a governor is a finding of the comparison, and no failure. */
static enum status judge_misses(struct compare *c)
{
	bool policy_missed = false, reservation_missed = false;

	for (unsigned i = 0; i < c->results.nrows; i++) {
		if (!c->of_row[i]->governor)
			policy_missed |= has_missed(c, i);
		else if (c->results.rows[i].scheduling == SCHEDULING_DEADLINE)
			reservation_missed |= has_missed(c, i);
	}
	if (reservation_missed)
		comparison_note(&c->results,
				"A SCHED_DEADLINE thread under a governor misses if it uses up its "
				"runtime, so a larger --reserve may lower those rows' misses.");
	return policy_missed ? STATUS_UNSCHEDULABLE : STATUS_OK;
}

static enum status print_results(struct compare *c)
{
	struct outfile *report = &c->setup.common.files[OUTPUT_REPORT];
	enum status status = STATUS_OK, verdict = judge_misses(c);

	if (report->stream) {
		comparison_write_page(&c->results, report->stream);
		status = outfile_close(report);
	}
	if (!c->setup.common.json)
		comparison_print(&c->results, c->setup.common.use_stdout ? stderr : stdout);
	else if (cli_print_json(comparison_to_json(&c->results)) != STATUS_OK)
		status = STATUS_FAULT;
	return status == STATUS_OK ? verdict : status;
}

static enum status compare(struct compare *c)
{
	struct task_run *run = &c->setup.common;
	enum status status = count_jobs(c);

	if (status == STATUS_OK && run->files[OUTPUT_REPORT].path)
		status = task_run_open_output(run, OUTPUT_REPORT);
	if (status == STATUS_OK)
		status = examine_machine(&c->setup);
	if (status == STATUS_OK)
		status = choose_meter(c);
	if (status == STATUS_OK)
		status = choose_rows(c);
	if (status != STATUS_OK)
		return status;
	c->results.title = basename(run->path);
	c->results.duration_ns = run->duration_ns;
	c->results.seed = run->seed;
	c->results.is_emulated = !c->setup.survey.has_cpufreq;
	cpulist_of_platform(&run->config.model.platform, &c->results.cpus);
	status = run_rounds(c);
	if (status == STATUS_OK)
		return print_results(c);

	/* The whole rounds of a long comparison are worth having, whatever has ended it. */
	if (c->setup.stop_signal)
		cli_warn("interrupted");
	if (c->results.rounds && status != STATUS_UNSCHEDULABLE) {
		comparison_note(&c->results, "Only %u of %" PRIu64 " rounds were completed.",
				c->results.rounds, c->rounds);
		print_results(c);
	}
	return status;
}

int cmd_compare(int argc, char **argv)
{
	static struct compare c;
	struct task_run *run = &c.setup.common;
	const struct cli_option options[] = {
		{ "--duration", "TIME", "of each run (default: 10s)", .time_ns = &run->duration_ns,
		  .min = 100 * NSEC_PER_MSEC, .max = 3600 * NSEC_PER_SEC },
		{ "--rounds", "N", "how often to run each row (default: 3)", .number = &c.rounds,
		  .min = 1, .max = MAX_COMPARISON_ROUNDS },
		{ "--seed", "N", "selects the actual work of each job (default: 1)",
		  .number = &run->seed },
		{ "--meter", "NAMES",
		  "the meters to add up, or none for the model (default: the best found)",
		  .text = &c.meter_names },
		{ "--reserve", "TIME",
		  "SCHED_DEADLINE runtime beyond each WCET, under a governor (default: 5%)",
		  .time_ns = &c.setup.reserve_ns, .max = NSEC_PER_SEC },
		{ "--report", "FILE", "write the results as an HTML page",
		  .text = &run->files[OUTPUT_REPORT].path },
		{ OPTION_JSON(&run->json) },
	};

	run->duration_ns = 10 * NSEC_PER_SEC;
	run->seed = 1;
	c.rounds = 3;
	c.setup.reserve_ns = NONE;
	run->path = cli_parse(argc, argv, usage, options, ARRAY_SIZE(options), CLI_FILE);

	enum status status = cli_load(&run->config, run->path, 0);

	if (status != STATUS_OK)
		return status;
	cli_block_stop_signals(&c.setup.stop_signals);
	status = compare(&c);
	task_run_close(run);
	cli_unblock_stop_signals(&c.setup.stop_signals, c.setup.stop_signal);
	return status;
}
