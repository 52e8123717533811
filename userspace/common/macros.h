/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's macros that the programs use. */
#ifndef COMMON_MACROS_H
#define COMMON_MACROS_H

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array)	(sizeof(array) / sizeof((array)[0]))
#endif
#define __printf(string, first)	__attribute__((__format__(printf, string, first)))

#endif
