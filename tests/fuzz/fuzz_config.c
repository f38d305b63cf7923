// SPDX-License-Identifier: GPL-2.0-only
/* Any bytes are refused in plain text, or give a sound model whose tasks can be written back. */
#include <string.h>

#include "config/decode.h"
#include "config/power.h"
#include "config/power_file.h"
#include "config/task.h"
#include "config/text.h"
#include "config/write.h"
#include "fuzz/property.h"

static void check_processor(const struct processor *p)
{
	REQUIRE(p->nlevels >= 1 && p->nlevels <= MAX_LEVELS);
	REQUIRE(p->capacity >= 1 && p->capacity <= FULL_CAPACITY);
	REQUIRE(processor_top_khz(p) <= MAX_FREQ_KHZ);
	for (unsigned i = 0; i < p->nlevels; i++) {
		REQUIRE(p->levels[i].freq_khz > (i ? p->levels[i - 1].freq_khz : 0));
		REQUIRE(p->levels[i].run_mw >= p->levels[i].idle_mw);
	}
}

static void check_platform(const struct platform *p)
{
	REQUIRE(p->ncpus >= 1 && p->ncpus <= MAX_CPUS && p->ndomains <= p->ncpus);
	for (unsigned i = 0; i < p->ncpus; i++) {
		REQUIRE(p->cpus[i].type < p->ntypes && p->cpus[i].domain < p->ndomains);
		REQUIRE(p->cpus[i].top_level + 1 == platform_processor(p, i)->nlevels);
	}
	for (unsigned i = 0; i < p->ntypes; i++)
		check_processor(&p->types[i]);
}

static void check_task(const struct task *task, const struct workload *workload)
{
	struct config again;
	struct error err;
	char *text = NULL;
	size_t size;
	FILE *out = open_memstream(&text, &size);

	struct task checked = *task;

	REQUIRE(config_check_task(&checked, &err) == 0);
	ini_write_task(out, task, false, workload);
	fclose(out);
	REQUIRE(config_parse(&again, "again", text, size, 0, stderr) == 0);
	REQUIRE(strcmp(again.model.tasks[0].name, task->name) == 0);
	REQUIRE(again.model.tasks[0].wcet_ns == task->wcet_ns);
	REQUIRE(again.model.tasks[0].deadline_ns == task->deadline_ns);
	REQUIRE(again.model.tasks[0].jitter_ns == task->jitter_ns);
	REQUIRE(again.model.tasks[0].suspension_ns == task->suspension_ns);
	REQUIRE(task_hold_time(&again.model.tasks[0]) == task_hold_time(task));
	REQUIRE(again.workloads[0].min_ns == workload->min_ns);
	REQUIRE(again.workloads[0].max_ns == workload->max_ns);
	config_free(&again);
	free(text);
}

static void read_as_ini(const uint8_t *data, size_t size)
{
	struct config config;
	char *errors = NULL;
	size_t len;
	FILE *out = open_memstream(&errors, &len);
	int ret = config_parse(&config, "ini", data, size, CONFIG_NO_FILES, out);

	fclose(out);
	REQUIRE((ret < 0) == (len > 0));
	for (const char *c = errors; *c; c += *c == '\n' ? 1 : plain_char_size(c))
		REQUIRE(*c == '\n' || plain_char_size(c));
	free(errors);
	if (ret < 0)
		return;
	check_platform(&config.model.platform);
	for (unsigned i = 0; i < config.model.ntasks; i++)
		check_task(&config.model.tasks[i], &config.workloads[i]);
	config_free(&config);
}

static void read_as_power_model(const uint8_t *data, size_t size)
{
	struct faults faults = { .path = "model" };
	char *text = decode_bytes(data, size, &faults);
	struct board board;

	if (text) {
		power_file_parse(text, &board, &faults);
		if (!faults.count && board.platform.ncpus)
			check_platform(&board.platform);
		else if (!faults.count)
			check_processor(&board.platform.types[0]);
	}
	faults_free(&faults);
	free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	read_as_ini(data, size);
	read_as_power_model(data, size);
	return 0;
}
