// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/decode.h"
#include "config/power.h"
#include "config/power_file.h"
#include "config/text.h"

/*
 * The three tables are the measurements of PARTSim (gabrieleara/PARTSim), for its workload "hash".
 * The Exynos 5422 is that of an ODROID-XU3; its idle power is taken to be that of one core.
 */
static const struct processor exynos5422_a15 = {
	.name = "exynos5422-a15",
	.capacity = FULL_CAPACITY,
	.nlevels = 10,
	.levels = {
		{ 200000, 91, 30 },
		{ 400000, 178, 44 },
		{ 600000, 266, 55 },
		{ 800000, 362, 71 },
		{ 1000000, 492, 96 },
		{ 1200000, 653, 124 },
		{ 1400000, 846, 161 },
		{ 1600000, 1103, 210 },
		{ 1800000, 1438, 282 },
		{ 2000000, 2044, 413 },
	},
};

static const struct processor exynos5422_a7 = {
	.name = "exynos5422-a7",
	/* Assumed: Linux's device tree rates a cycle at 539 to the A15's 1024. */
	.capacity = 539 * 1400 / 2000,
	.nlevels = 7,
	.levels = {
		{ 200000, 11, 9 },
		{ 400000, 23, 15 },
		{ 600000, 38, 21 },
		{ 800000, 58, 33 },
		{ 1000000, 84, 48 },
		{ 1200000, 116, 65 },
		{ 1400000, 161, 93 },
	},
};

/* These figures appear to exclude the board's idle power, which therefore counts as 0. */
static const struct processor raspberry_pi = {
	.name = "raspberry-pi",
	.capacity = FULL_CAPACITY,
	.nlevels = 10,
	.levels = {
		{ 600000, 214, 0 },
		{ 700000, 265, 0 },
		{ 800000, 308, 0 },
		{ 900000, 353, 0 },
		{ 1000000, 394, 0 },
		{ 1100000, 438, 0 },
		{ 1200000, 479, 0 },
		{ 1300000, 524, 0 },
		{ 1400000, 568, 0 },
		{ 1500000, 613, 0 },
	},
};

static const struct processor *const builtins[] = { &processor_xscale, &exynos5422_a7,
						    &exynos5422_a15, &raspberry_pi };

const char *const builtin_processor_names[] = { processor_xscale.name, exynos5422_a7.name,
						exynos5422_a15.name, raspberry_pi.name, NULL };

const struct processor *builtin_processor(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(builtins); i++)
		if (strcasecmp(name, builtins[i]->name) == 0)
			return builtins[i];
	return NULL;
}

int builtin_board_load(unsigned index, struct board *board)
{
	struct faults faults = { .path = builtin_board_names[index] };
	char *text = strdup(builtin_board_texts[index]);

	if (!text)
		return -ENOMEM;
	power_file_parse(text, board, &faults);

	int ret = faults_result(&faults);

	faults_free(&faults);
	free(text);
	return ret;
}

static void describe_type(struct board *board, const struct processor *type)
{
	*board = (struct board){ .name = "" };
	platform_init(&board->platform, type, 0);
	memcpy(board->name, type->name, sizeof(board->name));
}

/* Loads a board such as "rk3588", or one of its types such as "rk3588-a55"; else -ENOENT. */
static int load_builtin_board(const char *name, struct board *board)
{
	for (unsigned i = 0; builtin_board_names[i]; i++) {
		if (strncasecmp(name, builtin_board_names[i], strlen(builtin_board_names[i])) != 0)
			continue;

		int ret = builtin_board_load(i, board);

		if (ret < 0 || strcasecmp(name, board->name) == 0)
			return ret;
		for (unsigned k = 0; k < board->platform.ntypes; k++) {
			struct processor type = board->platform.types[k];

			if (strcasecmp(name, type.name) == 0) {
				describe_type(board, &type);
				return 0;
			}
		}
	}
	return -ENOENT;
}

static struct hint hint_at_builtins(const char *name)
{
	const char *names[32] = { NULL };
	size_t count = 0;

	for (const char *const *n = builtin_processor_names; *n; n++)
		names[count++] = *n;
	for (const char *const *n = builtin_board_names; *n && count < ARRAY_SIZE(names) - 1; n++)
		names[count++] = *n;
	return text_hint(name, names);
}

static bool is_file(const char *path)
{
	struct stat status;

	return path && stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

int power_model_load(const char *name, struct board *board, struct faults *faults,
		     struct error *hint)
{
	const struct processor *builtin = builtin_processor(name);

	if (builtin) {
		describe_type(board, builtin);
		return 0;
	}
	if (check_name(name, strlen(name) + 1, hint) < 0)
		return -ENOENT;

	/* A file comes first, so that a board that a release adds never hides a user's model. */
	int ret = is_file(faults->path) ? -ENOENT : load_builtin_board(name, board);

	if (ret != -ENOENT) {
		faults->out_of_memory |= ret < 0;
		return ret;
	}
	if (!faults->path || (access(faults->path, F_OK) < 0 && errno == ENOENT))
		return error_set(hint, -ENOENT,
				 "'%s' is no built-in power model, and there is no file %s; %s",
				 EXCERPT(name), faults->path ? faults->path : "of that name",
				 hint_at_builtins(name).text);

	char *text = decode_file(faults);

	if (text)
		power_file_parse(text, board, faults);
	free(text);
	return faults_result(faults);
}

int board_load(const char *name, struct board *board, struct error *err)
{
	struct faults faults = { .path = name };
	int ret = power_model_load(name, board, &faults, err);

	if (ret == -ENOMEM)
		error_format(err, 0, "out of memory");
	else if (faults.count == 1)
		error_format(err, 0, "%s", faults.list[0].text);
	else if (faults.count)
		error_format(err, 0, "%s (and %u more)", faults.list[0].text, faults.count - 1);
	faults_free(&faults);
	return ret == -ENOENT ? -EINVAL : ret;
}

int processor_load(const char *name, struct processor *processor, struct error *err)
{
	struct board board;
	int ret = board_load(name, &board, err);

	if (ret == 0)
		ret = board_only_type(&board, processor, err);
	processor->capacity = FULL_CAPACITY;
	return ret;
}
