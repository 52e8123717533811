#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Reports, to files and to a pty that stands for a printer.
# shellcheck source=tests/host/daemon.sh
. tests/host/daemon.sh

# configure; the reports come on standard input.
configure() {
	cat >map.yaml <<-'END'
		version: 1
		modbus: {numbering: 0}
		points:
		  - {name: red, at: "holding:0", type: f32, unit: "%", access: read-write}
		  - {name: heat, at: "holding:2", scale: 0.1, unit: °C, access: read-write}
		  - {name: mode, at: "holding:3", enum: {0: stopped, 1: auto}, access: read-write}
		  - {name: batch, at: "holding:4..6", type: string}
	END
	cat - /dev/fd/3 3<&0 >plant.yaml <<-END
		ports:
		  plant: {tcp: "$(endpoint_of oven)", timeout: 5000}
		devices:
		  oven: {port: plant, address: 1, map: map.yaml, poll: {0.05: [red, heat, mode, batch]}}
		reports:
	END
}

# set_point POINT VALUE; returns once the daemon has read it.
set_point() {
	instrbus write "tcp://$(endpoint_of oven)" --map map.yaml "$1=$2" >/dev/null
	eventually reads "oven/$1" "$2"
}

# holds FILE REGULAR_EXPRESSION [TIMES]
holds() {
	[ -e "$1" ] && (($(grep -acE "$2" "$1") >= ${3:-1}))
}

# The example of the Eurotherm 5000's communications manual, section 5.5.
test_a_limit_prints_once_until_the_value_has_recovered() {
	simulate oven holding:0:f32=73.0625 holding:2=1805 holding:4=0x1b40 holding:5=0x0a9b
	configure <<-'END'
		  paint:
		    file: paint.txt
		    width: 32
		    when: {points: oven/red, below: 10, hysteresis: 2}
		    fields:
		      - banner: Paint Low Warning
		      - feed: 2
		      - time
		      - {points: oven/red, label: Red}
		      - points: [oven/heat, oven/mode, oven/batch]
		      - text: This demonstrates what happens if the text is too long.
		      - cause
	END
	start_daemon env TZ=UTC0
	eventually reads oven/red 73.0625
	set_point red 9.8397
	eventually holds paint.txt oven/red
	same "$(sed -E 's/^[0-9-]{10} [0-9:]{8} UTC$/TIME/' paint.txt)" "$(
		cat <<-'END'
			********************************
			Paint Low Warning
			********************************


			TIME
			Red                     9.8397 %
			oven/heat               180.5 °C
			oven/mode                stopped
			oven/batch                  ?@??
			This demonstrates what happens
			if the text is too long.
			oven/red                9.8397 %
		END
	)"
	mv paint.txt earlier.txt
	kill -HUP "$daemon"
	eventually logged reload
	for value in 9 11 8 12 7; do
		set_point red $value
	done
	stop_daemon
	same "$(grep oven/red paint.txt | xargs)" 'oven/red 7 %'
}

test_changes_labels_and_qualities_set_reports_off() {
	local device

	simulate oven
	device=$!
	configure <<-'END'
		  change: {file: all.txt, when: {points: oven/heat}, fields: cause}
		  mode:
		    file: all.txt
		    when: [{points: oven/mode, is: Auto}, {points: oven/red, above: 5}]
		    fields: cause
		  back: {file: all.txt, when: {points: oven/red, quality: good}, fields: {text: back}}
		  lost: {file: all.txt, when: {points: oven/red, quality: bad}, fields: {points: oven/red}}
	END
	start_daemon
	eventually reads oven/heat 0
	set_point heat 20.5
	set_point mode 1
	set_point red 5
	set_point red 6
	instrbus write "tcp://$(endpoint_of oven)" holding:0..1=0x7f80,0 >/dev/null
	eventually reads oven/red null over-range
	set_point red 7
	kill "$device"
	eventually reads oven/red null line-fault
	stop_daemon
	same "$(tr -s ' ' <all.txt)" 'oven/heat 20.5 °C
oven/mode auto
oven/red 6 %
oven/red no value: over-range
back
oven/red no value: line-fault'
}

test_every_condition_of_a_point_counts_in_any_order() {
	simulate oven holding:2=500
	configure <<-'END'
		  limits:
		    file: all.txt
		    when: [{points: [oven/mode, oven/heat], above: 90}, {points: oven/red, above: 5},
		           {points: oven/heat, below: 10}, {points: [oven/mode, oven/heat], is: 1}]
		    fields: cause
	END
	start_daemon
	eventually reads oven/heat 50
	set_point heat 91
	set_point heat 9
	set_point heat 1
	set_point red 6
	set_point mode 1
	stop_daemon
	same "$(awk '{ print $2 }' all.txt | xargs)" '91 9 1 6 auto'
}

# The daemon's zone puts its midnight, and so its hour, a few seconds ahead.
test_the_timetable_follows_the_local_clock() {
	local behind

	simulate oven
	configure <<-'END'
		  hourly: {file: hourly.txt, every: 3600, fields: time}
		  shift: {file: shift.txt, at: ["14:00", "00:00:01"], fields: time}
	END
	behind=$(date -u -d '+8 seconds' +%T)
	start_daemon env "TZ=LOC+$behind"
	eventually holds shift.txt .
	stop_daemon
	matches "$(<hourly.txt)" '^[0-9-]{10} 00:00:[0-9]{2} LOC$'
	matches "$(<shift.txt)" '^[0-9-]{10} 00:00:[0-9]{2} LOC$'
}

