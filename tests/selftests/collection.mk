# SPDX-License-Identifier: GPL-2.0
# Builds and installs the collection in the current folder, by the kernel's own rules.
TEST_GEN_PROGS := $(basename $(wildcard *_test.c))
TEST_PROGS := $(wildcard *_test.sh)
TEST_FILES := ../settings

CFLAGS += -I$(KSELFTEST) -I../lib -MMD -MP
LDLIBS += $(ARCHIVES) $(LIBS) -pthread

OVERRIDE_TARGETS := 1
include $(KSELFTEST)/lib.mk

$(OUTPUT)/%: %.c $(ARCHIVES)
	$(Q)$(LINK.c) $< $(LDLIBS) -o $@

-include $(wildcard $(OUTPUT)/*.d)
