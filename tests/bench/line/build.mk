# SPDX-License-Identifier: GPL-2.0
BENCH_KERNEL ?= 6.1

bench:
	$(Q)tests/vm/install-packages build vm test
	+$(Q)$(MAKE) $(PARALLEL) line-bench vm-$(BENCH_KERNEL)
	$(Q)tests/bench/line/run --kernel $(BENCH_KERNEL) $(if $(JSON),--json "$(JSON)") $(CASES)

line-bench: programs build/kselftest/bin/vbusctl build/bench/libmodbus-client \
	build/bench/greedy-client build/bench/busy-process

build/bench/libmodbus-client: PEER_LIBS := -lmodbus
build/bench/%-client: build/obj/tests/bench/line/%-client.o $(SUPPORT)
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $^ $(PEER_LIBS) -o $@

build/bench/busy-process: build/obj/tests/bench/line/busy-process.o
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $^ -o $@

.PHONY: bench line-bench
