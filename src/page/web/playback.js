// The moment that is shown, and playing through the period.

// The request for the next frame, while it plays.
let playing = 0;

function show(moment) {
  state.moment = moment;
  byId("readout").textContent = readout();
  if (!isGroups) drawCursor(moment);
  drawMarkers();
}

// The last moment that a period includes.
const lastMoment = () => state.period[1] - Math.max(1e-3, periodLength() * 1e-12);

function hold(moment) {
  state.held = moment === null ? null : clamp(moment, [state.period[0], lastMoment()]);
  show(state.held);
}

function pause() {
  cancelAnimationFrame(playing);
  playing = 0;
  byId("play").textContent = "Play";
}

function play() {
  if (playing || isGroups) return pause();
  if (state.held === null || state.held >= lastMoment()) hold(state.period[0]);
  byId("play").textContent = "Pause";
  let before = null;
  const frame = (now) => {
    // A tab that was hidden goes on where it stopped.
    const seconds = Math.min(0.25, (now - (before ?? now)) / 1000);
    before = now;
    hold(state.held + (periodLength() * seconds) / byId("pace").value);
    if (state.held < lastMoment()) playing = requestAnimationFrame(frame);
    else pause();
  };
  playing = requestAnimationFrame(frame);
}

// Goes a 200th of the period on or back, or a tick if that is more.
const step = (direction) =>
  hold(state.held === null ? state.period[0] : state.held + direction * Math.max(1, periodLength() / 200));

byId("play").onclick = play;

