#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Register lists as vendors publish them, made into maps.
# shellcheck source=tests/host/lib.sh
. tests/host/lib.sh

LIST=$TOP/Documentation/examples/meter.csv
ANSWERS=(--numbering 40001 --factor divides --order CDAB)
PLAIN=(--numbering 0 --table holding --type u16 --order ABCD --factor multiplies)

# list ROW...
list() {
	printf '%s\n' "$@" >list.csv
}

# import OPTION...
import() {
	instrbus maps import list.csv "$@" </dev/null >map.yaml 2>stderr || fail "$(<stderr)"
}

# refused REGULAR_EXPRESSION OPTION...
refused() {
	fails_with 2 "$1" instrbus maps import list.csv "${@:2}" </dev/null
	cp stdout map.yaml
}

# The map's points on one line, without descriptions.
points() {
	tr -d '\n"' <map.yaml | sed -E 's/.*points: +- //; s/, +description: [^}]*//g; s/ +- / /g
		s/#.*//; s/ +/ /g'
}

test_the_manuals_list_gives_the_right_values() {
	cp "$LIST" list.csv
	import "${ANSWERS[@]}"
	start server instrbus sim tcp://127.0.0.1:0 input:0=0x8000 input:1=0x4366 input:6=0xff38 \
		input:10=0x86a0 input:11=1 holding:1=1
	same "$(values "tcp://$(endpoint_of server)" --map map.yaml '*')" '1 230.5 -2 10000'
	matches "$(points)" 'read-write, enum: \{0: three-wire, 1: four-wire\}'
}

test_however_it_was_saved_the_map_is_the_same() {
	local recipe
	sed 's/;V;/;°C;/' "$LIST" >clean.csv
	cp clean.csv list.csv
	import "${ANSWERS[@]}"
	mv map.yaml clean.yaml
	# shellcheck disable=SC2016
	for recipe in 'iconv -t UTF-16' 'iconv -t UTF-16BE' 'iconv -t WINDOWS-1252' \
		"sed '1s/^/\xef\xbb\xbf/'" "sed 's/$/\r/'" "tr '\n' '\r'" "sed 's/$/;/'" \
		"sed 's/$/\n\n;;;;;/'" "sed '1i sep=;\nName;Rev. B'" 'sed 1d' "sed '4i $(sed -n 2p "$LIST")'" \
		"sed 's/;/\t/g'" "sed 's/,/./; s/;/,/g'" "sed 's/;/ ; /g'" "tr -d '\"'" \
		"sed '2s/.*/\U&/; s/INT/int/; s/FLOAT/Float/; s,R/W,r/w,'" "sed '3{h;d};\$G'"; do
		eval "$recipe" <clean.csv >list.csv
		import "${ANSWERS[@]}"
		cmp map.yaml clean.yaml || fail "after $recipe"
	done
}

test_what_cannot_be_guessed_is_asked_all_at_once() {
	list 'Register,Name,Scale' '7,Level,10'
	refused ':2: .7.*--numbering 0\|1\|40001.*--table.*--type.*--factor multiplies\|divides'
	same "$(<stdout)" ''
	import --numbering 1 --table input --type i16 --factor multiplies
	matches "$(instrbus maps show map.yaml)" 'level +input:0x0006:i16'
	same "$(points)" '{name: level, at: input:7, type: i16, scale: 10}'
}

test_a_terminal_is_asked() {
	cp "$LIST" list.csv
	import "${ANSWERS[@]}"
	printf '%s\n' 2 40001 divides cdab |
		script -qec 'instrbus maps import list.csv >asked.yaml' /dev/null >dialogue
	matches "$(<dialogue)" 'first holding register'
	cmp asked.yaml map.yaml
}

test_addresses_have_many_notations() {
	list 'Addr,Name,Type' 0x0101,a,u16 102h,b,u16 259,c,u16 260.0,d,u16 261.3,e,bool \
		262-265,f,ascii '266 ~ 267,g,long'
	import "${PLAIN[@]}"
	same "$(instrbus maps show map.yaml --csv | field location)" "$(printf 'holding:0x01%s\n' \
		01:u16 02:u16 03:u16 04:u16 05:bit3 06..0x0109:string 0a:i32 | xargs)"
	list 'Address,Name' 0010,a 001A,b
	refused ":3: '001A': are all the addresses hexadecimal" "${PLAIN[@]}"
	import "${PLAIN[@]}" --column hex-address=address
	matches "$(points)" 'holding:16,.*holding:26,'
}

test_the_table_comes_from_a_column_or_a_heading() {
	list 'Address,Name,Function code' 1,a,04 2,b,03/06/16 3,c,0x01
	import "${PLAIN[@]}"
	matches "$(points)" 'coil:3\}.*holding:2, type: u16, access: read-write.*input:1'
	list 'Address,Name' 'Input registers' 1,a 'Coils,' 1,b
	import "${PLAIN[@]}"
	matches "$(points)" 'b, at: coil:1.*a, at: input:1'
}

