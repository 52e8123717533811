#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The live page in headless Chromium. It leaves screenshots in build/logs.
# shellcheck source=tests/host/http.sh
. tests/host/http.sh
# shellcheck source=tests/host/page.sh
. tests/host/page.sh

HISTORY='history: {path: history.db}'

row() {
	echo "[data-key='oven/$1']"
}

# open_page [WIDTH HEIGHT]
open_page() {
	visit "http://$site/" "${1:-1280}" "${2:-800}"
	eventually shows '#contact' Live
}

# Whether a chart has pixels in the first pen's colour, which is blue.
has_a_trace() {
	[ "$(evaluate '[...document.querySelectorAll("canvas")].some(canvas => canvas.getContext("2d")
		.getImageData(0, 0, canvas.width, canvas.height).data
		.some((red, n, data) => n % 4 == 0 && data[n + 2] > red + 100))')" = true ]
}

test_markup_stays_text_and_values_follow_the_plant() {
	start_oven
	serve "title: '$MARKUP'" "$HISTORY"
	open_page
	eventually shows .legend '°'
	same "$(text_of h1)" "$MARKUP"
	same "$(text_of "$(row batch) .value")" "$MARKUP"
	same "$(text_of "$(row zone) :is(.value, .unit, .quality)")" "180.5 $UNIT good"
	same "$(text_of "$(row mode) .value")" '<u>auto</u>'
	same "$(text_of '.legend .pen-0 b')" "$UNIT"
	same "$(text_of '#rows th .faint')" '<i>oven</i>'
	same "$(evaluate 'document.querySelectorAll("img, i, u, .unit b, b b").length')" 0
	same "$(text_of "$(row broken) :is(.value, .quality)")" '— over-range'
	matches "$(text_of "$(row zone) .age")" '[0-9] s$'
	matches "$(text_of '#lines')" 'net tcp:.* oven at 1 online [1-9]'
	same "$(text_of '#alarm-list, #alarms-off')" '1 off'

	set_oven holding:0=2000 holding:3=1
	eventually shows "$(row zone) .value" '^200'
	eventually shows '#alarm-list' '^ON oven zone.alarm$'
	matches "$(evaluate document.title)" '^1 alarm'
	eventually has_a_trace
	drag .plot 150
	eventually shows '#trend-note' '^Zoomed in'
	click '#spans [value="120"]'
	eventually shows '#trend-note' '^$'
	screenshot "$TOP/build/logs/page-desktop.png"
	same "$(browser_errors)" ''
	same "$(evaluate 'performance.getEntriesByType("resource")
		.filter(each => !each.name.startsWith(location.origin)).length')" 0
}

test_it_fits_a_phone_and_keeps_the_chosen_trends() {
	start_oven
	serve '' "$HISTORY"
	open_page 360 1500
	eventually shows .legend 'oven zone.*oven flow'
	same "$(evaluate 'document.documentElement.scrollWidth')" 360
	screenshot "$TOP/build/logs/page-phone.png"

	click "$(row zone) button"
	click "$(row door) button"
	click '#spans [value="3600"]'
	drive /refresh '{}' >/dev/null
	eventually shows .legend '^oven flow l/h$'
	same "$(text_of '[aria-pressed=true]')" 'flow 1 h'
	act_on '#filter' value '{"text": "ZONE"}'
	same "$(text_of '#rows button')" 'zone zone.alarm'
	same "$(browser_errors)" ''
}

shows_no_contact() {
	eventually shows '#lost' '^No contact with instrbusd since'
	same "$(text_of '#rows .value')" '— — — — — —'
	same "$(text_of '#alarm-list, #alarms-off')" 'UNKNOWN oven zone.alarm'
	matches "$(evaluate document.title)" '^No contact'
	! shows main 'good|online' || fail "it still shows: $(text_of main)"
}

shows_contact() {
	eventually shows "$(row zone)" '180.5 .* good'
	same "$(text_of '#lost')" ''
}

test_it_shows_no_value_while_the_daemon_hangs_or_is_gone() {
	start_oven
	serve '' "$HISTORY"
	open_page
	kill -STOP "$daemon"
	shows_no_contact
	screenshot "$TOP/build/logs/page-lost.png"
	kill -CONT "$daemon"
	shows_contact
	stop_daemon
	shows_no_contact
	listen=$site serve ''
	shows_contact
	eventually shows '#trend-note' "has no 'history'"
	same "$(text_of .legend)" ''
}

test_it_says_that_dygraphs_is_missing_and_shows_a_dead_device() {
	start_oven
	serve 'dygraphs: nowhere.js' "$HISTORY"
	logged 'nowhere.js.*install libjs-dygraphs'
	open_page
	eventually shows '#trend-note' 'Install libjs-dygraphs'
	shows_contact
	kill "$simulator"
	eventually shows '#summary' '^1 device offline 7 bad values$'
	same "$(text_of '#rows .value')" '— — — — — —'
}

open_browser || exit
run_cases
