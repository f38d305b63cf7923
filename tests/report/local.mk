# SPDX-License-Identifier: GPL-2.0-only
SCRIPT_TESTS += \
	tests/report/simulate.sh
