# SPDX-License-Identifier: GPL-2.0-only
dist_man_MANS += man/mora.ini.5
