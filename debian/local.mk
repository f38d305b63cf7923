# SPDX-License-Identifier: GPL-2.0-only
# By name, since a build of the packages leaves its own files in this folder.
EXTRA_DIST += \
	debian/changelog \
	debian/control \
	debian/copyright \
	debian/libmora-client-dev.examples \
	debian/libmora-client-dev.install \
	debian/libmora-client0.install \
	debian/libmora-client0.symbols \
	debian/mora.docs \
	debian/mora.install \
	debian/mora.prerm \
	debian/not-installed \
	debian/rules \
	debian/source
