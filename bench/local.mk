# SPDX-License-Identifier: GPL-2.0-only
include bench/core/local.mk
include bench/live/local.mk

# One after the other, so that nothing is built while something is timed.
.PHONY: bench
bench:
	@$(MAKE) $(AM_MAKEFLAGS) bench-core
	@$(MAKE) $(AM_MAKEFLAGS) bench-live
