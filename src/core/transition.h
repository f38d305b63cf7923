// SPDX-License-Identifier: GPL-2.0-only
/* Changes of plan. prospect.h tells when one is safe. */
#pragma once

#include "core/state.h"

/* Rebuilds the clusters and their alpha-queues for @plan, which was last to be assessed. */
void transition_adopt(struct engine *e, const struct plan *plan);

/* Has a cluster that is catching up follow its plan, if it can by now. */
void transition_finish(struct engine *e, struct cluster *c);
