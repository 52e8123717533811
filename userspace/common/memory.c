// SPDX-License-Identifier: GPL-2.0
/* Allocation that ends the program when it fails. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/memory.h"

static void print_message(void)
{
	fprintf(stderr, "%s: out of memory\n", program_invocation_short_name);
}

static void (*current_handler)(void) = print_message;

void on_out_of_memory(void (*handler)(void))
{
	current_handler = handler;
}

/* exit() would run the libraries' destructors while other threads still use them. */
void out_of_memory(void)
{
	current_handler();
	_exit(EXIT_FAILURE);
}
