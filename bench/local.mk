# SPDX-License-Identifier: GPL-2.0-only
include bench/core/local.mk
include bench/live/local.mk
