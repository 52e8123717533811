// SPDX-License-Identifier: GPL-2.0
// The daemon's routes. Documentation/outputs/http.rst describes what they give.

/**
 * @typedef {object} Point
 * @property {string} device
 * @property {string} point
 * @property {number|string|null} value
 * @property {string} text
 * @property {string} [label]
 * @property {string} unit
 * @property {string} quality
 * @property {string} description
 * @property {?number} age
 * @property {"on"|"off"|"unknown"} [alarm]
 *
 * @typedef {object} Device
 * @property {string} name
 * @property {string} address
 * @property {string} map
 * @property {boolean} online
 * @property {string} last
 * @property {number} requests
 * @property {number} bad
 * @property {number} retries
 * @property {number} timeouts
 * @property {number} refusals
 * @property {number} rejected
 * @property {number} link_errors
 * @property {Object<string, number>} exceptions
 * @property {{wanted: number, achieved: ?number}[]} intervals
 *
 * @typedef {object} Line
 * @property {string} name
 * @property {string} path
 * @property {string} protocol
 * @property {boolean} open
 * @property {boolean} overloaded
 * @property {string} problem
 * @property {?number} load
 * @property {string[]} advice
 * @property {Device[]} devices
 *
 * @typedef {{title: string, history: boolean, samples_lost: number, lines: Line[]}} Health
 * @typedef {{time: string, points: Point[], health: Health}} Plant
 * @typedef {{time_ms: number, min: ?number, mean: ?number, max: ?number, partial: boolean}} Bucket
 * @typedef {{unit: string, bucket_ms: number, buckets: Bucket[]}} Trend
 */

const VERSION = 1;
const PLANT_TIMEOUT_MS = 3000;
const TREND_TIMEOUT_MS = 20000;

/**
 * @param {string} path
 * @param {number} timeout in milliseconds
 * @returns {Promise<any>}
 */
async function get(path, timeout) {
	const limit = new AbortController();

	setTimeout(() => limit.abort(), timeout);
	const reply = await fetch(path, {signal: limit.signal});
	if (!reply.ok)
		throw new Error(await reply.text());
	const body = await reply.json();
	// The daemon was upgraded, and has another page.
	if (body.version > VERSION)
		location.reload();
	return body;
}

/** @returns {Promise<Plant>} */
export async function getPlant() {
	const [{time, points}, health] = await Promise.all([
		get("api/points", PLANT_TIMEOUT_MS), get("api/health", PLANT_TIMEOUT_MS)]);

	return {time, points, health};
}

/**
 * @param {Point} point
 * @returns {string} DEVICE/POINT. A device's name has no slash.
 */
export function keyOf(point) {
	return `${point.device}/${point.point}`;
}

/**
 * @param {string} key
 * @param {number[]} range its start and end, in milliseconds since 1970
 * @param {number} buckets
 * @returns {Promise<Trend>}
 */
export function getTrend(key, [since, until], buckets) {
	const [device, ...rest] = key.split("/");
	const query = new URLSearchParams({
		device, point: rest.join("/"), buckets: `${buckets}`,
		since_ms: `${Math.max(0, Math.floor(since))}`, until_ms: `${Math.ceil(until)}`,
	});

	return get(`api/trend?${query}`, TREND_TIMEOUT_MS);
}
