# SPDX-License-Identifier: GPL-2.0-only
setsdir = $(pkgdatadir)/sets
dist_sets_DATA = \
	etc/sets/arducopter.ini \
	etc/sets/avionics.ini \
	etc/sets/loops.ini \
	etc/sets/paper.ini \
	etc/sets/rosace.ini \
	etc/sets/waters2019.ini

completionsdir = $(datadir)/bash-completion/completions
dist_completions_DATA = etc/completions/mora etc/completions/morad

# The settings belong to the administrator: an edited file is neither replaced nor removed.
EXTRA_DIST += etc/mora.ini
installed_ini = $(DESTDIR)$(sysconfdir)/mora/mora.ini

install-data-local: install-settings
install-settings:
	$(MKDIR_P) '$(DESTDIR)$(sysconfdir)/mora'
	test -e '$(installed_ini)' || test -L '$(installed_ini)' || \
		$(INSTALL_DATA) $(srcdir)/etc/mora.ini '$(installed_ini)'

uninstall-local: uninstall-settings
uninstall-settings:
	if cmp -s $(srcdir)/etc/mora.ini '$(installed_ini)'; then rm -f '$(installed_ini)'; fi

.PHONY: install-settings uninstall-settings
