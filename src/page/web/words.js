// Numbers, times and the sentences made of them.

const shortNumber = (number, digits = 3) => String(Number(number.toPrecision(digits)));
const similarityText = (value) => (value > 0 && value < 0.001 ? value.toExponential(1) : value.toFixed(3));
const counted = (count, one, many = `${one}s`) => `${count.toLocaleString("en")} ${count === 1 ? one : many}`;

function lengthText(length) {
  if (scene.map.kind !== "geographic") return shortNumber(length);
  return length < 999.5 ? `${shortNumber(length)} m` : `${shortNumber(length / 1000)} km`;
}

function durationText(ticks) {
  if (!scene.timestamps) return counted(ticks, "tick");
  const units = { days: 86400e6, h: 3600e6, min: 60e6 };
  const [name, unit] = Object.entries(units).find(([, unit]) => ticks >= 2 * unit) ?? ["s", 1e6];
  return `${shortNumber(ticks / unit, ticks < 100 * unit ? 2 : 4)} ${name}`;
}

// A tick, or "2024-05-01 08:00:00" in UTC; for routes, how far along the query that is.
function timeText(offset) {
  if (!isTimed) return lengthText((offset / scene.length) * scene.distance);
  const time = BigInt(scene.origin) + BigInt(Math.round(offset));
  const date = new Date(Number(time / 1000n));
  if (!scene.timestamps || Number.isNaN(date.getTime())) return String(time);
  return date.toISOString().replace("T", " ").slice(0, -5);
}

// Two times, with the day only once.
const fromTo = (from, to) => `${from} to ${to.replace(`${from.split(" ")[0]} `, "")}`;

// When a route was taken.
function whenText([start, end]) {
  const [from, to] = [start, end].map((time) => time.replace("T", " ").replace(/(\.\d+)?Z$/, ""));
  return fromTo(from, to) + (start.endsWith("Z") ? " UTC" : "");
}

function periodText(period) {
  const [from, to] = period.map(timeText);
  return scene.timestamps ? `${fromTo(from, to)} UTC`.replace(/(:\d\d):00/g, "$1") : `${from} to ${to}`;
}

// The ticks in contact during a period, the number of contacts, and the least distance.
function contactTotals(match, period) {
  let [ticks, count, closest] = [0, 0, Infinity];
  during(match.contacts, () => count++, period);
  const add = (distance, start, end) => ([ticks, closest] = [ticks + end - start, Math.min(closest, distance)]);
  during(match.encounters, add, period);
  const text = count > 0 ? `${counted(count, "contact")}, as near as ${lengthText(closest)}` : "No contact";
  return { ticks, text };
}

// What the list says of a match: a figure, and perhaps a line below.
function matchText(match) {
  if (isGroups) return [`${match.size} ×`];
  if (!isContacts) return [similarityText(match.similarity), match.when && whenText(match.when)];
  const { ticks, text } = contactTotals(match, [0, scene.length]);
  return [durationText(ticks), text];
}

function momentText(moment) {
  const where = [scene.query, state.match].filter(Boolean).map(({ id, visits }) => {
    const place = valueAt(visits, moment);
    return place === undefined ? `${id} absent` : scene.names[place] && `${id} at ${scene.names[place]}`;
  });
  const distance = valueAt(state.match?.encounters, moment);
  const apart = distance === Infinity ? "no path" : distance !== undefined && `distance ${lengthText(distance)}`;
  return [timeText(Math.floor(moment)), apart, ...where].filter(Boolean).join(" · ");
}

function readout() {
  if (state.moment !== null) return momentText(state.moment);
  if (!isTimed) return "Closeness along the query, from 0 to 1. Point at a place, or drag over a part to see it alone.";
  const shown = isContacts ? "When the two were in contact" : "Closeness over time, from 0 to 1";
  if (periodLength() === scene.length || !state.match)
    return `${shown}. Point at a moment, or drag over a period to see it alone.`;
  if (isContacts) return `${contactTotals(state.match, state.period).text}, from ${periodText(state.period)}`;
  let gained = 0;
  during(state.match.encounters, (distance, start, end) => (gained += (end - start) * closeness(distance)));
  return `Similarity ${similarityText(gained / periodLength())} from ${periodText(state.period)}`;
}

function facts() {
  const trajectories = () => counted(scene.trajectories, "trajectory", "trajectories");
  if (isGroups) return `${counted(scene.groups, "group")} of ${trajectories()}, the largest first`;
  if (isContacts) {
    const how = scene.within > 0 ? `within ${lengthText(scene.within)}` : "at the same place";
    const cut = scene.trajectories > scene.matches.length ? `; here the ${scene.matches.length} for longest` : "";
    return `${periodText(state.period)}\n${trajectories()} ${how}${cut}`;
  }
  const method = `Scale ${lengthText(scene.scale)} · ${scene.exact ? "exact" : "approximate"} search`;
  if (isTimed) return `${periodText(state.period)}\n${method}`;
  return scene.distance ? `A route of length ${lengthText(scene.distance)}, at any time\n${method}` : method;
}

