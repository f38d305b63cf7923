// SPDX-License-Identifier: GPL-2.0-only
/* A daemon's status in Prometheus' text format, in seconds, joules and hertz. */
#pragma once

#include <jansson.h>
#include <stdio.h>

void prometheus_print(const json_t *status, FILE *out);
