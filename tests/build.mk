# SPDX-License-Identifier: GPL-2.0
include tests/unit/build.mk
include tests/fuzz/build.mk
include tests/selftests/build.mk
include tests/bench/line/build.mk
include tests/soak/build.mk

# The longest come first, since a few run at a time.
SUITES ?= 6.1/virtual,commands 6.12/virtual,commands:basics_test.sh,commands:netlink_test.sh \
	host 6.1/stopping,release 6.12-rt/virtual 6.1/real 6.12/real 6.12-rt/real soak cross \
	runner unit fuzz release demo referee
DEBUG_SUITES ?= debug/commands debug/virtual,debug debug/real
KERNELS = $(sort 6.1 $(patsubst %/,%,$(filter-out ./,$(dir $(SUITES)))))
PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

# The packages come first, because the other rules ask pkg-config about them.
test:
	$(Q)tests/vm/install-packages build vm test
	+$(Q)$(MAKE) $(PARALLEL) test-programs
	$(Q)tests/run $(SUITES)

test-debug:
	$(Q)tests/vm/install-packages build vm test debug
	+$(Q)$(MAKE) $(PARALLEL) selftests vm-debug
	$(Q)tests/run $(DEBUG_SUITES)

test-packages: deb
	$(Q)tests/vm/install-packages vm debian
	$(Q)tests/run packages:deb packages:source

demo:
	$(Q)tests/vm/install-packages build vm
	+$(Q)$(MAKE) $(PARALLEL) programs build/kselftest/bin/vbusctl vm-6.1
	$(Q)tests/vm/demo-host $(if $(filter-out 0,$(KEEP)),--keep)

test-programs: line-bench unit-tests checked-programs fuzzers selftests build/bench/map_load \
	build/bench/history $(KERNELS:%=vm-%) $(if $(findstring release,$(SUITES)),last-release)

last-release: $(SHARED_LIBRARY)
	$(Q)tests/release/build $<

unit-tests: $(UNIT_TESTS)

checked-programs: build/checked/instrbus build/checked/instrbusd $(MAPS)

build/bench/map_load: build/obj/tests/bench/map_load.o $(LIBRARY)
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) $^ $(LIB_LIBS) -o $@

build/bench/history: build/obj/tests/bench/history.o $(HISTORY_SOURCES:%.c=build/obj/%.o) $(LIBRARY)
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) $^ $(DAEMON_LIBS) -o $@

.PHONY: bench-history
bench-history: build/bench/history
	$(Q)rm -f $<.db*; $< $<.db; status=$$?; rm -f $<.db*; exit $$status

build/obj/tests/bench/map_load.o build/obj/tests/bench/history.o: build/obj/%.o: %.c
	@mkdir -p $(@D)
	$(Q)$(COMPILE) $(LIB_CFLAGS) -c $< -o $@

fuzzers: $(FUZZERS) $(MAPS)

vm-%:
	$(call kbuild,build/vm/$*,"$$(tests/vm/get-kernel $*)/build",INSTRBUS_VBUS=m \
		$(if $(WERROR),W=1 KCFLAGS=$(WERROR)) $(KBUILD_ARGS))

print-lint-flags:
	@echo -std=gnu11 -D_GNU_SOURCE= -Iuapi -Ikmod -Itests/unit/bus $(LIB_CFLAGS) \
		$(SUPPORT_CFLAGS) -isystem $(KSELFTEST)

.PHONY: test-packages last-release
.PHONY: test test-debug demo test-programs unit-tests checked-programs fuzzers print-lint-flags
