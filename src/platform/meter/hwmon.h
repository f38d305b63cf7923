// SPDX-License-Identifier: GPL-2.0-only
/* The power monitors of the kernel's hwmon class, such as an INA226 or an INA3221. */
#pragma once

#include "platform/meter/sensor.h"

/* Adds each channel that gives energy, power, or a current with its voltage. */
void hwmon_find(struct sensor_list *list);
