// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "config/cpulist.h"
#include "daemon/control/identity.h"
#include "daemon/control/monitor.h"
#include "daemon/control/registry.h"
#include "daemon/control/reload.h"
#include "daemon/control/replan.h"
#include "daemon/control/sched_mode.h"

/* A copy of all that reload_apply() changes before it knows whether the result is admitted. */
struct undo {
	struct model model;
	bool admission;
	struct {
		struct task task;
		struct registry_entry entry;
	} tasks[];
};

int reload_read_config(const struct daemon *d, struct config *config, FILE *errors)
{
	const struct options *options = &d->options;
	unsigned flags = CONFIG_RESOLVE_USERS | CONFIG_NO_WORK |
			 (options->profiling ? CONFIG_WCET_OPTIONAL : 0);
	int ret = config_load(config, options->config_path, flags, errors);

	if (ret < 0)
		return ret;
	if (options->policy != NONE)
		config->model.scheduler.policy = (enum policy)options->policy;
	if (options->profiling) {
		config->model.scheduler.policy = POLICY_MAX;
		config->model.scheduler.runs_unadmitted = true;
		config->model.scheduler.sleeps = false;
		config->admission = false;

		/* A reservation would cut short the very jobs whose length is to be measured. */
		config->model.scheduler.dispatch = DISPATCH_DAEMON;
		for (struct task *t = config->model.tasks;
		     t < config->model.tasks + config->model.ntasks; t++)
			if (t->learns_wcet)
				t->wcet_ns = min64(t->deadline_ns, t->period_ns);
	}
	return 0;
}

static struct undo *remember(const struct daemon *d)
{
	struct undo *undo = malloc(sizeof(*undo) + d->model.ntasks * sizeof(undo->tasks[0]));

	if (!undo)
		return NULL;
	undo->model = d->model;
	undo->admission = d->config.admission;
	for (unsigned i = 0; i < d->model.ntasks; i++) {
		undo->tasks[i].task = d->model.tasks[i];
		undo->tasks[i].entry = *registry_entry(i);
	}
	return undo;
}

static void revert(struct daemon *d, const struct undo *undo)
{
	while (d->model.ntasks)
		registry_remove(d, d->model.ntasks - 1);
	d->model = undo->model;
	d->config.admission = undo->admission;
	for (unsigned i = 0; i < d->model.ntasks; i++) {
		d->model.tasks[i] = undo->tasks[i].task;
		*registry_entry(i) = undo->tasks[i].entry;
	}
}

static bool declares(const struct config *config, const char *name)
{
	for (unsigned i = 0; i < config->model.ntasks; i++)
		if (!strcmp(config->model.tasks[i].name, name))
			return true;
	return false;
}

/* A task that is no longer in the file stays until its client leaves, as a created task does. */
static void drop_undeclared(struct daemon *d, const struct config *config)
{
	for (unsigned i = 0; i < d->model.ntasks; i++) {
		struct registry_entry *entry = registry_entry(i);

		if (!entry->declared || declares(config, d->model.tasks[i].name))
			continue;
		entry->declared = false;
		if (entry->peer)
			entry->access.uid = entry->peer->cred.uid;
		else
			registry_remove(d, i);
	}
}

static int declare(struct daemon *d, const struct task *task, struct task_access access,
		   struct error *err)
{
	struct registry_entry entry = { .declared = true, .access = access };
	int index = registry_find(d, task->name);

	if (index == NONE)
		return registry_add(d, task, entry, err);

	/* A client must not get a declared task just by having created one of that name first. */
	entry.peer = registry_entry(index)->peer;
	if (entry.peer && !registry_entry(index)->declared &&
	    !identity_may_hold(entry.peer, &access))
		return error_set(err, -EEXIST,
				 "user %u has created a task '%s', and may not hold it",
				 entry.peer->cred.uid, task->name);

	struct task *known = &d->model.tasks[index], before = *known;

	*known = *task;
	known->serial = before.serial;

	/* A budget that has been learned stays, as far as the task's new timing has room for it. */
	if (task->learns_wcet && before.learns_wcet)
		known->wcet_ns = max64(task->wcet_ns,
				       min64(before.wcet_ns, task_budget_timing(task).deadline_ns));
	*registry_entry(index) = entry;
	return index;
}

int reload_apply(struct daemon *d, const struct config *config, struct error *err)
{
	struct scheduler scheduler = config->model.scheduler;
	int ret = sched_mode_limit_dispatch(d, &scheduler, err);

	if (ret < 0)
		return ret;

	struct undo *undo = remember(d);

	if (!undo)
		return error_no_memory(err);
	d->model.scheduler = scheduler;
	d->model.platform.overhead_ns = config->model.platform.overhead_ns;
	d->model.platform.switch_ns = config->model.platform.switch_ns;
	d->model.platform.idle_limit_ns = config->model.platform.idle_limit_ns;
	d->config.admission = config->admission;
	drop_undeclared(d, config);
	for (unsigned i = 0; ret >= 0 && i < config->model.ntasks; i++)
		ret = declare(d, &config->model.tasks[i], config->access[i], err);
	if (ret >= 0)
		ret = replan(d, CHANGE_GROWS, err);
	if (ret < 0)
		revert(d, undo);
	else
		d->config.limits = config->limits;
	free(undo);
	return ret;
}

