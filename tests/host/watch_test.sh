#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# instrbus watch, as a terminal shows it. The terminal is tmux, on a socket of its own.
# shellcheck source=tests/host/lib.sh
. tests/host/lib.sh

export LC_ALL=C.UTF-8

terminal() {
	tmux -u -f /dev/null -S "$folder/tmux" "$@"
}

after_case() {
	terminal kill-server 2>/dev/null
	rm -rf "$folder"
}

serve() {
	start server instrbus sim tcp://127.0.0.1:0 "$@"
	port=tcp://$(endpoint_of server)
}

# open_terminal COLUMNS ROWS COMMAND; types it into a shell that keeps no modes of its own.
open_terminal() {
	terminal new-session -d -x "$1" -y "$2" env PS1='ready> ' ENV= dash -i
	shows 'ready>'
	terminal send-keys "stty -g >before; $3; echo \$? >status; stty -g >after" Enter
}

is_on_screen() {
	terminal capture-pane -p >screen
	grep -Eq -- "$1" screen
}

shows() {
	for _ in {1..600}; do
		is_on_screen "$1" && return
		sleep 0.05
	done
	fail "expected /$1/ in: $(<screen)"
}

is_as_found() {
	eventually test -s after
	same "$(<after)" "$(<before)"
	eventually is_on_the_first_screen
}

is_on_the_first_screen() {
	[ "$(terminal display -p '#{alternate_on} #{cursor_flag} #{wrap_flag}')" = '0 1 1' ]
}

test_values_extremes_and_trends_follow_the_device() {
	serve holding:0=10 holding:1:f32=55.32
	open_terminal 200 10 "instrbus watch $port --every 0.2 holding:0 holding:1:f32"
	shows '^holding:1:f32 +55\.32 +good +[0-9]+s +55\.32 +55\.32 +▁+$'
	instrbus write "$port" holding:0=80 >/dev/null
	shows '^holding:0 +80 +good +[0-9]+s +10 +80 +▁+█+$'
	instrbus write "$port" holding:0=40 >/dev/null
	shows '^holding:0 +40 +good +[0-9]+s +10 +80 +▁+█+▄+$'
	same "$(grep -c holding: screen)" 2
	terminal send-keys q
	is_as_found
	same "$(<status)" 0
}

test_a_silent_device_shows_no_value_and_the_cause() {
	serve holding:0=10
	open_terminal 100 10 "LC_ALL=C instrbus watch $port --every 0.1 --timeout 200 holding:0"
	shows '^holding:0 +10 +good'
	kill -STOP $!
	shows '^holding:0 +- +timeout .*_x+$'
	shows '^no reply from'
	kill -CONT $!
	shows '^holding:0 +10 +good .*x_+$'
	terminal send-keys C-c C-c
	is_as_found
}

test_the_screen_lives_while_a_request_waits() {
	serve holding:0=10
	open_terminal 80 10 "instrbus watch $port --every 0.1 --timeout 60000 holding:0"
	shows '^holding:0 +10 +good'
	kill -STOP $!
	shows '^holding:0 +- +stale'
	terminal send-keys q
	eventually is_on_the_first_screen
	kill -CONT $!
	is_as_found
}

test_it_scrolls_and_follows_the_size_without_cutting_a_number() {
	serve holding:0:u32=4000000001
	open_terminal 80 8 "instrbus watch $port holding:0:u32 holding:2..20"
	shows '4000000001 +good'
	shows '^1-5 of 20'
	terminal send-keys Down NPage
	shows '^7-11 of 20'
	terminal send-keys End
	shows '^holding:20 '
	terminal resize-window -x 30 -y 24
	shows '^holding:0:u32 +4000000001$'
	shows '^holding:20 +0$'
	terminal resize-window -x 18
	shows '^holding:0> +#$'
	terminal resize-window -x 1 -y 1
	terminal resize-window -x 100 -y 24
	shows '4000000001 +good +[0-9]+s +4000000001'
}

test_text_does_not_steer_the_terminal() {
	cat >map.yaml <<-'END'
		version: 1
		modbus: {numbering: 0}
		points:
		  - {name: note, at: "holding:0..3", type: string}
		  - {name: heat, at: "holding:4", unit: "度C"}
	END
	# ESC [ 2 J, the 8-bit CSI, and "ok"
	serve holding:0=0x1b5b holding:1=0x324a holding:2=0x9b6f holding:3=0x6b00 holding:4=7
	open_terminal 80 8 "instrbus watch $port --map map.yaml note heat"
	shows '^note     \?\[2J\?ok        good'
	shows '^heat           7  度C   good'
}

test_the_terminal_is_put_back_however_it_ends() {
	local signal

	serve
	for signal in TERM HUP QUIT; do
		open_terminal 80 8 "sh -c 'echo \$\$ >pid; exec instrbus watch $port holding:0'"
		shows 'good'
		kill -$signal "$(<pid)"
		is_as_found
		same "$signal $(<status)" "$signal 0"
		terminal kill-server
		rm after tmux
	done
	open_terminal 80 8 "instrbus watch $port --every 0.1 holding:0"
	shows 'good'
	terminal send-keys C-z
	is_as_found
	terminal send-keys fg Enter
	shows 'holding:0 +0 +good'
	stop
	shows 'holding:0 +- +line-fault'
	terminal send-keys q
	shows '^instrbus: .*connect'
	is_on_the_first_screen
}

test_without_a_terminal_it_polls() {
	serve holding:0=10
	same "$(instrbus watch "$port" --csv --every 0 --count 2 holding:0 | field value)" '10 10'
	matches "$(instrbus watch "$port" --count 1 holding:0)" $'^TIME[^\e]* 10 +good$'
	fails_with 2 'unknown table' instrbus watch "$port" holdng:0
}

run_cases
