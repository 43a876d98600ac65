// The keyboard. The list of keys that the reader sees is in the page's body.

function chooseNeighbour(direction) {
  const row = rows[scene.matches.indexOf(state.match) + direction];
  if (!row) return;
  chooseMatch(row.match);
  row.button.focus();
}

const keys = {
  ArrowUp: () => chooseNeighbour(-1),
  ArrowDown: () => chooseNeighbour(1),
  "+": () => zoomMap(1.5),
  "=": () => zoomMap(1.5),
  "-": () => zoomMap(1 / 1.5),
  0: fitMap,
  o: () => byId("others").click(),
  "?": () => byId("keys").togglePopover(),
};
const timeKeys = {
  ArrowLeft: () => step(-1),
  ArrowRight: () => step(1),
  Home: () => hold(state.period[0]),
  End: () => hold(state.period[1]),
  " ": play,
  "[": () => choosePeriod([state.moment ?? state.period[0], state.period[1]]),
  "]": () => choosePeriod([state.period[0], state.moment ?? state.period[1]]),
  Escape: showAll,
  n: () => chooseContact(1),
  p: () => chooseContact(-1),
};
const directions = { ArrowLeft: [-80, 0], ArrowRight: [80, 0], ArrowUp: [0, -80], ArrowDown: [0, 80] };

document.onkeydown = (event) => {
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  // Some keyboards need AltGr, which counts as Ctrl, or Alt for the brackets.
  const isShortcut = event.metaKey || ((event.ctrlKey || event.altKey) && !"[]".includes(key));
  const isControlsOwn = event.target.matches(key === " " ? "main :is(button, input, select)" : "select");
  if (isShortcut || isControlsOwn || (key === "Escape" && byId("keys").matches(":popover-open"))) return;
  const pan = event.shiftKey && directions[key];
  const action = pan ? () => panMap(...pan) : (keys[key] ?? (!isGroups && timeKeys[key]));
  if (!action) return;
  event.preventDefault();
  action();
};
