# SPDX-License-Identifier: GPL-2.0
# Installs the kselftests in build/kselftest, in the layout that run_kselftest.sh expects.
COLLECTIONS := virtual commands stopping release real debug
KSELFTEST = $(shell tests/vm/get-kernel-tools)/tools/testing/selftests
SUPPORT := build/lib/libselftest.a
SUPPORT_CFLAGS = -I$(CURDIR)/userspace/lib -I$(CURDIR)/tests/vbus -I$(CURDIR)/tests/selftests/lib \
	$(shell pkg-config --cflags libnl-genl-3.0)
PEERS := $(patsubst tests/selftests/peers/%,build/kselftest/bin/%, \
	$(basename $(wildcard tests/selftests/peers/*.c tests/selftests/peers/*.py)))

build/obj/tests/%.o: tests/%.c
	@mkdir -p $(@D)
	$(Q)$(COMPILE) $(SUPPORT_CFLAGS) -c $< -o $@

$(SUPPORT): $(patsubst %.c,build/obj/%.o,$(wildcard tests/selftests/lib/*.c))
	@mkdir -p $(@D)
	$(Q)rm -f $@ && $(AR) rcs $@ $^

build/kselftest/bin/libmodbus-peer build/kselftest/bin/slow-slave: PEER_LIBS := -lmodbus
build/kselftest/bin/%: build/obj/tests/selftests/peers/%.o $(SUPPORT)
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $^ $(PEER_LIBS) -o $@

build/kselftest/bin/%: tests/selftests/peers/%.py
	$(Q)install -D $< $@

collection-%: $(SUPPORT) $(LIBRARY)
	@mkdir -p build/obj/selftests/$*
	+$(Q)CFLAGS="$(CFLAGS) -Wall $(WERROR) -I$(CURDIR)/uapi $(SUPPORT_CFLAGS)" \
		$(MAKE) -s -C tests/selftests/$* -f ../collection.mk install emit_tests \
		KSELFTEST="$(KSELFTEST)" COLLECTION=$* OUTPUT="$(CURDIR)/build/obj/selftests/$*" \
		INSTALL_PATH="$(CURDIR)/build/kselftest/$*" ARCHIVES="$(abspath $^)" \
		LIBS="$(LIB_LIBS)" >build/obj/selftests/$*/list

selftests: programs $(PEERS) $(COLLECTIONS:%=collection-%)
	$(Q)cat $(COLLECTIONS:%=build/obj/selftests/%/list) >build/kselftest/kselftest-list.txt
	$(Q)cp -r $(addprefix $(KSELFTEST)/,run_kselftest.sh kselftest ../../net/ynl) \
		$(KSELFTEST)/../../../Documentation/netlink tests/selftests/lib/*.sh build/kselftest

.PHONY: selftests
