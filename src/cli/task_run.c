// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "analysis/explain.h"
#include "analysis/sleep_plan.h"
#include "cli/options.h"
#include "cli/task_run.h"
#include "report/backlog.h"
#include "report/field.h"
#include "report/summary.h"
#include "report/summary_print.h"
#include "report/text.h"
#include "report/writer.h"
#include "sim/sim.h"

static nsec_t default_duration(const struct config *config)
{
	nsec_t ns = NSEC_PER_SEC;

	for (unsigned i = 0; i < config->model.ntasks; i++)
		ns = max64(ns,
			   config->workloads[i].offset_ns + 10 * config->model.tasks[i].period_ns);
	return ns;
}

void task_run_print_refusal(const struct task_run *run, const char *reason)
{
	if (run->json)
		cli_print_json(
			json_pack("{sb so}", "admitted", false, "reason", text_to_json(reason)));
}

static enum status admit(struct task_run *run)
{
	run->plan = sleep_plan_make(&run->config.model);
	if (!run->plan)
		return cli_out_of_memory();
	if (run->plan->admitted)
		return STATUS_OK;
	if (run->config.admission) {
		struct error why;

		plan_explain_refusal(&run->config.model, run->plan, &why);
		task_run_print_refusal(run, why.text);
		return cli_fail(
			STATUS_UNSCHEDULABLE,
			"%s: not admitted: %s\n"
			"'mora check' says what would help; 'admission = off' runs it anyway.",
			run->path, why.text);
	}
	cli_warn("%s: no test admits this set, so deadlines may be missed (admission = off)",
		 run->path);
	return STATUS_OK;
}

enum status task_run_open_output(struct task_run *run, enum output index)
{
	struct outfile *file = &run->files[index];

	if (outfile_is_stdout(file)) {
		if (run->json || run->use_stdout)
			return cli_fail(STATUS_BAD_INPUT,
					"cannot write %s: standard output is taken by %s",
					file->path, run->json ? "--json" : "another output");
		run->use_stdout = true;
	}
	if (outfile_is(file, run->path))
		return cli_fail(STATUS_BAD_INPUT, "cannot write %s: it is the input", file->path);
	for (unsigned i = 0; i < index; i++)
		if (outfile_is(file, run->files[i].path))
			return cli_fail(STATUS_BAD_INPUT, "%s is named for two outputs",
					file->path);
	run->has_files = true;
	return outfile_open(file);
}

enum status task_run_open(struct task_run *run, int argc, char **argv, const char *usage,
			  bool is_live)
{
	unsigned policy = POLICY_COUNT;
	const char *processor = NULL;
	const struct cli_option options[] = {
		{ "--duration", "TIME",
		  "how long, such as 20ms or 5s (default: 10 periods, at least 1s)",
		  .time_ns = &run->duration_ns, .min = 1 },
		{ OPTION_POLICY(&policy) },
		{ "--seed", "N", "selects the actual work of each job (default: 1)",
		  .number = &run->seed },
		{ "--segments", "FILE", "write each interval in which a job ran, as CSV",
		  .text = &run->files[OUTPUT_SEGMENTS].path },
		{ "--trace", "FILE", "write a Chrome trace, which Perfetto opens",
		  .text = &run->files[OUTPUT_TRACE].path },
		{ "--report", "FILE", "write the schedule and the energy as one HTML page",
		  .text = &run->files[OUTPUT_REPORT].path },
		{ OPTION_JSON(&run->json) },
		{ OPTION_PROCESSOR(&processor) },
	};
	/* The last option is for simulations only: a live run has this machine. */
	size_t count = ARRAY_SIZE(options) - is_live;

	*run = (struct task_run){ .seed = 1 };
	run->path = cli_parse(argc, argv, usage, options, count, CLI_FILE);

	enum status status = cli_load_on(&run->config, run->path, processor);

	if (status != STATUS_OK)
		return status;
	cli_adopt_machine(&run->config, is_live);
	if (policy != POLICY_COUNT)
		run->config.model.scheduler.policy = policy;
	if (run->duration_ns == 0)
		run->duration_ns = default_duration(&run->config);
	status = admit(run);
	for (unsigned i = 0; i < OUTPUT_COUNT && status == STATUS_OK; i++)
		if (run->files[i].path)
			status = task_run_open_output(run, i);
	if (status != STATUS_OK)
		task_run_close(run);
	return status;
}

static void write_event(void *context, const struct event *event)
{
	struct task_run *run = context;

	for (unsigned i = 0; i < OUTPUT_COUNT; i++)
		if (run->writers[i])
			writer_take(run->writers[i], event);
}

/* Takes the daemon's CPUs. Its status lacks their idle states, which this side has surveyed too. */
static int adopt_daemon_platform(struct platform *platform, const json_t *status)
{
	const struct platform surveyed = *platform;
	int ret = summary_platform(status, platform);

	platform->idle_limit_ns = surveyed.idle_limit_ns;
	platform->has_unmanaged_cpu = surveyed.has_unmanaged_cpu;
	for (unsigned i = 0; ret == 0 && i < platform->ncpus && i < surveyed.ncpus; i++)
		processor_copy_idle_states(&platform->types[platform->cpus[i].type],
					   platform_processor(&surveyed, i));
	return ret;
}

