// All that the page shows is in `state`. After `update`, it is drawn again with the next frame.
import { keep, kept } from "./kept.js";

export const state = {
  source: null, // the daemon or a recording
  link: "connecting", // or "live", "lost", "locked"
  area: null,
  scene: null,
  recording: null, // { start, end, speed, playing, findings }
  corridor: 0,
  overview: false, // the network is shown in place of the graph
  searching: false,
  window: { span: null, start: null, top: 0, bottom: 1 }, // with no start, it follows the clock
  layers: { timetable: true, conflicts: true, buffers: true, stairways: false },
  theme: null,
  tab: "advice",
  station: null, // the one whose tracks are shown
  train: null, // the key of the chosen run
  chosenAdvice: null,
  pointedAdvice: null,
  pointedConflict: null, // [run, other]
  otherwise: null, // { advice, lines }
  draft: { type: "delay", minutes: "10", speed_kmh: "40", starts_in: "0", lasts: "30" },
  trial: null,
  edit: null, // the change that is being made in the graph
  price: null, // of that change: { key, revision }, and its answer or fault
  history: null,
  policies: null,
  pointedPolicy: null,
  toast: null,
  help: false,
};

const KEPT = ["layers", "theme"];
const KEPT_AS = "dispatchd.1";
const TOAST_MS = 6000;
let draw = () => {};
let isDue = false;

export function update(changes = {}) {
  Object.assign(state, changes);
  if (KEPT.some((name) => name in changes)) keepPreferences();
  if (isDue) return;
  isDue = true;
  requestAnimationFrame(drawNow);
}

export function drawNow() {
  isDue = false;
  draw(state);
}

export function drawWith(drawing) {
  draw = drawing;
  update(keptPreferences());
}

/** `undo` takes back what the text confirms. */
export function say(text, isFault = false, undo = null) {
  const toast = { text, isFault, undo };
  update({ toast });
  setTimeout(() => state.toast === toast && update({ toast: null }), TOAST_MS);
}

function keepPreferences() {
  keep(KEPT_AS, JSON.stringify(KEPT.map((name) => [name, state[name]])));
}

function keptPreferences() {
  try {
    return Object.fromEntries(JSON.parse(kept(KEPT_AS)) ?? []);
  } catch {
    return {};
  }
}
