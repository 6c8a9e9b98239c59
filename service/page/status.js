"use strict";

const POLL_MS = 1000;
const LATENCY_POLLS = 10;
const HISTORY = 60;
// Slots and a radio's reports come at least once a second while all is well.
const STALE_SECONDS = 5;
const NOTABLE_BLANKED_SHARE = 0.001; // Noise alone causes a little.
const RADIO_STATES = {
  absent: ["not connected", "bad"],
  stalled: ["gives no samples", "bad"],
  searching: ["searching", "wary"],
  locked: ["locked", "good"],
  holding: ["holding", "wary"],
  unknown: ["state unknown", "wary"],
};

const polls = []; // The latest answers of status.json, oldest first.
const byId = (id) => document.getElementById(id);
const cellOf = (status, id) => status.cells.find((cell) => cell.id === id);

const number = (value) =>
  value.toLocaleString("en", value < 10 ? { maximumSignificantDigits: 2 } : { maximumFractionDigits: 0 });
const signed = (value, digits) => value.toLocaleString("en", {
  signDisplay: "exceptZero", minimumFractionDigits: digits, maximumFractionDigits: digits });
const measure = (value, digits, unit) => (value === null ? "–" : `${value.toFixed(digits)} ${unit}`);
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const flowing = (age) => age !== null && age < STALE_SECONDS;

function duration(seconds) {
  const [unit, length] = [["d", 86400], ["h", 3600], ["min", 60]]
    .find(([, length]) => seconds >= 2 * length) ?? ["s", 1];
  return `${(seconds / length).toFixed(seconds < 10 ? 1 : 0)} ${unit}`;
}

const element = (name, textContent, className = "") =>
  Object.assign(document.createElement(name), { textContent, className });

// Each column is its text, and perhaps a class.
function tableRow(columns) {
  const row = document.createElement("tr");
  row.append(...columns.map(([text, className]) => element("td", text, className)));
  return row;
}

function shape(name, attributes, title) {
  const node = document.createElementNS(byId("rates").namespaceURI, name);
  Object.entries(attributes).forEach(([key, value]) => node.setAttribute(key, value));
  if (title) node.appendChild(shape("title", {})).textContent = title;
  return node;
}

// Each bar has a height from 0 to 1 and a title, and may be bad.
function drawBars(id, bars, note, places = bars.length) {
  const step = 600 / Math.max(places, 16);
  byId(id).replaceChildren(...bars.map((bar, index) => {
    const height = Math.max(bar.bad ? 8 : 1, 110 * bar.height);
    const box = { x: index * step, y: 110 - height, width: 0.8 * step, height };
    return shape("rect", { ...box, class: bar.bad ? "bad" : "" }, bar.title);
  }));
  byId(`${id}-note`).textContent = note;
}

// The bound of the histogram's bucket that holds the quantile.
function latency(status, earlier, cell, quantile) {
  const before = earlier && cellOf(earlier, cell.id);
  const counts = cell.latency_counts.map((count, i) => count - (before?.latency_counts[i] ?? 0));
  let left = quantile * counts.reduce((sum, count) => sum + count);
  if (left === 0) return "–";
  const bound = status.latency_bounds[counts.findIndex((count) => (left -= count) <= 0)];
  return bound ? `≤ ${+(1000 * bound).toFixed(2)} ms` : `> ${status.latency_bounds.at(-1)} s`;
}

function cellRow(status, earlier, cell) {
  const { recent, last_slot_age_s: silence } = cell;
  const ratio = (value) => (value === null || !cell.slots_processed ? "–" : value.toExponential(1));
  const none = silence === null ? ["none yet"] : [`none for ${duration(silence)}`, "bad"];
  const row = tableRow([
    [""],
    [cell.detector],
    flowing(silence) ? [number(recent.slots_processed)] : none,
    [number(recent.slots_lost), recent.slots_lost > 0 ? "bad" : ""],
    [number(cell.slots_queued)],
    [number(recent.packets)],
    [number(recent.crc_failures)],
    [recent.slots_processed > 0 ? number(recent.active_devices) : "–"],
    [`${number(cell.devices)}${cell.open ? " heard" : ""}`],
    [latency(status, earlier, cell, 0.5)],
    [latency(status, earlier, cell, 0.99)],
    [ratio(cell.estimated_ser)],
    [ratio(cell.true_ser)],
    [`${cell.faulty_antennas} of ${cell.antennas}`, cell.faulty_antennas > 0 ? "bad" : ""],
  ]);
  row.classList.toggle("shown", cell.id === status.detail.id);
  row.firstChild.append(Object.assign(element("a", cell.id), { href: `#${cell.id}` }));
  return row;
}

