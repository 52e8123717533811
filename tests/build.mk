# SPDX-License-Identifier: GPL-2.0
include tests/unit/build.mk
include tests/fuzz/build.mk
include tests/selftests/build.mk

KERNELS ?= 6.1 6.12 6.12-rt
PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

# The packages come first, because the other rules ask pkg-config about them.
test:
	$(Q)tests/vm/install-packages build vm test
	+$(Q)$(MAKE) $(PARALLEL) test-programs
	$(Q)KERNELS="$(KERNELS)" tests/run $(SUITES)

test-debug:
	$(Q)tests/vm/install-packages build vm test debug
	+$(Q)$(MAKE) $(PARALLEL) selftests vm-debug
	$(Q)tests/run $(or $(SUITES),debug/virtual debug/real debug/debug)

demo:
	$(Q)tests/vm/install-packages build vm
	+$(Q)$(MAKE) $(PARALLEL) programs build/kselftest/bin/vbusctl vm-6.1
	$(Q)tests/vm/run --timeout 120 tests/vm/demo

test-programs: unit-tests fuzzers selftests $(KERNELS:%=vm-%)

unit-tests: $(UNIT_TESTS)

fuzzers: $(FUZZERS) $(MAPS)

vm-%:
	$(call kbuild,build/vm/$*,"$$(tests/vm/get-kernel $*)/build",INSTRBUS_VBUS=m \
		$(if $(WERROR),W=1 KCFLAGS=$(WERROR)) $(KBUILD_ARGS))

print-lint-flags:
	@echo -std=gnu11 -D_GNU_SOURCE= -Iuapi -Ikmod -Itests/unit/bus $(LIB_CFLAGS) \
		$(SUPPORT_CFLAGS) -isystem $(KSELFTEST)

.PHONY: test test-debug demo test-programs unit-tests fuzzers print-lint-flags
