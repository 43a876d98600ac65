// The list, and what the pointer does. Ids reach the page only as `textContent`.

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

const rows = scene.matches.map((match, index) => {
  const [[figure, line], sparkline] = [matchText(match), !isGroups && element("canvas")];
  const button = element(
    "button",
    { title: match.id, onclick: () => chooseMatch(match) },
    element("span", { className: "rank", textContent: index + 1 }),
    element("bdi", { textContent: match.id }),
    element("span", { textContent: figure }),
    line && element("small", { textContent: line }),
    sparkline,
  );
  byId("matches").append(element("li", {}, button));
  return { match, button, sparkline };
});

function chooseMatch(match) {
  state.match = match;
  if (isGroups && match) scene.query = match;
  byId("query-name").textContent = scene.query.id;
  byId("match-name").textContent = isGroups ? "its group" : match?.id;
  for (const row of rows) row.button.setAttribute("aria-current", row.match === match);
  if (!isGroups) drawTimeline();
  fitMap();
  show(state.held);
}

function choosePeriod([from, to]) {
  if (to <= from) return;
  pause();
  Object.assign(state, { period: [Math.floor(from), Math.ceil(to)], held: null });
  byId("whole").hidden = periodLength() === scene.length;
  drawAll();
}

function drawAll() {
  // A notebook may lay the page out before it has any room.
  if (map.clientWidth === 0) return;
  for (const { match, sparkline } of rows) if (sparkline) drawSparkline(sparkline, match);
  chooseMatch(state.match);
}

// The contact that was shown last, by its match and its number.
let shownContact = {};

// Shows the next or the previous contact, with some time before and after.
function chooseContact(direction) {
  const contacts = state.match?.contacts;
  if (!contacts) return;
  const last = shownContact.match === state.match ? shownContact.row : Math.min(0, -direction);
  const row = (last + direction + contacts.length) % contacts.length;
  const [start, end] = [contacts.start[row], contacts.end[row]];
  const margin = Math.max((end - start) / 2, scene.timestamps ? 300e6 : 1);
  shownContact = { match: state.match, row };
  choosePeriod([start - margin, end + margin].map((time) => clamp(time, [0, scene.length])));
  hold(start);
}

function showAll() {
  shownContact = {};
  choosePeriod([0, scene.length]);
}

const timeUnder = (event) =>
  Math.min(lastMoment(), state.period[0] + periodLength() * clamp(event.offsetX / timeline.clientWidth, [0, 1]));

// Where a drag on the timeline began, while it lasts.
let dragStart = null;

timeline.onpointerdown = (event) => {
  timeline.setPointerCapture(event.pointerId);
  dragStart = timeUnder(event);
};
timeline.onpointermove = (event) => {
  if (playing) return;
  show(timeUnder(event));
  if (dragStart !== null) drawCursor(dragStart, timeUnder(event));
};
timeline.onpointerup = (event) => {
  const [from, to] = [dragStart ?? timeUnder(event), timeUnder(event)].sort((a, b) => a - b);
  dragStart = null;
  if (pixelOf(to, timeline.clientWidth) - pixelOf(from, timeline.clientWidth) > 4) choosePeriod([from, to]);
  else hold(from);
};
timeline.onpointerleave = () => show(state.held);
byId("whole").onclick = showAll;
byId("next").onclick = () => chooseContact(1);
byId("others").onchange = isGroups ? fitMap : drawMap;

const questions = {
  time: "Most similar to",
  contacts: "Contacts of",
  route: "Routes like",
  passes: "Passes along",
  groups: "Routes taken",
};
document.title = `${questions[scene.mode]} ${scene.query.id}`;
document.body.classList.add(scene.mode);
document.body.classList.toggle("alone", !state.match);
byId("question").textContent = questions[scene.mode];
byId("title").textContent = scene.query.id;
byId("facts").textContent = facts();
if (!isTimed) byId("whole").textContent = "Show all the way";
if (isContacts) [byId("near-name").textContent, byId("others-name").textContent] = ["in contact", "the others"];
if (isGroups) [byId("others").checked, byId("others-name").textContent] = [true, "other groups"];
new ResizeObserver(drawAll).observe(document.body);

