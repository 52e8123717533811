# SPDX-License-Identifier: GPL-2.0
# Each *_fuzz.c is a libFuzzer program, under ASan and UBSan.
FUZZERS := $(patsubst tests/%.c,build/%,$(wildcard tests/fuzz/*_fuzz.c))
fuzz_objects = $(patsubst %.c,build/obj/fuzz/%.o,$1)

build/obj/fuzz/%.o: CC := clang
build/obj/fuzz/%.o: CFLAGS := -O1 -g
build/obj/fuzz/%.o: %.c
	@mkdir -p $(@D)
	$(Q)$(COMPILE) $(SANITIZE) -fsanitize=fuzzer-no-link $(LIB_CFLAGS) -Ikmod -Itests/unit/bus \
		-c $< -o $@

build/fuzz/framer_fuzz build/fuzz/line_fuzz: \
	$(call fuzz_objects,tests/fuzz/station.c $(CORE_SOURCES))
build/fuzz/decoder_fuzz: $(call fuzz_objects,$(PORTLESS_SOURCES))
build/fuzz/map_fuzz: $(call fuzz_objects,$(LIB_SOURCES))

build/fuzz/%: build/obj/fuzz/tests/fuzz/%.o
	@mkdir -p $(@D)
	$(Q)clang $(SANITIZE) -fsanitize=fuzzer $^ $(LIB_LIBS) -o $@