// What a fresh report says beside its state. Without a lock, the last lock's figures are left out.
function radioFacts(report, beacon) {
  const facts = [];
  if (report.state === "locked" || report.state === "holding") {
    const { frequency_offset_hz: offset, clock_error_ppm: clock, silence_s: silence } = report;
    if (report.beacon_frame !== null) {
      facts.push(`frame ${report.beacon_frame}, beacon at ${measure(report.beacon_snr_db, 0, "dB")}`);
    }
    if (offset !== null) facts.push(`frequency ${signed(offset, 0)} Hz`);
    if (clock !== null) facts.push(`clock ${signed(clock, 1)} ppm`);
    if (report.state === "holding" && silence !== null) {
      facts.push(`no ${beacon ? "beacon" : "pilots"} for ${duration(silence)}`);
    }
  }
  if (beacon) facts.push(`${counted(report.beacons, "beacon")}, ${number(report.missed_beacons)} missed`);
  if (report.gaps) facts.push(`${counted(report.gaps, "gap")}, ${counted(report.lost_slots, "slot")} lost`);
  const blanked = report.blanked_samples / (report.samples || 1);
  if (blanked >= NOTABLE_BLANKED_SHARE) facts.push(`${(100 * blanked).toFixed(1)}% of the samples blanked`);
  return facts;
}

function radioLine({ carrier, cells, frequency_hz: hertz, beacon, last_slot_age_s: silence, report }) {
  const line = element("div", "", "radio");
  const place = carrier === null ? `cell ${cells[0]}` : `carrier ${carrier}`;
  const title = line.appendChild(element("h2", "Radio "));
  title.append(element("small", place + (hertz ? `, ${+(hertz / 1e6).toFixed(6)} MHz` : "")));
  const [words, mood] = RADIO_STATES[report?.state ?? "unknown"];
  if (!report) {
    line.append(element("span", "no report", "pill wary"));
  } else if (flowing(report.age_s)) {
    line.append(element("span", words, `pill ${mood}`),
      ...radioFacts(report, beacon).map((fact) => element("span", fact, "fact")));
  } else {
    line.append(element("span", `no report for ${duration(report.age_s)}`, "pill bad"),
      element("span", `the last said: ${words}`, "fact"));
  }
  if (!flowing(silence)) {
    const since = silence === null ? "yet" : `for ${duration(silence)}`;
    line.append(element("span", `no slots ${since}`, "fact bad"));
  }
  return line;
}

// A column of ranges or delays is there only if some device has one.
function listLastHeard(devices) {
  const given = (key) => devices.some((device) => device[key] !== null);
  const [ranges, delays] = [given("range_m"), given("delay_us")];
  byId("heard").replaceChildren(...devices.map((device) => tableRow([
    [device.device],
    [device.cell],
    [duration(device.age_s)],
    [number(device.packets)],
    [measure(device.snr_db, 1, "dB")],
    ...(ranges ? [[measure(device.range_m && device.range_m / 1000, 1, "km"), "range"]] : []),
    ...(delays ? [[measure(device.delay_us, 1, "µs"), "delay"]] : []),
  ])));
  byId("heard-note").textContent = devices.length
    ? `the latest packet of ${counted(devices.length, "device")}` : "no device yet";
}

function listPackets(packets) {
  const clock = { hour: "2-digit", minute: "2-digit", second: "2-digit", fractionalSecondDigits: 1 };
  const format = new Intl.DateTimeFormat("en-GB", clock);
  byId("packets").replaceChildren(...packets.map((packet) => tableRow([
    [format.format(1000 * packet.time)],
    [packet.cell],
    [packet.device],
    [measure(packet.snr_db, 1, "dB")],
    [packet.bytes],
  ])));
  byId("packets-note").textContent = packets.length
    ? `of all cells, the latest ${duration(packets[0].age_s)} ago` : "no packet yet";
}

function drawRates({ id, packet_rates: rates }) {
  const peak = Math.max(0, ...rates);
  const bars = rates.map((value) => ({ height: value / (peak || 1), title: value.toFixed(0) }));
  drawBars("rates", bars, `cell ${id}, the last minute, peak ${peak.toFixed(0)}`, HISTORY);
}

function drawDevices({ id, devices }, { devices: total, open }) {
  const peak = Math.max(0, ...devices.map((device) => device.activity));
  const percent = (share) => `${(100 * share).toPrecision(2)}%`;
  const bars = devices.map((device) => ({
    height: device.activity / (peak || 1),
    title: `device ${device.id}: ${percent(device.activity)}, ${device.packets} packets`,
  }));
  const which = devices.length < total ? `the ${open ? "latest" : "busiest"} ${devices.length}` : `${total} devices`;
  drawBars("devices", bars, `cell ${id}, ${which}, up to ${percent(peak)} of the slots`);
}

