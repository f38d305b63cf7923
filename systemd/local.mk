# SPDX-License-Identifier: GPL-2.0-only
dist_systemdsystemunit_DATA = systemd/morad.socket
nodist_systemdsystemunit_DATA = systemd/morad.service

sysusersdir = $(prefix)/lib/sysusers.d
dist_sysusers_DATA = systemd/mora.conf

EXTRA_DIST += systemd/morad.service.in
CLEANFILES += systemd/morad.service

systemd/morad.service: systemd/morad.service.in Makefile
	$(AM_V_GEN)$(MKDIR_P) systemd && \
	$(SED) -e 's|@sbindir[@]|$(sbindir)|g' -e 's|@sysconfdir[@]|$(sysconfdir)|g' \
		$(srcdir)/systemd/morad.service.in >$@.tmp && mv $@.tmp $@
