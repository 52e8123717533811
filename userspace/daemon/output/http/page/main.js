// SPDX-License-Identifier: GPL-2.0
// Asks the daemon once a second, and shows no value once it has stopped answering.
import {getPlant} from "./api.js";
import {showHealth} from "./health.js";
import {followPlant, setSpan, toggleTrend} from "./trends.js";
import {showAlarms, showValues} from "./values.js";
import {badge, byId, clock, counted, duration, tell, update} from "./view.js";

/** @typedef {import("./api.js").Plant} Plant */

const INTERVAL_MS = 1000;
// Longer than an interval and a timeout: the browser was asleep, or held this tab back.
const MAX_SILENCE_MS = 5000;

/** @type {Plant} */
let plant = {
	time: "", points: [], health: {title: "instrbus", history: false, samples_lost: 0, lines: []},
};
let heardAt = 0, failed = false, asking = false;

/**
 * @param {number} silence in seconds
 * @returns {Plant}
 */
function forgotten(silence) {
	return {...plant, points: plant.points.map(point => ({
		...point, quality: "unknown", label: "", alarm: point.alarm && "unknown",
		age: point.age === null ? null : point.age + silence,
	}))};
}

/** @returns {HTMLElement[]} what needs attention, the worst first */
function troubles() {
	const alarms = plant.points.filter(point => point.alarm === "on").length;
	const bad = plant.points.filter(point => point.quality !== "good").length;
	const offline = plant.health.lines.flatMap(line => line.devices)
		.filter(device => !device.online).length;

	return [...alarms ? [badge("alarm", counted(alarms, "alarm"))] : [],
		...offline ? [badge("warn", `${counted(offline, "device")} offline`)] : [],
		...bad ? [badge("warn", counted(bad, "bad value"))] : []];
}

/**
 * @param {boolean} live
 * @param {number} silence in seconds
 */
function showContact(live, silence) {
	const summary = live ? troubles() : [];
	const worst = live ? summary[0]?.textContent : "No contact";
	const since = heardAt ? ` since ${clock(heardAt)} (${duration(silence)})` : "";

	document.title = worst ? `${worst} - ${plant.health.title}` : plant.health.title;
	document.body.className = live ? "live" : "lost";
	tell("title", plant.health.title);
	tell("contact", live ? `Live ${clock(Date.parse(plant.time))}` : "No contact");
	tell("lost", live ? "" : `No contact with instrbusd${since}. Values and alarms are ` +
				 "unknown. This page keeps trying.");
	update(byId("summary"), summary);
}

function show() {
	const silence = Math.abs(Date.now() - heardAt);
	const live = !failed && silence < MAX_SILENCE_MS;
	const shown = live ? plant : forgotten(silence / 1000);

	if (!heardAt && !failed)
		return;
	showContact(live, silence / 1000);
	showAlarms(shown.points);
	showValues(shown);
	showHealth(shown.health, live);
}

async function ask() {
	// A reply is as old as its request, which matters if the computer slept in between.
	const askedAt = Date.now();

	if (asking)
		return show();
	asking = true;
	try {
		plant = await getPlant();
		heardAt = askedAt;
		failed = false;
		followPlant(plant);
	} catch {
		failed = true;
	}
	asking = false;
	show();
}

byId("filter").addEventListener("input", show);
byId("rows").addEventListener("click", ({target}) => {
	const key = /** @type {Element} */ (target).closest(".trendable")?.getAttribute("data-key");

	if (key) {
		toggleTrend(key);
		show();
	}
});
byId("spans").addEventListener("click", ({target}) => {
	if (target instanceof HTMLButtonElement)
		setSpan(Number(target.value));
});
document.addEventListener("visibilitychange", () => {
	show();
	ask();
});
setInterval(ask, INTERVAL_MS);
ask();
