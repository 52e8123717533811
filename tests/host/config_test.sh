#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What instrbusd --check makes of its file.
# shellcheck source=tests/host/lib.sh
. tests/host/lib.sh

write_plant() {
	cat >plant.yaml <<-'END'
		# Ofen für Süd
		intervals: {high: 0.125, medium: 1, low: 2}
		ports:
		  plant: {tty: /dev/serial/by-id/usb-A, protocol: rtu, baud: 19200, timeout: 250}
		  rig: {tty: /dev/serial/by-id/usb-B}
		devices:
		  oven:
		    port: plant
		    address: 1
		    map: honeywell-dpr250
		    poll:
		      high: [channel.1..8.value]
		      low: ["holding:0x1a00..0x1a02"]
		  meter: {port: plant, address: 2, poll: ["holding:0"]}
		  chart: {port: rig, address: 0, map: chessell-4001, poll: [channel.1.value]}
	END
}

# refused SED_SCRIPT LINE MESSAGE
refused() {
	write_plant
	sed -i "$1" plant.yaml
	fails_with 2 "plant.yaml:$2: .*$3" instrbusd --config plant.yaml --check
}

test_unknown_words_get_a_suggestion() {
	refused 's/^devices/devises/' 6 'did you mean devices'
	refused 's/baud/boud/' 4 'did you mean baud'
	refused 's/    address/    adress/' 9 'did you mean address'
	refused 's/ high: \[/ hihg: [/' 12 'did you mean high'
	refused 's/8.value/8.valeu/' 12 'did you mean channel.1.value'
	refused 's/port: rig/port: rog/' 15 'did you mean rig'
	refused 's/dpr250/dpr251/' 10 'honeywell-dpr250'
}

test_devices_that_cannot_share_are_refused() {
	refused 's/address: 2/address: 1/' 14 'address 1 is taken.*give each device its own'
	refused 's/port: rig/port: plant/' 15 'rtu'
	refused 's/usb-B/usb-A/' 5 'is port plant already; a tty has one protocol'
	refused 's/meter:/Oven:/' 14 "two devices 'Oven'"
	refused 's/address: 2, //' 14 "'address' is missing"
	refused 's/address: 2/address: 0/' 14 'broadcast'
}

test_values_that_make_no_sense_are_refused() {
	refused 's/19200/fast/' 4 "baud 'fast'"
	refused 's/high: 0.125/high: 3/' 2 'out of order'
	refused 's/meter:/a b:/' 14 'will not do as a name'
	refused 's/address: 2/&, keep_alive: soon/' 14 'not a number of seconds'
	refused 's/address: 2/&, messages: low/' 14 'no queue of messages'
	refused 's/{tty: .*usb-B}/{tcp: localhost, baud: 9600}/' 5 'no serial line'
	refused '1s/.*/version: 2/' 1 'needs a newer instrbusd'
}

test_copies_and_forwards_are_checked() {
	local copy='$ a copy: [{from: oven/channel.1.value, to: "meter/holding:5"'

	refused "$copy}]" 16 "add a 'fallback'"
	refused "$copy, fallback: -1}]" 16 'holding:5'
	refused "${copy/.1./.9.}, fallback: 0}]" 16 'channel.9.value is not polled'
	refused "${copy/meter/metre}, fallback: 0}]" 16 'did you mean meter'
	refused "${copy/holding/input}, fallback: 0}]" 16 'read but not written'
	refused "${copy/copy/forward}}]" 16 "use 'copy'"
}

# A read of one register is 8 bytes and its reply 7, each with 3.5 characters of silence.
# Ten times a second, that is 220 of the 960 characters that 9600 baud carries.
test_the_load_is_predicted() {
	cat >plant.yaml <<-'END'
		ports: {a: {tty: /dev/ttyA}, b: {tty: /dev/ttyB}}
		devices:
		  one: {port: a, address: 1, poll: {0.1: ["holding:0"]}}
		  two: {port: b, address: 1, poll: {0.02: ["holding:0"], low: ["holding:0"]}}
	END
	same "$(instrbusd --config plant.yaml --check | xargs)" "PORT PROTOCOL DEVICES POINTS LOAD \
a rtu 1 1 23% b rtu 1 1 115% too much: the longest intervals will stretch"
}

test_the_file_may_be_saved_in_any_way() {
	local clean file

	write_plant
	clean=$(instrbusd --config plant.yaml --check)
	matches "$clean" 'plant +rtu +2 +12 '
	iconv -t UTF-16 plant.yaml >1.yaml
	iconv -t WINDOWS-1252 plant.yaml >2.yaml
	sed '1s/^/\xef\xbb\xbf/; s/$/\r/' plant.yaml >3.yaml
	sed 's/port: plant/Port: PLANT/; s/high: \[channel/HIGH: [Channel/' plant.yaml >4.yaml
	sed 's/^intervals.*/intervals:\n\n  high: 0,125/' plant.yaml >5.yaml
	for file in [1-5].yaml; do
		same "$(instrbusd --config "$file" --check)" "$clean"
	done
}

test_a_file_of_format_1_is_still_taken() {
	instrbusd --config "$TOP/tests/formats/configuration-1.yaml" --check >plan
	same "$(awk 'NR > 1 { print $1, $2, $3, $4 }' plan | paste -sd ,)" \
		'plant rtu 2 12,rig druck 1 1,reader text 1 1,hall modbus-tcp 1 2,annex modbus-tcp 1 1'
}

run_cases
