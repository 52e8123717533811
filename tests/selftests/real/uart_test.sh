#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Settings that a UART's driver takes without a word.
# shellcheck source=tests/selftests/lib/lib.sh
. ../lib.sh

# QEMU's 16550, which the kernel's own 8250 driver serves. It divides 115200 by a whole number.
uart=/dev/ttyS2

test_a_rate_that_the_divisor_misses_is_refused() {
	fails_with 1 'refuses 76800 baud and offers 57600' instrbus attach $uart --baud 76800
	fails_with 1 'refuses 56000 baud and offers 57600' instrbus attach $uart --baud 56000
	instrbus detach "$(instrbus attach $uart --baud 14400)"
	instrbus detach "$(instrbus attach $uart --baud 2000)"
}

# Prints SER_RS485_RX_DURING_TX from TIOCGRS485, or with an argument sets that by TIOCSRS485.
hears_itself() {
	perl -MFcntl -e 'sysopen(my $tty, $ENV{OURS}, O_RDWR | O_NOCTTY | O_NONBLOCK) or die $!;
		my $mode = pack("L8", 0x11);
		ioctl($tty, @ARGV ? 0x542f : 0x542e, $mode) or die $!;
		print unpack("L", $mode) >> 4 & 1 unless @ARGV' "$@"
}

test_the_receiver_hears_the_transmitter_only_while_an_echo_is_wanted() {
	vbusctl adapter "$OURS" rs485=1
	instrbus attach "$OURS" --rs485 --echo >/dev/null
	same "$(hears_itself)" 1
	instrbus detach "$OURS"
	same "$(hears_itself)" 0
}

# On Siemens's IOT2040, 8250_exar takes that flag to mean four wires.
test_a_boards_own_choice_of_that_stays() {
	vbusctl adapter "$OURS" rs485=1
	hears_itself on
	instrbus detach "$(instrbus attach "$OURS" --rs485)"
	same "$(hears_itself)" 1
}

run_cases
