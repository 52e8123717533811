# SPDX-License-Identifier: GPL-2.0
LIB_PACKAGES := libnl-genl-3.0 yaml-0.1
LIB_CFLAGS = -Iuserspace/lib -Iuserspace/daemon -Iuserspace \
	$(shell pkg-config --cflags $(LIB_PACKAGES) $(DAEMON_PACKAGES)) \
	-DINSTRBUS_VERSION='"$(VERSION)"' -DINSTRBUS_MAP_FOLDER='"$(PREFIX)/share/instrbus/maps"'
LIB_LIBS = $(shell pkg-config --libs $(LIB_PACKAGES)) -lm
CLI_LIBS = $(LIB_LIBS) $(shell pkg-config --libs jansson sqlite3) -lcsv
DAEMON_PACKAGES := jansson libevent_core libevent_pthreads libevent_extra sqlite3 libmosquitto
DAEMON_LIBS = $(LIB_LIBS) $(shell pkg-config --libs $(DAEMON_PACKAGES)) -pthread

sources_in = $(sort $(wildcard $(foreach depth,* */* */*/*,userspace/$1/$(depth).c)))
LIB_SOURCES := $(call sources_in,lib)
COMMON_SOURCES := $(call sources_in,common)
SIM_SOURCES := $(call sources_in,sim)
CLI_SOURCES := $(call sources_in,cli) $(SIM_SOURCES) $(COMMON_SOURCES)
DAEMON_SOURCES := $(call sources_in,daemon) $(COMMON_SOURCES)
EXAMPLES := $(patsubst userspace/%.c,build/%,$(wildcard userspace/examples/*.c))
MAPS := $(patsubst userspace/%,build/share/instrbus/%, \
	$(wildcard userspace/maps/*.yaml userspace/maps/*/*.yaml))
LIBRARY := build/lib/libinstrbus.a
SHARED_LIBRARY := build/lib$(PREFIX)/libinstrbus.so.1
# Unless they are for a package, the programs run from any folder without a search path.
PROGRAMS_LIBRARY := $(if $(filter shared,$(LINK)),$(SHARED_LIBRARY),$(LIBRARY))

programs: build/bin/instrbus build/bin/instrbusd $(SHARED_LIBRARY) $(MAPS) $(EXAMPLES)

build/obj/userspace/%.o: userspace/%.c dkms.conf
	@mkdir -p $(@D)
	$(Q)$(COMPILE) $(LIB_CFLAGS) -fPIC -fvisibility=hidden -c $< -o $@

$(LIBRARY): $(LIB_SOURCES:%.c=build/obj/%.o)
	@mkdir -p $(@D)
	$(Q)rm -f $@ && $(AR) rcs $@ $^

# load.c holds the built-in maps' folder, so each PREFIX has a library of its own.
$(SHARED_LIBRARY): $(LIB_SOURCES:%.c=build/obj/%.o) userspace/dist/libinstrbus.map
	@mkdir -p $(@D)
	$(Q)$(COMPILE) $(LIB_CFLAGS) -fPIC -fvisibility=hidden $(LDFLAGS) -shared \
		-Wl,-z,defs,-soname,$(@F),--version-script,$(filter %.map,$^) \
		userspace/lib/mapfile/load.c $(filter-out %/lib/mapfile/load.o %.map,$^) \
		$(LIB_LIBS) -o $@

build/bin/instrbus: $(CLI_SOURCES:%.c=build/obj/%.o) $(PROGRAMS_LIBRARY)
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) $^ $(CLI_LIBS) -o $@

build/bin/instrbusd: $(DAEMON_SOURCES:%.c=build/obj/%.o) $(PROGRAMS_LIBRARY)
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) $^ $(DAEMON_LIBS) -o $@

build/share/instrbus/maps/%: userspace/maps/%
	$(Q)install -D -m 644 $< $@

build/examples/named-values: $(LIBRARY)
build/examples/named-values: EXAMPLE_FLAGS = -Iuserspace/lib $(LIBRARY) $(LIB_LIBS)
build/examples/netlink: EXAMPLE_FLAGS = $(shell pkg-config --cflags --libs libnl-genl-3.0)
build/examples/%: userspace/examples/%.c uapi/linux/instrbus.h
	@mkdir -p $(@D)
	$(Q)$(CC) -Iuapi $(WARNINGS) $(CFLAGS) $(LDFLAGS) $< $(EXAMPLE_FLAGS) -o $@

# The assembler takes these in, unknown to the compiler's list of dependencies.
$(addsuffix /userspace/daemon/output/http/files.o,build/obj build/obj/unit): \
	$(wildcard userspace/daemon/output/http/page/*)

.PHONY: programs