// Delay runs to the right and the carrier offset upwards. The box is what the cell allows.
function drawTiming({ id, devices, tile }) {
  byId("timing-card").hidden = !tile;
  if (!tile) return;
  const [left, right, top, bottom] = [110, 520, 25, 135];
  const middle = (top + bottom) / 2;
  const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
  const share = (value, limit) => (value ?? 0) / (limit || 1);
  const heard = devices.filter((device) => (device.carrier_offset_hz ?? device.delay_us) !== null);
  const points = heard.map(({ id: device, delay_us: delay, carrier_offset_hz: offset }) => {
    const [across, up] = [share(delay, tile.max_delay_us), share(offset, tile.max_offset_hz)];
    const cx = clamp(left + across * (right - left), 55, 595);
    const cy = clamp(middle - up * (middle - top), 5, 155);
    const outside = Math.abs(across - 0.5) > 0.55 || Math.abs(up) > 1.05;
    const title = `device ${device}: ${delay?.toFixed(2) ?? "–"} µs, ${offset?.toFixed(0) ?? "–"} Hz`;
    return shape("circle", { cx, cy, r: 3, class: outside ? "bad" : "" }, title);
  });
  const label = (x, y, text, anchor) =>
    Object.assign(shape("text", { x, y, "text-anchor": anchor }), { textContent: text });
  byId("timing").replaceChildren(
    shape("path", { d: `M${left} ${top}H${right}V${bottom}H${left}ZM${left} ${middle}H${right}` }),
    label(50, top + 4, `+${tile.max_offset_hz} Hz`, "end"),
    label(50, bottom + 4, `−${tile.max_offset_hz} Hz`, "end"),
    label(left, 166, "0 µs", "middle"),
    label(right, 166, `${tile.max_delay_us.toFixed(1)} µs`, "middle"),
    ...points);
  byId("timing-note").textContent = points.length
    ? `cell ${id}, the latest packets of ${points.length} devices` : "no packet yet";
}

function drawAntennas({ id, antennas }) {
  const decibels = antennas.map((antenna) => 10 * Math.log10(antenna.power || 1e-30));
  const peak = Math.max(...decibels);
  const bars = antennas.map(({ health }, index) => ({
    height: 1 - (peak - decibels[index]) / 40,
    title: `antenna ${index}: ${decibels[index].toFixed(1)} dB, ${health}`,
    bad: health !== "ok",
  }));
  const faults = antennas.flatMap(({ health }, i) => (health === "ok" ? [] : `#${i} ${health}`));
  const verdict = faults.slice(0, 6).join(", ") + (faults.length > 6 ? ", …" : "") || "all healthy";
  drawBars("antennas", bars, antennas.length ? `cell ${id}, ${verdict}` : "no slot yet");
}

function drawConstellation(detail) {
  const { id, constellation_slots: slots, constellation_age_s: age } = detail;
  const points = [...detail.earlier_constellation, ...detail.constellation]
    .map(([i, q]) => shape("circle", { cx: i ?? 0, cy: -q, r: 0.012 }));
  byId("constellation").replaceChildren(shape("path", { d: "M-2 0H2M0-2V2" }), ...points);
  byId("constellation-note").textContent = points.length
    ? `cell ${id}, ${counted(slots, "slot")} of the last ${duration(age)}, interference cancelled`
    : "no active device yet";
}

function show(status) {
  if (status.uptime_seconds < polls.at(-1)?.uptime_seconds) polls.length = 0;
  const earlier = polls[0];
  polls.push(status);
  if (polls.length > LATENCY_POLLS) polls.shift();
  byId("build").textContent = `${status.version}, ${status.instruction_set}, ` +
    `workers: ${status.workers}, up ${Math.floor(status.uptime_seconds / 60)} min`;
  byId("cells").replaceChildren(...status.cells.map((cell) => cellRow(status, earlier, cell)));
  byId("radios-card").hidden = status.radios.length === 0;
  byId("radios").replaceChildren(...status.radios.map(radioLine));
  listLastHeard(status.last_heard);
  listPackets(status.recent_packets);
  drawRates(status.detail);
  drawDevices(status.detail, cellOf(status, status.detail.id));
  drawTiming(status.detail);
  drawAntennas(status.detail);
  drawConstellation(status.detail);
}

async function poll() {
  let state = "unreachable";
  try {
    const address = `status.json?cell=${encodeURIComponent(location.hash.slice(1))}`;
    const status = await (await fetch(address, { signal: AbortSignal.timeout(5000) })).json();
    show(status);
    state = status.ready ? "ready" : "stopping";
  } catch (error) {
    console.warn(error);
  }
  Object.assign(byId("state"), { textContent: state, className: state });
  document.body.classList.toggle("stale", state === "unreachable");
  setTimeout(poll, POLL_MS);
}

poll();