# Whether an XOFF has taken effect. Until then, each try prints a NUL.
is_stopped() {
	! dd if=/dev/zero of=printer bs=1 count=1 oflag=nonblock 2>/dev/null
}

test_a_printer_gets_ascii_and_loses_nothing_while_absent_or_stopped() {
	simulate oven
	configure <<-'END'
		  ticket:
		    printer: {tty: printer, baud: 19200, format: 8N2, flow: xonxoff}
		    when: {points: oven/heat}
		    fields: {points: oven/heat, label: Kühler}
	END
	start_daemon
	eventually reads oven/heat 0
	set_point heat 1
	mkfifo keys
	exec 3<>keys
	socat PTY,link=printer,rawer STDIO <keys >paper &
	eventually holds paper '1 degC'
	same "$(<paper)" $'K?hler                            1 degC\r'
	matches "$(stty -a -F printer | xargs)" 'speed 19200.* cstopb.* ixon.* -echo '
	printf '\023' >&3
	eventually is_stopped
	set_point heat 2
	set_point heat 3
	same "$(grep -ac degC paper)" 1
	printf '\021' >&3
	eventually holds paper degC 3
	same "$(grep -ao '. degC' paper | xargs)" '1 degC 2 degC 3 degC'
	printf '\023' >&3
	eventually is_stopped
	set_point heat 4
	stop_daemon
	same "$(grep -c 'cannot write to printer' daemon.log)" 1
	logged 'writing to printer again'
	logged '42 bytes never reached printer'
}

# To its reader, a pipe shows whether it is closed between two reports.
test_a_file_that_is_a_device_stays_open() {
	simulate oven
	mkfifo port
	exec 3<>port
	configure <<<'  often: {file: port, every: 0.1, fields: {text: x}}'
	start_daemon 3>&-
	read -r <&3
	exec 4<port 3>&-
	same "$(head -n 5 <&4 | xargs)" 'x x x x x'
	stop_daemon
}

test_a_value_is_not_printed_while_its_line_is_held_up() {
	local device

	simulate oven holding:2=1805
	device=$!
	configure <<<'  often: {file: log.txt, every: 0.2, fields: {points: oven/heat}}'
	sed -i 's/t: 5000/t: 60000/' plant.yaml
	start_daemon
	eventually holds log.txt 180.5
	kill -STOP "$device"
	eventually holds log.txt 'no value: timeout'
	eventually reads oven/heat null timeout
	stop_daemon
}

# The reload waits over 2 s for the pipe, which nobody reads. The other report falls due then.
test_a_report_that_falls_due_during_a_reload_is_printed() {
	simulate oven
	mkfifo port
	exec 3<>port
	configure <<-END
		  big: {file: port, width: 1000, every: 0.1, fields: [$(printf '{banner: x},%.0s' {1..40})]}
		  even: {file: even.txt, every: 2, fields: time}
	END
	start_daemon
	eventually holds even.txt .
	kill -HUP "$daemon"
	eventually logged reloaded
	await_samples 8
	holds even.txt . 2
	cat <&3 >/dev/null &
	stop_daemon
}

test_a_full_disk_is_told_once_and_the_queue_has_a_limit() {
	simulate oven
	ln -s /dev/full log.txt
	configure <<-END
		  big: {file: log.txt, width: 1000, every: 0.1, fields: [$(printf '{banner: x},%.0s' {1..300})]}
	END
	start_daemon
	eventually logged 'dropping the new ones'
	rm log.txt
	eventually logged 'for log.txt were dropped'
	stop_daemon
	same "$(grep -c 'No space left' daemon.log) $(($(grep -c '^x$' log.txt) % 300))" '1 0'
}

test_mistakes_are_named() {
	local message keys

	echo 127.0.0.1:1 >oven.log
	while IFS='|' read -r message keys; do
		configure <<<"  $keys"
		fails_with 2 "plant.yaml:6: .*$message" instrbusd --config plant.yaml --check
	done <<-'END'
		expected a name|file: a
		either a 'file' or a 'printer'|r: {every: 1, fields: time}
		nothing would print|r: {file: a, fields: time}
		'fields' is missing|r: {file: a, every: 1}
		did you mean time|r: {file: a, every: 1, fields: tme}
		'points: oven/red'|r: {file: a, every: 1, fields: oven/red}
		for one point|r: {file: a, every: 1, fields: {points: oven/*, label: x}}
		one of 'text'|r: {file: a, every: 1, fields: {text: a, feed: 1}}
		time of day|r: {file: a, at: "6:00 pm", fields: time}
		only one of|r: {file: a, when: {points: oven/red, above: 1, below: 0}, fields: time}
		baud rate|r: {printer: {tty: a, baud: 9601}, every: 1, fields: time}
		other settings|{r: {file: a, every: 1, fields: time}, s: {printer: a}}
	END
}

run_cases
