/* SPDX-License-Identifier: GPL-2.0 */
/* For the fuzzers whose input is a file or a request. */
#ifndef FUZZ_FILES_H
#define FUZZ_FILES_H

#include <stdbool.h>

#include "input.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
size_t LLVMFuzzerMutate(uint8_t *bytes, size_t len, size_t room);
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t len, size_t room, unsigned int seed);

/* Each gives a path that lasts until the next call, in a folder that is removed at the end. */
const char *scratch_path(const char *name);
const char *write_file(const char *name, const void *bytes, size_t len);
/* The run ends with the share that was accepted, and fails if the seeds have all gone stale. */
void count_input(bool is_accepted);

/* words.c: the same, and an accepted text becomes a start for further changes. */
void count_text(const uint8_t *bytes, size_t len, bool is_accepted);

#endif
