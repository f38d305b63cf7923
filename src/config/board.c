// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "config/board.h"
#include "config/text.h"

const char *const basis_names[] = {
	"unstated", "measured", "declared", "derived", "assumed", NULL
};
const char *const figure_names[] = { "frequencies", "capacity",	   "power", "switch_latency",
				     "idle_states", "sleep_power", NULL };

bool board_is_compatible(const struct board *board, const char *compatible)
{
	for (const char *word = board->compatible; *word;) {
		size_t len = strcspn(word, BLANKS);

		if (len == strlen(compatible) && strncmp(word, compatible, len) == 0)
			return true;
		word = skip_blanks(word + len);
	}
	return false;
}

int board_only_type(const struct board *board, struct processor *type, struct error *err)
{
	if (board->platform.ntypes > 1)
		return error_set(
			err, -EINVAL,
			"the board %s has %u types of core, but the model of one is needed here",
			board->name, board->platform.ntypes);
	*type = board->platform.types[0];
	return 0;
}