static bool same_idle_state(const struct idle_state *a, const struct idle_state *b)
{
	return a->latency_ns == b->latency_ns && a->residency_ns == b->residency_ns &&
	       a->whole_domain == b->whole_domain && a->has_power == b->has_power &&
	       a->power_mw == b->power_mw;
}

static bool same_processor(const struct processor *a, const struct processor *b)
{
	bool same = a->capacity == b->capacity && a->nlevels == b->nlevels &&
		    a->nidle_states == b->nidle_states &&
		    (!a->nidle_states || a->sleep_power_assumed == b->sleep_power_assumed);

	for (unsigned i = 0; same && i < a->nidle_states; i++)
		same = same_idle_state(&a->idle_states[i], &b->idle_states[i]);
	for (unsigned i = 0; same && i < a->nlevels; i++)
		same = a->levels[i].freq_khz == b->levels[i].freq_khz &&
		       a->levels[i].run_mw == b->levels[i].run_mw &&
		       a->levels[i].idle_mw == b->levels[i].idle_mw;
	return same;
}

/* Returns the ini key that differs, or NULL. Only CPUs that both platforms have are compared. */
static const char *changed_platform_key(const struct platform *old, const struct platform *new)
{
	for (unsigned i = 0; i < old->ncpus; i++) {
		int same = platform_find_cpu(new, old->cpus[i].id);

		if (same == NONE)
			continue;
		if (!same_processor(platform_processor(old, i),
				    platform_processor(new, (unsigned)same)))
			return "processor";
		for (unsigned k = 0; k < i; k++) {
			int other = platform_find_cpu(new, old->cpus[k].id);

			if (other != NONE &&
			    (old->cpus[i].domain == old->cpus[k].domain) !=
				    (new->cpus[same].domain == new->cpus[other].domain))
				return "domains";
		}
	}
	return NULL;
}

/* Returns the first changed key among those that are applied only at the start, or NULL. */
static const char *key_needing_restart(const struct daemon *d, const struct config *config)
{
	cpu_set_t old_cpus, new_cpus;

	if (config->backend != d->config.backend)
		return "backend";
	if (config->scheduling != d->config.scheduling)
		return "scheduling";
	if (config->model.scheduler.sleeps != d->model.scheduler.sleeps)
		return "sleep";
	if (config->processor_auto != d->config.processor_auto)
		return "processor";

	/* A file without `cpus` means the CPUs chosen at the start, whichever are online now. */
	cpulist_of_platform(&d->model.platform, &old_cpus);
	cpulist_of_platform(&config->model.platform, &new_cpus);
	if ((config->cpus_given || d->config.cpus_given) && !CPU_EQUAL(&old_cpus, &new_cpus))
		return "cpus";
	return changed_platform_key(&d->file_platform, &config->model.platform);
}

static int read_file(const struct daemon *d, struct config *config, struct error *err)
{
	char *faults = NULL, *rest;
	size_t size = 0;
	FILE *errors = open_memstream(&faults, &size);

	if (!errors)
		return error_no_memory(err);

	int ret = reload_read_config(d, config, errors);

	fclose(errors);
	for (char *line = strtok_r(faults, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
		log_error("config", "%s", line);
	free(faults);
	return ret < 0 ? error_set(err, ret, "the reasons are logged above") : 0;
}

/* The file's own figures are kept, since a later backend works the overhead out anew from them. */
static int apply_file(struct daemon *d, struct config *config, struct error *err)
{
	struct platform *platform = &config->model.platform;
	nsec_t overhead_ns = platform->overhead_ns, switch_ns = platform->switch_ns;

	survey_set_overhead(backend_survey(d->backend), config, platform);

	int ret = reload_apply(d, config, err);

	if (ret < 0)
		return ret;
	d->file_platform.overhead_ns = overhead_ns;
	d->file_platform.switch_ns = switch_ns;
	d->config.model_switch_ns = config->model_switch_ns;
	d->config.overhead_auto = config->overhead_auto;
	d->config.switch_latency_auto = config->switch_latency_auto;
	return 0;
}

void reload(struct daemon *d)
{
	struct config config;
	struct error err;
	int ret = read_file(d, &config, &err);

	if (ret == 0) {
		const char *key = key_needing_restart(d, &config);

		monitor_poll(d);
		ret = key ? error_set(&err, -EINVAL, "changing %s takes a restart", key)
			  : apply_file(d, &config, &err);
		config_free(&config);
		monitor_adjust(d);
	}
	if (ret < 0)
		log_error("reload", "%s is not reloaded, and the old settings stay: %s",
			  d->options.config_path, err.text);
	else
		log_info("reload", "reloaded %s", d->options.config_path);
}
