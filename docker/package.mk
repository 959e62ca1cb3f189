# make install, make uninstall   under DESTDIR and PREFIX
# make deb                       smed, libsme0 and libsme-dev, in build/deb
#
# These need root, and work in copies of a minimal Debian that they keep in ROOTS:
# make check-deb     lintian, then the packages installed, used and purged
# make check-image   the container image, built and run by buildah
# make check-bare    make run, install and test in a clone, with only make and git
# ONLY picks among their tests, as in ONLY='not make_test'.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
ROOTS  ?= $(BUILD)/roots

VERSION := $(shell sed -n 's/.*define SME_VERSION "\(.*\)"/\1/p' lib/include/sme/context.h)
HEADERS := $(wildcard lib/include/sme/*.h)

installed_daemon    = $(DESTDIR)$(BINDIR)/smed
installed_library   = $(DESTDIR)$(LIBDIR)/libsme.so.$(VERSION)
installed_soname    = $(DESTDIR)$(LIBDIR)/$(SONAME)
installed_link      = $(DESTDIR)$(LIBDIR)/libsme.so
installed_pkgconfig = $(DESTDIR)$(LIBDIR)/pkgconfig/sme.pc
installed_headers   = $(DESTDIR)$(PREFIX)/include/sme
installed_manual    = $(DESTDIR)$(PREFIX)/share/man/man1/smed.1
installed_unit      = $(DESTDIR)$(PREFIX)/lib/systemd/system/smed.service
installed_user      = $(DESTDIR)$(PREFIX)/lib/sysusers.d/smed.conf

fill_in = sed -i $(foreach name,PREFIX BINDIR LIBDIR VERSION,-e 's|@$(name)@|$($(name))|')
# Staged files are not the loader's yet, and only root may write its cache.
tell_loader = [ -n '$(DESTDIR)' ] || [ "$$(id -u)" != 0 ] || /sbin/ldconfig

.PHONY: install uninstall deb check-deb check-image check-bare

$(BUILD)/smed.1: docs/smed.1.in docker/system/flags.awk $(BUILD)/smed
	@$(BUILD)/smed --help | awk -f docker/system/flags.awk - $< >$@

install:
	@.ci/install build
	@$(SUBMAKE) all $(BUILD)/smed.1
	install -D -m 755 $(BUILD)/smed '$(installed_daemon)'
	install -D -m 644 $(BUILD)/libsme.so '$(installed_library)'
	ln -sf libsme.so.$(VERSION) '$(installed_soname)'
	ln -sf $(SONAME) '$(installed_link)'
	install -D -m 644 -t '$(installed_headers)' $(HEADERS)
	install -D -m 644 docker/system/smed.sysusers '$(installed_user)'
	install -D -m 644 docker/system/smed.service.in '$(installed_unit)'
	install -D -m 644 docker/system/sme.pc.in '$(installed_pkgconfig)'
	install -D -m 644 $(BUILD)/smed.1 '$(installed_manual)'
	@$(fill_in) '$(installed_unit)' '$(installed_pkgconfig)' '$(installed_manual)'
	@$(tell_loader)

uninstall:
	rm -f $(foreach part,daemon library soname link pkgconfig manual unit user,'$(installed_$(part))')
	rm -f $(foreach header,$(notdir $(HEADERS)),'$(installed_headers)/$(header)')
	[ ! -d '$(installed_headers)' ] || rmdir --ignore-fail-on-non-empty '$(installed_headers)'
	@$(tell_loader)

deb:
	@.ci/install build deb
	@docker/build-deb $(VERSION) $(BUILD)/deb

check-deb: deb
check-deb check-image check-bare: check-%:
	@.ci/install build test deployed
	SME_BUILD=$(abspath $(BUILD)) SME_ROOTS=$(abspath $(ROOTS)) $(PYTHON) -m pytest -sv --tb=short \
	    -p no:cacheprovider tests/e2e/deployed/check_$*.py -k '$(ONLY)'
