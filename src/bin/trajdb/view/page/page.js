// The list and the words, and what the pointer does. Ids reach the page only as `textContent`.

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const isGroups = scene.mode === "groups";

// When a route was taken, with the day only once.
function whenText([start, end]) {
  const [from, to] = [start, end].map((time) => time.replace("T", " ").replace(/(\.\d+)?Z$/, ""));
  return `${from} to ${to.replace(`${from.split(" ")[0]} `, "")}${start.endsWith("Z") ? " UTC" : ""}`;
}

const rows = scene.matches.map((match, index) => {
  const sparkline = element("canvas");
  const button = element(
    "button",
    { title: match.id, onclick: () => choose({ match }) },
    element("span", { className: "rank", textContent: index + 1 }),
    element("bdi", { textContent: match.id }),
    element("span", { textContent: isGroups ? `${match.size} ×` : similarityText(match.similarity) }),
    ...(match.when ? [element("small", { textContent: whenText(match.when) })] : []),
    ...(isGroups ? [] : [sparkline]),
  );
  byId("matches").append(element("li", {}, button));
  return { match, button, sparkline };
});

function periodText(period) {
  const [from, to] = period.map(timeText);
  if (!scene.timestamps) return `${from} to ${to}`;
  return `${from} to ${to.replace(`${from.split(" ")[0]} `, "")} UTC`.replace(/(:\d\d):00/g, "$1");
}

const isWhole = () => state.period[1] - state.period[0] === scene.length;

function readout() {
  if (state.moment !== null) {
    const tracks = [scene.query, state.match].filter(Boolean);
    const where = tracks.map(({ id, visits }) =>
      atMoment(visits) ? `${id} at ${scene.names[atMoment(visits)[0]]}` : `${id} absent`,
    );
    const distance = atMoment(state.match?.encounters)?.[3];
    const apart =
      distance === undefined ? [] : [distance === null ? "no path" : `distance ${shortNumber(distance, 4)}`];
    return [timeText(Math.floor(state.moment)), ...where, ...apart].join(" · ");
  }
  if (!isTimed) return "Closeness along the query, from 0 to 1. Point at a place, or drag over a part to see it alone.";
  if (isWhole() || !state.match)
    return "Closeness over time, from 0 to 1. Point at a moment, or drag over a period to see it alone.";
  const gained = state.match.encounters.reduce((sum, row) => sum + overlap(row, state.period) * closeness(row[3]), 0);
  return `Similarity ${similarityText(gained / (state.period[1] - state.period[0]))} from ${periodText(state.period)}`;
}

function point(moment) {
  state.moment = moment;
  byId("readout").textContent = readout();
  if (!isGroups) drawTimeline();
  drawMap();
}

function choose(choice) {
  Object.assign(state, choice);
  if (isGroups && state.match) scene.query = state.match;
  byId("query-name").textContent = scene.query.id;
  byId("match-name").textContent = isGroups ? "its group" : state.match?.id;
  byId("whole").hidden = isWhole();
  for (const { match, button, sparkline } of rows) {
    button.setAttribute("aria-current", match === state.match);
    if (!isGroups) drawSparkline(sparkline, match);
  }
  fitMap();
  point(null);
}

function timeUnder(event) {
  const [from, to] = state.period;
  return from + (to - from) * Math.min(1, Math.max(0, event.offsetX / timeline.clientWidth));
}

timeline.onpointerdown = (event) => {
  timeline.setPointerCapture(event.pointerId);
  dragged = [timeUnder(event), timeUnder(event)];
};
timeline.onpointermove = (event) => {
  if (dragged) dragged[1] = timeUnder(event);
  point(timeUnder(event));
};
timeline.onpointerup = () => {
  const [from, to] = (dragged ?? [0, 0]).sort((a, b) => a - b);
  dragged = null;
  const isDrag = pixelOf(to, timeline.clientWidth) - pixelOf(from, timeline.clientWidth) > 4;
  if (isDrag) choose({ period: [Math.floor(from), Math.ceil(to)] });
};
timeline.onpointerleave = () => point(null);
byId("whole").onclick = () => choose({ period: [0, scene.length] });
byId("others").onchange = isGroups ? () => choose({}) : drawMap;
map.ondblclick = window.onresize = () => choose({});

function facts() {
  if (isGroups) return `${scene.groups} groups of ${scene.trajectories} trajectories, the largest first`;
  const method = `Scale ${shortNumber(scene.scale, 6)} · ${scene.exact ? "exact" : "approximate"} search`;
  if (isTimed) return `${periodText(state.period)}\n${method}`;
  return scene.distance ? `A route of length ${lengthText(scene.distance)}, at any time\n${method}` : method;
}

const questions = { time: "Most similar to", route: "Routes like", passes: "Passes along", groups: "Routes taken" };
document.title = `${questions[scene.mode]} ${scene.query.id}`;
document.body.classList.add(scene.mode);
document.body.classList.toggle("alone", !state.match);
byId("question").textContent = questions[scene.mode];
byId("title").textContent = scene.query.id;
byId("facts").textContent = facts();
if (!isTimed) byId("whole").textContent = "Show all the way";
if (isGroups) [byId("others").checked, byId("others-name").textContent] = [true, "other groups"];
choose({});
