# SPDX-License-Identifier: GPL-2.0
LIBDIR ?= $(PREFIX)/lib
# Whether to fit in with DKMS, systemd and udev, which look only under these two prefixes.
SYSTEM ?= $(if $(filter /usr /usr/local,$(PREFIX:%/=%)),yes,no)
SETTINGS = VERSION=$(VERSION) PREFIX="$(PREFIX:%/=%)" LIBDIR="$(LIBDIR)" DESTDIR="$(DESTDIR)" \
	SYSTEM=$(SYSTEM) SHARED_LIBRARY="$(SHARED_LIBRARY)"

install: programs
	$(Q)$(SETTINGS) userspace/dist/install

uninstall:
	$(Q)$(SETTINGS) userspace/dist/install --remove

deb:
	$(Q)tests/vm/install-packages build deb
	$(Q)userspace/dist/make-deb $(VERSION)

.PHONY: install uninstall deb
