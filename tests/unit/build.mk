# SPDX-License-Identifier: GPL-2.0
# Each *_test.c is a cmocka program, linked with the other sources in its folder.
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all
CORE_SOURCES := $(wildcard kmod/proto/*.c kmod/bus/*.c)

unit_programs = $(patsubst tests/%.c,build/%,$(wildcard tests/unit/$1/*_test.c))
unit_objects = $(patsubst %.c,build/obj/unit/%.o,$2 \
	$(filter-out %_test.c,$(wildcard tests/unit/$1/*.c)))
UNIT_TESTS := $(call unit_programs,bus) $(call unit_programs,lib) $(call unit_programs,plant) \
	$(call unit_programs,history) $(call unit_programs,mqtt)
UNIT_TESTS += $(call unit_programs,common) $(call unit_programs,cli)
UNIT_TESTS += $(call unit_programs,daemon)
PLANT_CALLS := clock_gettime clock_nanosleep
# For the tests that bring a backend of their own.
PORTLESS_SOURCES := $(filter-out %/port/backends.c,$(LIB_SOURCES))

build/obj/unit/kmod/%.o: SANITIZE += --coverage
build/obj/unit/%.o: %.c
	@mkdir -p $(@D)
	$(Q)$(COMPILE) $(SANITIZE) $(LIB_CFLAGS) -Ikmod -Itests/unit/bus -c $< -o $@

build/unit/bus/%: build/obj/unit/tests/unit/bus/%.o $(call unit_objects,bus,$(CORE_SOURCES))
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(SANITIZE) --coverage $^ -lcmocka -o $@

build/unit/lib/%: build/obj/unit/tests/unit/lib/%.o $(call unit_objects,lib,$(PORTLESS_SOURCES))
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(SANITIZE) $^ $(LIB_LIBS) -lcmocka -o $@

build/unit/plant/%: build/obj/unit/tests/unit/plant/%.o $(call unit_objects,plant, \
		tests/unit/lib/support.c $(PORTLESS_SOURCES) $(SIM_SOURCES) $(CORE_SOURCES))
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(SANITIZE) --coverage $^ $(PLANT_CALLS:%=-Wl,--wrap=%) $(LIB_LIBS) \
		-lcmocka -o $@

HISTORY_SOURCES := $(COMMON_SOURCES) $(patsubst %,userspace/daemon/model/%.c,log worker) \
	$(filter-out %/history.c,$(wildcard userspace/daemon/history/*.c))

build/unit/history/%: build/obj/unit/tests/unit/history/%.o \
		$(call unit_objects,history,$(HISTORY_SOURCES) $(LIB_SOURCES))
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(SANITIZE) $^ $(DAEMON_LIBS) -lcmocka -o $@

build/unit/mqtt/%: build/obj/unit/tests/unit/mqtt/%.o $(call unit_objects,mqtt,$(LIB_SOURCES) \
		$(COMMON_SOURCES) userspace/daemon/output/mqtt/topic.c)
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(SANITIZE) $^ $(DAEMON_LIBS) -lcmocka -o $@

build/unit/daemon/%: build/obj/unit/tests/unit/daemon/%.o \
		$(call unit_objects,daemon,$(filter-out %/main.c,$(DAEMON_SOURCES)) $(LIB_SOURCES))
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(SANITIZE) $^ -Wl,--wrap=clock_gettime $(DAEMON_LIBS) -lcmocka -o $@

build/unit/common/%: build/obj/unit/tests/unit/common/%.o \
		$(call unit_objects,common,$(COMMON_SOURCES))
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(SANITIZE) $^ $(CLI_LIBS) -lcmocka -o $@

build/unit/cli/%: build/obj/unit/tests/unit/cli/%.o \
		$(call unit_objects,cli,userspace/cli/base/pattern.c $(COMMON_SOURCES) $(LIB_SOURCES))
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(SANITIZE) $^ $(CLI_LIBS) -lcmocka -o $@

build/checked/instrbus: $(patsubst %.c,build/obj/unit/%.o,$(CLI_SOURCES) $(LIB_SOURCES))
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(SANITIZE) $^ $(CLI_LIBS) -o $@

build/checked/instrbusd: $(patsubst %.c,build/obj/unit/%.o,$(DAEMON_SOURCES) $(LIB_SOURCES))
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(SANITIZE) $^ $(DAEMON_LIBS) -o $@
