// SPDX-License-Identifier: GPL-2.0-only
/* mora calibrate: measures this machine's power model with its meter, and writes the model's file.
 */
#include <string.h>
#include <unistd.h>

#include "cli/cli.h"
#include "cli/options.h"
#include "cli/outfile.h"
#include "config/power_write.h"
#include "platform/idle.h"
#include "platform/measure/calibration.h"
#include "platform/restore/hold.h"
#include "platform/survey/survey.h"
#include "report/text.h"

static const char usage[] =
	"Usage: mora calibrate [OPTION]... [FILE]\n"
	"Measure the power of this machine's CPUs at each frequency, busy and idle, and write\n"
	"it as a power model for the key 'processor'. It covers the CPUs that morad would\n"
	"manage with FILE. It needs root, a meter, and a machine that does nothing else.\n"
	"It restores every setting.\n";

struct calibrate {
	struct config config;
	struct survey survey;
	struct power_meter meter;
	struct board board;
	struct outfile output;
	const char *meter_names;
	nsec_t duration_ns;
	sigset_t stop_signals;
	int stop_signal;
};

static void show_progress(const cpu_set_t *cpus, uint32_t khz, double busy_mw, double idle_mw)
{
	fprintf(stderr, "%s %s at %s: the meter shows %.1f mW busy, and %.1f mW idle\n",
		NAMED_CPUS(cpus), FREQUENCY(khz), busy_mw, idle_mw);
}

static enum status examine_machine(struct calibrate *c)
{
	struct error err;

	/* The real clocks are measured even if the file asks for emulation. */
	c->config.backend = BACKEND_AUTO;

	int ret = survey_take(&c->survey, &c->config, &err);

	if (ret == 0)
		ret = power_meter_open(&c->meter, c->meter_names, &err);
	if (ret < 0)
		return cli_fail(ret == -EINVAL ? STATUS_BAD_INPUT : STATUS_FAULT, "%s", err.text);
	if (!c->survey.has_cpufreq)
		return cli_fail(STATUS_FAULT, "%s", c->survey.no_cpufreq.text);
	return STATUS_OK;
}

/* A level's idle power is that of the shallowest idle state, so the deeper ones are forbidden. */
static enum status measure(struct calibrate *c)
{
	struct error err;
	struct hold hold;
	int ret = hold_begin(&hold, DEFAULT_STATE_DIR, &c->survey.topology.platform, 0, &err);

	if (ret < 0)
		return cli_fail(STATUS_FAULT, "%s; run as root, while morad is stopped", err.text);

	int idle_fd = idle_request_limit(idle_limit_ns(0, 0), &err);
	struct calibration calibration = {
		.topology = &c->survey.topology,
		.machine = hold.machine,
		.meter = &c->meter,
		.duration_ns = c->duration_ns,
		.stop_signals = &c->stop_signals,
		.progress = show_progress,
	};

	if (idle_fd < 0 && idle_longest_exit_ns(NEVER) > idle_limit_ns(0, 0))
		cli_warn("%s, so the idle power may be that of a deep idle state", err.text);
	ret = calibration_run(&calibration, &c->board.platform, &err);
	if (idle_fd >= 0)
		close(idle_fd);
	if (ret > 0)
		c->stop_signal = ret;

	enum status status = ret > 0 ? STATUS_FAULT : cli_status(ret, &err);
	enum status released = cli_status(hold_end(&hold, &err), &err);

	return status == STATUS_OK ? released : status;
}

#define SET_BASIS(board, figure, how, ...)       \
	((board)->figures[figure].basis = (how), \
	 snprintf((board)->figures[figure].note, BOARD_TEXT_SIZE, __VA_ARGS__))

static void describe_board(struct calibrate *c)
{
	const struct topology *t = &c->survey.topology;
	struct board *board = &c->board;

	snprintf(board->name, sizeof(board->name), "calibrated");
	snprintf(board->source, sizeof(board->source), "mora calibrate");
	SET_BASIS(board, FIGURE_FREQUENCIES, BASIS_DECLARED, "by the driver %s",
		  t->domains[0].driver);
	SET_BASIS(board, FIGURE_CAPACITY, BASIS_DERIVED,
		  "from the kernel's cpu_capacity, or else the top frequencies");
	SET_BASIS(board, FIGURE_POWER, BASIS_MEASURED, "busy for %s at each frequency, with %.160s",
		  DURATION(c->duration_ns), power_meter_describe(&c->meter).text);

	/* In the file, a semicolon would start a comment. */
	for (char *at = board->figures[FIGURE_POWER].note; (at = strpbrk(at, ";#"));)
		*at = ',';
	board->platform.switch_ns = 0;
	for (unsigned i = 0; i < t->platform.ndomains; i++)
		board->platform.switch_ns =
			max64(board->platform.switch_ns, t->domains[i].latency_ns);
	if (board->platform.switch_ns)
		SET_BASIS(board, FIGURE_SWITCH_LATENCY, BASIS_DECLARED, "by the driver");

	/* The idle states of the model in use are kept. Their powers are on another scale. */
	for (struct processor *type = board->platform.types;
	     type < board->platform.types + board->platform.ntypes; type++)
		for (unsigned i = 0; i < type->nidle_states; i++)
			type->idle_states[i].has_power = false;
}

static enum status calibrate(struct calibrate *c, const char *config_path)
{
	if (outfile_is(&c->output, config_path))
		return cli_fail(STATUS_BAD_INPUT, "cannot write %s: it is the input",
				c->output.path);

	enum status status = outfile_open(&c->output);

	if (status == STATUS_OK)
		status = examine_machine(c);
	if (status == STATUS_OK)
		status = measure(c);
	if (status != STATUS_OK)
		return status;
	describe_board(c);
	fputs("; A power model, as mora.ini(5) describes. Give this file's path as \"processor\".\n"
	      "; Each CPU's figures include an equal part of what the meter showed when all CPUs\n"
	      "; were idle at their lowest frequency.\n\n",
	      c->output.stream);
	power_file_write(&c->board, c->output.stream);
	return outfile_close(&c->output);
}

int cmd_calibrate(int argc, char **argv)
{
	static struct calibrate c;
	const struct cli_option options[] = {
		{ "--output", "FILE", "where to write the model (default: standard output)",
		  .text = &c.output.path },
		{ "--duration", "TIME",
		  "how long the CPUs are busy at each frequency (default: 500ms)",
		  .time_ns = &c.duration_ns, .min = 20 * NSEC_PER_MSEC,
		  .max = 3600 * NSEC_PER_SEC },
		{ "--meter", "NAMES", "the meters to add up (default: the best found)",
		  .text = &c.meter_names },
	};

	c.output.path = "-";
	c.duration_ns = 500 * NSEC_PER_MSEC;

	const char *path =
		cli_parse(argc, argv, usage, options, ARRAY_SIZE(options), CLI_OPTIONAL_FILE);
	enum status status = cli_load_settings(&c.config, path);

	if (status != STATUS_OK)
		return status;
	cli_block_stop_signals(&c.stop_signals);
	status = calibrate(&c, path);
	outfile_discard(&c.output);
	config_free(&c.config);
	cli_unblock_stop_signals(&c.stop_signals, c.stop_signal);
	return status;
}
