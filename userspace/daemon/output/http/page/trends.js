// SPDX-License-Identifier: GPL-2.0
// Which points are drawn, and over what time. The choice is kept in the page's address.
import {getTrend, keyOf} from "./api.js";
import {Chart, Dygraph} from "./chart.js";
import {byId, tell} from "./view.js";

/**
 * @typedef {import("./api.js").Point} Point
 * @typedef {import("./chart.js").Trace} Trace
 */

const PENS = 8;
const FIRST_CHOICE = 4;
const BUCKETS = 600;
const USUAL_SPAN = 600;
const MAX_REFRESH_MS = 60000;

const address = new URLSearchParams(location.hash.slice(1));
/** The key that each pen draws, or "". */
const pens = address.getAll("trend").slice(0, PENS);
let chosen = address.has("trend");
let span = Number(address.get("span")) > 0 ? Number(address.get("span")) : USUAL_SPAN;
/** @type {?number[]} the range, while it does not follow the clock */
let zoom = null;
/** @type {Chart[]} */
const charts = [];
/** @type {?import("./api.js").Plant} */
let plant = null;
let dueAt = 0, lastRequest = 0;

/**
 * @param {string} key
 * @returns {number} -1 for a point that is not drawn
 */
export function penOf(key) {
	return canDraw() ? pens.indexOf(key) : -1;
}

/** @returns {boolean} */
function canDraw() {
	return Boolean(Dygraph && plant?.health.history);
}

/**
 * @param {Point} point
 * @returns {boolean}
 */
export function isTrendable(point) {
	return canDraw() && typeof point.value !== "string";
}

/** @param {?number[]} range */
function setZoom(range) {
	zoom = range;
	refresh();
}

/**
 * @param {Trace[]} traces
 * @param {number[]} range
 */
function draw(traces, range) {
	const units = [...new Set(traces.map(({trend}) => trend.unit))];

	charts.splice(units.length).forEach(chart => chart.remove());
	byId("charts").style.setProperty("--charts", `${units.length}`);
	units.forEach((unit, n) => {
		if (!charts[n]) {
			charts[n] = new Chart(setZoom);
			byId("charts").append(charts[n].element);
		}
		charts[n].draw(traces.filter(({trend}) => trend.unit === unit), range);
	});
}

/** @returns {string} */
function remark() {
	if (!plant?.health.history)
		return "There are no trends, because the daemon's file has no 'history' section.";
	if (!Dygraph)
		return "There are no trends, because dygraphs is missing. Install libjs-dygraphs " +
		       "on the daemon's computer, and reload the daemon and this page.";
	if (!pens.some(Boolean))
		return "Choose points under Values to see their trends.";
	return zoom ? "Zoomed in, and not following the clock. Choose a span to go back." : "";
}

/**
 * One after another, to leave the browser's other connections to the live values.
 * @param {number[]} range
 * @returns {Promise<Trace[]>}
 */
async function getTraces(range) {
	const traces = [];

	for (const [pen, key] of [...pens].entries())
		if (key && canDraw())
			traces.push({key, pen, trend: await getTrend(key, range, BUCKETS)});
	return traces;
}

async function refresh() {
	const request = ++lastRequest, until = Date.parse(plant?.time ?? "");
	const range = zoom ?? [until - span * 1000, until];
	let traces = /** @type {Trace[]} */ ([]), problem = "";

	for (const button of byId("spans").querySelectorAll("button"))
		button.setAttribute("aria-pressed", `${!zoom && Number(button.value) === span}`);
	byId("spans").hidden = !canDraw();
	dueAt = Infinity;
	try {
		traces = await getTraces(range);
	} catch (error) {
		problem = `The trends did not come. ${error instanceof Error ? error.message : ""}`;
	}
	if (request !== lastRequest)
		return;
	dueAt = performance.now() +
		(problem ? 0 : Math.min(span * 1000 / BUCKETS, MAX_REFRESH_MS) - 500);
	tell("trend-note", problem || remark());
	if (!problem)
		draw(traces, range);
}

function remember() {
	const fields = new URLSearchParams([["span", `${span}`], ...pens.map(key => ["trend", key])]);

	history.replaceState(null, "", `#${fields}`);
}

/**
 * With every pen in use, the last one changes over.
 * @param {string} key
 */
export function toggleTrend(key) {
	const free = pens.includes("") ? pens.indexOf("") : Math.min(pens.length, PENS - 1);

	if (pens.includes(key))
		pens[pens.indexOf(key)] = "";
	else
		pens[free] = key;
	chosen = true;
	remember();
	refresh();
}

/** @param {number} seconds */
export function setSpan(seconds) {
	span = seconds;
	remember();
	if (plant)
		setZoom(null);
}

/** @param {import("./api.js").Plant} latest */
export function followPlant(latest) {
	plant = latest;
	if (!chosen) {
		pens.push(...plant.points.filter(
			point => typeof point.value === "number" && !point.alarm && !point.label,
		).slice(0, FIRST_CHOICE).map(keyOf));
		chosen = pens.length > 0;
	}
	// A redraw would disturb the choosing of a range with the mouse.
	if (performance.now() >= dueAt && !document.hidden && !byId("charts").matches(":active"))
		refresh();
}
