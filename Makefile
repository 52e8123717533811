# SPDX-License-Identifier: GPL-2.0
KDIR ?= /lib/modules/$(shell uname -r)/build
PREFIX ?= /usr/local
LDISC ?= 29
VERSION := $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)
MAKEFLAGS += --no-print-directory

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wshadow -Wno-unused-parameter -Wno-missing-field-initializers $(WERROR)
COMPILE = $(CC) -std=gnu11 -D_GNU_SOURCE= -D_FILE_OFFSET_BITS=64 -Iuapi $(WARNINGS) \
	$(CPPFLAGS) $(CFLAGS) -MMD -MP
Q := $(if $(V),,@)

all: programs module

# kbuild writes beside the sources, so each kernel gets its own tree of links to them.
# $(call kbuild,FOLDER,KDIR,ARGUMENTS)
define kbuild
	$(Q)mkdir -p $1/tests && find $1 -xtype l -delete
	$(Q)cp -rsf $(addprefix "$(CURDIR)"/,Kbuild dkms.conf kmod uapi) $1
	$(Q)cp -rsf "$(CURDIR)"/tests/vbus $1/tests
	+$(Q)$(MAKE) -s -C $2 M="$(CURDIR)/$1" CONFIG_DEBUG_INFO_BTF_MODULES= $3 modules
endef

module:
	@test -e "$(KDIR)/Makefile" || { echo "No kernel headers in $(KDIR):" \
		"install linux-headers-$$(uname -r), or give KDIR=" >&2; exit 1; }
	$(call kbuild,build/module,"$(KDIR)")
	$(Q)cp build/module/n_instrbus.ko .

# For another architecture, in a folder of its own.
module-%:
	$(call kbuild,build/$@,"$(KDIR)",$(KBUILD_ARGS))

load:
	$(Q)userspace/dist/load-module ./n_instrbus.ko ldisc=$(LDISC)

htmldocs:
	$(Q)tests/vm/install-packages manual
	$(Q)sphinx-build -q -W -b html -d build/doctrees Documentation build/html

clean:
	rm -rf build n_instrbus.ko

include userspace/build.mk
include userspace/dist/build.mk
include tests/build.mk
-include $(shell find build/obj -name '*.d' 2>/dev/null)

.PHONY: all module load htmldocs clean
.SECONDARY:
.DELETE_ON_ERROR:
