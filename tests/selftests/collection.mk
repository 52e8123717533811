# SPDX-License-Identifier: GPL-2.0
# Builds and installs the collection in the current folder, by the kernel's own rules.
TEST_GEN_PROGS := $(basename $(wildcard *_test.c))
TEST_GEN_PROGS += $(addsuffix _32,$(filter abi_test interface_test,$(TEST_GEN_PROGS)))
TEST_PROGS := $(wildcard *_test.sh)

CFLAGS += -I$(KSELFTEST) -I../lib -MMD -MP
LDLIBS += $(ARCHIVES) $(LIBS) -pthread

OVERRIDE_TARGETS := 1
include $(KSELFTEST)/lib.mk

$(OUTPUT)/%: %.c $(ARCHIVES)
	$(Q)$(LINK.c) $< $(LDLIBS) -o $@

# gcc-multilib, which would supply <asm/>, conflicts with the cross compilers.
$(OUTPUT)/%_32: %.c $(wildcard *.h) $(ARCHIVES)
	$(Q)$(LINK.c) -m32 -static -idirafter /usr/include/x86_64-linux-gnu $< \
		$(addprefix ../lib/,client.c slave.c wire.c) -pthread -o $@

-include $(wildcard $(OUTPUT)/*.d)
