// SPDX-License-Identifier: GPL-2.0-only
/* The batteries of the kernel's power_supply class, as meters of the machine that they feed. */
#pragma once

#include "platform/meter/sensor.h"

/* Adds the machine's own batteries that are discharging, and so not those of a mouse or a pen. */
void battery_find(struct sensor_list *list);
