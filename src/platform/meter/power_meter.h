// SPDX-License-Identifier: GPL-2.0-only
/* A power meter adds up the energy that one or more of the machine's sensors measure. */
#pragma once

#include <signal.h>

#include "platform/meter/sensor.h"

struct power_meter {
	struct sensor_list sensors;
	double last[MAX_SENSORS]; /* each sensor's latest reading */
	nsec_t read_ns;		  /* the time of those readings */
	double energy_mj;	  /* since power_meter_start() */
};

/*
 * Opens the sensors that @names lists, with commas between them. If @names is NULL, it takes the
 * first of these that the machine has: RAPL, the hwmon channels that are labelled as the CPUs', its
 * only hwmon channel, or its discharging batteries. Returns -EINVAL for a wrong name, and -ENODEV
 * if there is nothing to choose; @err then lists the sensors that there are.
 */
int power_meter_open(struct power_meter *meter, const char *names, struct error *err);

struct power_meter_text {
	char text[256];
};

/* Such as "hwmon2/power1 (ina226 VDD_CPU)". */
struct power_meter_text power_meter_describe(const struct power_meter *meter);

/* Whether a sensor gives only the power of the moment, so that its readings must be on time. */
bool power_meter_is_sampled(const struct power_meter *meter);

/* Takes the first readings at the time @now_ns, and sets energy_mj to 0. */
int power_meter_start(struct power_meter *meter, nsec_t now_ns, struct error *err);

/* Takes new readings at the time @now_ns, and brings energy_mj up to date. */
int power_meter_update(struct power_meter *meter, nsec_t now_ns, struct error *err);

/*
 * Keeps energy_mj up to date until the time @end_ns. Returns 0 then, or a negative errno, or at
 * once the number of any of the blocked @signals that arrives. A NULL @meter only waits.
 */
int power_meter_run_until(struct power_meter *meter, nsec_t end_ns, const sigset_t *signals,
			  struct error *err);
