# SPDX-License-Identifier: GPL-2.0
# Each *_fuzz.c is a libFuzzer program, under ASan and UBSan.
FUZZERS := $(patsubst tests/%.c,build/%,$(wildcard tests/fuzz/*_fuzz.c))
TEXT_FUZZERS := $(patsubst %,build/fuzz/%_fuzz,map backup import config)
fuzz_objects = $(patsubst %.c,build/obj/fuzz/%.o,$1)

build/obj/fuzz/%.o: CC := clang
build/obj/fuzz/%.o: CFLAGS := -O1 -g
# Clang objects to an offset from a null pointer, as in obstack.h and in loops over an empty array.
build/obj/fuzz/userspace/cli/%.o: SANITIZE += -fno-sanitize=pointer-overflow
build/obj/fuzz/userspace/daemon/%.o: SANITIZE += -fno-sanitize=pointer-overflow
build/obj/fuzz/%.o: %.c
	@mkdir -p $(@D)
	$(Q)$(COMPILE) $(SANITIZE) -fsanitize=fuzzer-no-link $(LIB_CFLAGS) -Ikmod -Itests/unit/bus \
		-c $< -o $@

build/fuzz/framer_fuzz build/fuzz/line_fuzz: \
	$(call fuzz_objects,tests/fuzz/station.c $(CORE_SOURCES))
build/fuzz/decoder_fuzz: $(call fuzz_objects,$(PORTLESS_SOURCES))
$(TEXT_FUZZERS) build/fuzz/gateway_fuzz: $(call fuzz_objects,tests/fuzz/files.c $(LIB_SOURCES))
$(TEXT_FUZZERS): $(call fuzz_objects,tests/fuzz/words.c)
build/fuzz/import_fuzz: $(call fuzz_objects,$(call sources_in,cli/import) $(COMMON_SOURCES) \
	$(patsubst %,userspace/cli/base/%.c,messages options signals))
build/fuzz/config_fuzz build/fuzz/gateway_fuzz: \
	$(call fuzz_objects,$(filter-out %/main.c,$(DAEMON_SOURCES)))

FUZZ_LIBS = $(LIB_LIBS)
build/fuzz/import_fuzz: FUZZ_LIBS = $(CLI_LIBS)
build/fuzz/config_fuzz build/fuzz/gateway_fuzz: FUZZ_LIBS = $(DAEMON_LIBS)

build/fuzz/%: build/obj/fuzz/tests/fuzz/%.o
	@mkdir -p $(@D)
	$(Q)clang $(SANITIZE) -fsanitize=fuzzer $^ $(FUZZ_LIBS) -o $@
