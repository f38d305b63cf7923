// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <glob.h>
#include <string.h>
#include <unistd.h>

#include "platform/idle.h"
#include "platform/sysfs.h"

#define PM_QOS_PATH "/dev/cpu_dma_latency"

/* The first state of every cpuidle driver is the one whose power is a level's idle_mw. */
#define FIRST_DEEP_STATE 1

nsec_t idle_longest_exit_ns(nsec_t limit_ns)
{
	nsec_t longest_ns = 0;
	glob_t states;

	if (glob(SYSFS(CPU_DIR "/cpu[0-9]*/cpuidle/state[0-9]*/"), GLOB_NOSORT, NULL, &states) != 0)
		return 0;
	for (size_t i = 0; i < states.gl_pathc; i++) {
		const char *state = states.gl_pathv[i];
		int64_t exit_us;

		if (sysfs_read_number(sysfs_beside(state, "latency").text, &exit_us) == 0 &&
		    exit_us <= limit_ns / NSEC_PER_USEC &&
		    !sysfs_holds(sysfs_beside(state, "disable").text, 1))
			longest_ns = max64(longest_ns, exit_us * NSEC_PER_USEC);
	}
	globfree(&states);
	return longest_ns;
}

/* Returns 1 if @cpu has an enabled state @index, 0 if it is disabled, and -errno if there is none.
 */
static int read_state(unsigned cpu, unsigned index, struct idle_state *state)
{
	struct sysfs_path dir = sysfs_path(CPU_DIR "/cpu%u/cpuidle/state%u/", cpu, index);
	int64_t latency_us, residency_us;
	int ret = sysfs_read_number(sysfs_beside(dir.text, "latency").text, &latency_us);

	if (ret < 0)
		return ret;
	if (sysfs_read_number(sysfs_beside(dir.text, "residency").text, &residency_us) < 0)
		residency_us = latency_us;
	*state = (struct idle_state){ .latency_ns = latency_us * NSEC_PER_USEC,
				      .residency_ns = residency_us * NSEC_PER_USEC };
	sysfs_read(sysfs_beside(dir.text, "name").text, state->name, sizeof(state->name));
	return !sysfs_holds(sysfs_beside(dir.text, "disable").text, 1);
}

/* The state of @model that has the name of @state, or else its latency; or NULL. */
static const struct idle_state *find_in_model(const struct processor *model,
					      const struct idle_state *state)
{
	const struct idle_state *found = NULL;

	for (unsigned i = 0; i < model->nidle_states; i++) {
		if (!strcmp(model->idle_states[i].name, state->name))
			return &model->idle_states[i];
		if (model->idle_states[i].latency_ns == state->latency_ns)
			found = &model->idle_states[i];
	}
	return found;
}

void idle_read_states(unsigned cpu, struct processor *type)
{
	const struct processor model = *type;
	struct idle_state state;
	int enabled;

	type->nidle_states = 0;
	for (unsigned i = FIRST_DEEP_STATE;
	     type->nidle_states < MAX_IDLE_STATES && (enabled = read_state(cpu, i, &state)) >= 0;
	     i++) {
		const struct idle_state *known = find_in_model(&model, &state);

		if (known) {
			state.whole_domain = known->whole_domain;
			state.has_power = known->has_power;
			state.power_mw = known->power_mw;
		}
		if (enabled)
			processor_add_idle_state(type, &state);
	}
}

/* Adding exits may make room for a deeper state. The loop ends below twice @overhead_ns. */
nsec_t idle_add_exits(nsec_t overhead_ns, nsec_t switch_ns)
{
	nsec_t sum_ns = overhead_ns, last_ns;

	do {
		last_ns = sum_ns;
		sum_ns = overhead_ns + 2 * idle_longest_exit_ns(idle_limit_ns(last_ns, switch_ns));
	} while (sum_ns > last_ns);
	return sum_ns;
}

int idle_request_limit(nsec_t limit_ns, struct error *err)
{
	int32_t limit_us = (int32_t)(limit_ns / NSEC_PER_USEC);
	int fd = open(SYSFS(PM_QOS_PATH), O_WRONLY | O_CLOEXEC);

	if (fd >= 0 && write(fd, &limit_us, sizeof(limit_us)) == sizeof(limit_us))
		return fd;

	int ret = error_errno(err, "cannot write " PM_QOS_PATH);

	if (fd >= 0)
		close(fd);
	return ret;
}
