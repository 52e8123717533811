# SPDX-License-Identifier: GPL-2.0
include tests/unit/build.mk

KERNELS ?= 6.1 6.12

vm-%:
	$(call kbuild,build/vm/$*,"$$(tests/vm/get-kernel $*)/build",INSTRBUS_VBUS=m $(KBUILD_ARGS))

print-lint-flags:
	@echo -std=gnu11 -D_GNU_SOURCE= -Iuapi -Ikmod -Itests/unit/bus $(LIB_CFLAGS)

unit-tests: $(UNIT_TESTS)

.PHONY: print-lint-flags unit-tests