enum status task_run_start(struct task_run *run, const json_t *status, nsec_t origin_ns)
{
	static const struct format *const formats[OUTPUT_COUNT] = {
		[OUTPUT_SEGMENTS] = &format_csv,
		[OUTPUT_TRACE] = &format_trace,
		[OUTPUT_REPORT] = &format_page,
	};

	if (status && adopt_daemon_platform(&run->config.model.platform, status) < 0)
		return cli_fail(STATUS_FAULT, "the daemon's status does not describe its CPUs");
	if (!run->has_files)
		return STATUS_OK;
	run->origin_ns = origin_ns;
	run->backlog = backlog_create(&run->config.model,
				      status ? field_bool(status, "admitted") : run->plan->admitted,
				      (struct event_sink){ write_event, run });
	if (!run->backlog)
		return cli_out_of_memory();
	for (unsigned i = 0; i < OUTPUT_COUNT; i++) {
		if (!run->files[i].stream)
			continue;
		run->writers[i] =
			writer_create(formats[i], &run->config.model, run->files[i].stream);
		if (!run->writers[i])
			return cli_out_of_memory();
	}
	return STATUS_OK;
}

void task_run_take(void *context, const struct event *event)
{
	struct task_run *run = context;

	if (event->task >= (int)run->config.model.ntasks)
		return;

	struct event own = event_since(event, run->origin_ns);

	if (own.time_ns > run->duration_ns)
		return;
	if (own.task >= 0)
		own.serial = run->config.model.tasks[own.task].serial;
	backlog_take(run->backlog, &own);
}

/* Simulates the same jobs under @policy, and returns the totals, or NULL if memory is short. */
static json_t *simulate_policy(const struct task_run *run, enum policy policy, nsec_t duration_ns)
{
	struct model model = run->config.model;

	model.scheduler.policy = policy;

	struct plan *plan = sleep_plan_make(&model);
	struct simulation sim = {
		.model = &model,
		.plan = plan,
		.workloads = run->config.workloads,
		.duration_ns = duration_ns,
		.seed = run->seed,
	};
	struct stats *stats = plan ? sim_run(&sim) : NULL;
	json_t *result = NULL;

	if (stats) {
		result = json_pack("{ss sb sf sI}", "policy", policy_names[policy], "admitted",
				   plan->admitted, "energy_mj", stats->energy_mj, "deadline_misses",
				   (json_int_t)stats->misses);
		stats_destroy(stats);
	}
	free(plan);
	return result;
}

/* Adds what the same jobs take under `max`, and the seed that selected them. */
static enum status add_baseline(const struct task_run *run, json_t *summary)
{
	json_t *max = simulate_policy(run, POLICY_MAX, field_int(summary, "duration_ns"));
	double max_mj = field_real(max, "energy_mj");
	double ratio = max_mj > 0 ? field_real(summary, "energy_mj") / max_mj : 1;
	json_t *fields = json_pack("{sf sf sI}", "energy_max_mj", max_mj, "energy_vs_max", ratio,
				   "seed", (json_int_t)run->seed);
	bool failed = json_object_update_new(summary, fields) < 0 || !max;

	json_decref(max);
	return failed ? cli_out_of_memory() : STATUS_OK;
}

/* Returns a copy of @summary with the fields that only the HTML page shows. */
static json_t *extend_for_page(const struct task_run *run, json_t *summary)
{
	json_t *page = json_copy(summary), *policies = json_array();
	nsec_t duration_ns = field_int(summary, "duration_ns");

	for (enum policy policy = 0; policy < POLICY_COUNT; policy++)
		field_append(&policies, simulate_policy(run, policy, duration_ns));
	field_put(&page, "policies", policies);
	field_put(&page, "title", text_to_json(basename(run->path)));
	return page;
}

static enum status finish_output(struct task_run *run, unsigned index, json_t *summary)
{
	json_t *data =
		index == OUTPUT_REPORT ? extend_for_page(run, summary) : json_incref(summary);
	nsec_t end_ns = max64(0, min64(field_int(summary, "duration_ns"), run->duration_ns));
	int ret = data ? writer_finish(run->writers[index], end_ns, data) : -ENOMEM;

	json_decref(data);
	return ret < 0 ? cli_out_of_memory() : outfile_close(&run->files[index]);
}

enum status task_run_finish(struct task_run *run, json_t *summary)
{
	enum status status = summary ? add_baseline(run, summary) : cli_out_of_memory();

	if (status != STATUS_OK)
		return status;
	if (run->has_files)
		backlog_finish(run->backlog, summary);

	/* If one file fails, the other files and the summary of a long run are still written. */
	for (unsigned i = 0; i < OUTPUT_COUNT; i++)
		if (run->writers[i] && finish_output(run, i, summary) != STATUS_OK)
			status = STATUS_FAULT;
	if (run->json)
		cli_print_json(json_incref(summary));
	else
		summary_print(summary, run->use_stdout ? stderr : stdout);
	if (status == STATUS_OK &&
	    field_int(summary, "deadline_misses") + field_int(summary, "skipped") > 0)
		return STATUS_UNSCHEDULABLE;
	return status;
}

void task_run_close(struct task_run *run)
{
	for (unsigned i = 0; i < OUTPUT_COUNT; i++) {
		writer_destroy(run->writers[i]);
		outfile_discard(&run->files[i]);
	}
	backlog_destroy(run->backlog);
	free(run->plan);
	config_free(&run->config);
}
