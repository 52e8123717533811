/* SPDX-License-Identifier: GPL-2.0 */
/* Allocation that ends the program when it fails. */
#ifndef COMMON_MEMORY_H
#define COMMON_MEMORY_H

/*
 * @handler says "out of memory" in the program's own way, in place of the plain message on
 * standard error. If it returns, the program ends with status 1. Set it before any thread starts.
 */
void on_out_of_memory(void (*handler)(void));
_Noreturn void out_of_memory(void);

/* Returns @memory, or ends the program if it is NULL. */
static inline void *allocated(void *memory)
{
	if (!memory)
		out_of_memory();
	return memory;
}

#endif