test_a_size_counts_what_the_other_rows_show() {
	list 'Address,Name,Type,Length' 0,a,float,4 2,b,string,8 6,c,uint,4
	import "${PLAIN[@]}"
	matches "$(points)" 'holding:2..5, type: string.*holding:6, type: u32'
	list 'Address,Name,Type,Length' 2,b,string,8
	refused 'registers or bytes' "${PLAIN[@]}"
	import "${PLAIN[@]}" --column registers=4
	matches "$(points)" 'holding:2..9'
}

test_units_may_hold_a_scale_or_labels() {
	list 'Address;Name;Unit;Factor' '0;a;0.1V;' '1;b;1/min;1' '2;c;"0: Off, 1: On 2 s";' \
		'3;d;4-20mA;/10' '4;e;;0,01 A' '5;f;W;10^3'
	import "${PLAIN[@]}"
	matches "$(points)" 'scale: 0.1, unit: V\}.*u16, unit: 1/min\}.*\{0: Off, 1: On 2 s\}'
	matches "$(points)" 'scale: 0.1, unit: 4-20mA.*scale: 0.01, unit: A.*scale: 1000, unit: W'
}

test_no_scale_is_lost_in_silence() {
	local heading unit
	list 'Address;Name;Unit' '0;a;(0.1V)' '1;b;[0,01 A]' '2;c;[kW]' '3;d;(m/s)/(K)' '4;e;0..10.1 V'
	import "${PLAIN[@]}"
	matches "$(points)" '0.1, unit: V\}.*0.01, unit: A\}.*u16, unit: kW\}.*u16, unit: \(m/s'
	for unit in 'V 0.1' '1 = 0,01V' '2 decimals'; do
		list 'Address;Name;Unit' "0;a;$unit"
		refused ':2: left out: .*may multiply or divide' "${PLAIN[@]}"
	done
	for heading in 'Multiplication factor' 'Data Scale' Weight Exponent SF; do
		list "Address,Name,Factory default,$heading" 0,a,1,10
		refused "does the column '$heading' change" "${PLAIN[@]}"
	done
}

test_values_that_overlap_are_reported() {
	list Address,Name,Type 1,a,float 2,b,float
	import "${PLAIN[@]}"
	matches "$(<stderr)" ':3: it begins inside a of line 2'
}

test_other_columns_can_be_named() {
	list 'Ort,Was,Offset' 5,Außentemperatur,-40
	refused 'give --column address=' --column ignore=3 "${PLAIN[@]}"
	refused "does the column 'Offset' change" --column address=Ort --column name=2 "${PLAIN[@]}"
	import --column address=Ort --column name=2 --column offset=Offset "${PLAIN[@]}"
	same "$(points)" '{name: aussentemperatur, at: holding:5, type: u16, offset: -40}'
	list '5;Level' '6;Flow'
	import --column address=1 --column name=2 "${PLAIN[@]}"
	matches "$(points)" 'level.*flow'
	refused 'the roles are address,' --column adress=1
}

test_namesakes_get_their_places() {
	list Address,Name,Type 2,Power,u16 1,POWER,u16 3,Flow,u16 3,Flow,u16 4,x,u16 4,x,i16
	refused ':5: it repeats line 4.*:6: left out: it contradicts line 7' "${PLAIN[@]}"
	same "$(instrbus maps show map.yaml --csv | field point)" 'power.holding-1 power.holding-2 flow'
}

test_every_row_that_is_left_out_is_reported() {
	local line=3 cause
	list Address,Name,Type,Scale,Unit,Access $'0,"two\nlines",u16,,,R' ,a,u16,,,R 'x1,b,u16,,,R' \
		2,c,int,,,R '3,d,u16,"1,000",,R' 4,e,u16,0,1,V,R 5,f,u16,,V/10,R 6,g,u16,,,RX \
		70000,h,u16,,,R 8,i,u16,10,0.1V,R 9,j,string,,,R 12,m,u16,-1,,R \
		'10,"k,u16,,,R' 11,l,u16,,,R
	refused '1 point, 12 rows left out' "${PLAIN[@]}"
	for cause in 'no address' 'not an address' "--type 'int=u16'" ambiguous 'more cells' \
		'multiply or divide' 'access' 70000 'two scales' 'needs a size' 'power of ten' \
		'runs on to line 16'; do
		((line += 1))
		matches "$(grep ":$line: left out" stderr)" "$cause"
	done
	same "$(instrbus maps show map.yaml --csv | field point)" two-lines
}

run_cases
