/* SPDX-License-Identifier: GPL-2.0 */
/* Has the assembler put one of the page's files into the program, as a string. */
#ifndef HTTP_EMBED_H
#define HTTP_EMBED_H

#define EMBED(name, file)							\
	extern const char (name)[];						\
	__asm__(".pushsection .rodata\n"					\
		".global " #name "\n" #name ":\n"				\
		".incbin \"userspace/daemon/output/http/page/" file "\"\n"		\
		".byte 0\n"							\
		".popsection")

#endif
