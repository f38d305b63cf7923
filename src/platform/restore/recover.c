// SPDX-License-Identifier: GPL-2.0-only
#include <dirent.h>
#include <stdlib.h>
#include <string.h>

#include "platform/fair_server.h"
#include "platform/restore/attribute.h"
#include "platform/restore/features.h"
#include "platform/restore/idle_limit.h"
#include "platform/restore/record.h"
#include "platform/restore/recover.h"
#include "platform/restore/workerfile.h"
#include "platform/rtlimit.h"
#include "platform/sysfs.h"

#define TUNABLES_PART "/cpufreq/"

/* The first failure of steps that must all be tried. */
struct outcome {
	int ret;
	struct error *first;
	struct error latest;
};

static bool succeeds(struct outcome *outcome, int ret)
{
	if (ret < 0 && outcome->ret == 0) {
		outcome->ret = ret;
		*outcome->first = outcome->latest;
	}
	return ret >= 0;
}

int recover_workers(const struct statedir *dir, struct error *err)
{
	struct outcome out = { .first = err };
	struct dirent **entries;
	int count = scandirat(dir->fd, ".", &entries, NULL, NULL);

	if (count < 0)
		return error_errno(err, "cannot list the state directory");
	for (int i = 0; i < count; i++) {
		int cpu = workerfile_cpu(entries[i]->d_name);

		if (cpu != NONE && !statedir_held(dir, LOCK_CPU + cpu, NULL))
			succeeds(&out,
				 workerfile_restore(dir->fd, entries[i]->d_name, &out.latest));
		free(entries[i]);
	}
	free(entries);
	return out.ret;
}

/* Which recorded settings are to be put back. */
struct selection {
	const cpu_set_t *cpus; /* those of these CPUs; NULL for all that no other daemon holds */
	const char *part;      /* of the attributes, only those whose path contains this */
};

static const struct selection all_unheld = { NULL, "/" };

static bool is_selected(const struct statedir *dir, const struct selection *which, unsigned cpu)
{
	return which->cpus ? CPU_ISSET(cpu, which->cpus)
			   : !statedir_held(dir, LOCK_CPU + cpu, NULL);
}

static bool is_in(const struct attribute *attribute, const char *part)
{
	return strstr(attribute->path, part) != NULL;
}

/* A tunable exists only once its governor is back. */
static bool awaits_governor(const struct state *state, const struct attribute *attribute)
{
	for (unsigned i = 0; is_in(attribute, TUNABLES_PART) && i < state->ngovernors; i++)
		if (state->governors[i].cpu == attribute->cpu)
			return true;
	return false;
}

/* There are two rounds, since one tunable may bound another, as conservative's thresholds do. */
static void restore_attributes(const struct statedir *dir, const struct state *state,
			       const struct selection *which, struct outcome *out)
{
	struct attribute_list list;
	bool loaded = succeeds(out, attributes_load(dir->fd, &list, &out->latest));

	for (int round = 1; loaded && round <= 2; round++) {
		unsigned kept = 0;

		for (unsigned i = 0; i < list.count; i++) {
			const struct attribute *attribute = &list.items[i];
			bool is_due = is_in(attribute, which->part) &&
				      is_selected(dir, which, attribute->cpu) &&
				      !awaits_governor(state, attribute);
			int ret = is_due ? attribute_restore(attribute, &out->latest) : 0;

			if (round == 2)
				succeeds(out, ret);
			if (!is_due || ret < 0)
				list.items[kept++] = *attribute;
		}
		list.count = kept;
	}
	if (loaded)
		succeeds(out, attributes_save(dir->fd, &list, &out->latest));
	attributes_free(&list);
}

/* Restores the selected governors, and after them the selected attributes. */
static void restore_governors(const struct statedir *dir, struct state *state,
			      const struct selection *which, struct outcome *out)
{
	unsigned kept = 0;

	for (unsigned i = 0; i < state->ngovernors; i++) {
		struct governor_setting setting = state->governors[i];

		if (!is_selected(dir, which, setting.cpu) ||
		    !succeeds(out, governor_restore(&setting, &out->latest)))
			state->governors[kept++] = setting;
	}
	state->ngovernors = kept;
	succeeds(out, state_save(dir->fd, state, &out->latest));
	restore_attributes(dir, state, which, out);
}

/*
 * A CPU whose governor may be changed, since it is about to be put back; or NONE. If no governor is
 * on record, the first one that no daemon holds is recorded for this.
 */
static int find_spare_cpu(const struct statedir *dir, struct state *state)
{
	struct error ignored;
	cpu_set_t online;

	for (unsigned i = 0; i < state->ngovernors; i++)
		if (is_selected(dir, &all_unheld, state->governors[i].cpu))
			return (int)state->governors[i].cpu;
	if (sysfs_online_cpus(&online) < 0)
		return NONE;
	for_each_cpu(cpu, &online)
		if (is_selected(dir, &all_unheld, cpu))
			return record_governor(dir, state, cpu, &ignored) == 0 ? (int)cpu : NONE;
	return NONE;
}

int recover_rt_limit(const struct statedir *dir, struct state *state, bool may_use_governor,
		     struct error *err)
{
	int ret = 0;

	if (!state->has_rt_runtime || statedir_held(dir, LOCK_RT_LIMIT, NULL))
		return 0;
	if (!sysfs_holds(SYSFS(RT_RUNTIME_PATH), state->rt_runtime_us)) {
		bool needs_governor = may_use_governor && rtlimit_set(state->rt_runtime_us) < 0;

		ret = rtlimit_restore(state->rt_runtime_us,
				      needs_governor ? find_spare_cpu(dir, state) : NONE, err);
	}
	state->has_rt_runtime = ret < 0;
	return ret;
}

/* Workers go first: the real-time limit cannot be restored while they keep every CPU busy. */
int recover_all(const struct statedir *dir, struct error *err)
{
	struct outcome out = { .ret = recover_workers(dir, err), .first = err };
	struct state state;

	if (succeeds(&out, state_load(dir->fd, &state, &out.latest))) {
		succeeds(&out, recover_rt_limit(dir, &state, true, &out.latest));
		restore_governors(dir, &state, &all_unheld, &out);
	}
	succeeds(&out, features_restore(dir, &out.latest));
	return out.ret;
}

int recover_governor(const struct statedir *dir, struct state *state, const cpu_set_t *related,
		     struct error *err)
{
	struct outcome out = { .first = err };

	restore_governors(dir, state, &(struct selection){ related, TUNABLES_PART }, &out);
	return out.ret;
}

int recover_fair_server(const struct statedir *dir, const struct state *state,
			const cpu_set_t *cpus, struct error *err)
{
	struct outcome out = { .first = err };

	restore_attributes(dir, state, &(struct selection){ cpus, FAIR_SERVER_DIR }, &out);
	return out.ret;
}

int recover_idle_limits(const struct statedir *dir, const struct state *state, unsigned holder,
			struct error *err)
{
	struct outcome out = { .first = err };
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET(holder, &cpus);
	restore_attributes(dir, state, &(struct selection){ &cpus, IDLE_LIMIT_NAME }, &out);
	return out.ret;
}
