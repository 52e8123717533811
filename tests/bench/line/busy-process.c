// SPDX-License-Identifier: GPL-2.0
/* Never sleeps. The virtual clock counts these instructions, which cost the emulator least. */
int main(void)
{
	for (;;)
		asm volatile(".rept 400; nop; .endr");
}
