// The keyboard. The help dialog lists this table.
import * as actions from "./actions.js";
import { follow, panBy, zoomBy, zoomLineBy } from "./graph/viewport.js";
import { undoLast } from "./history/history.js";
import { openSearch } from "./panels/search.js";
import { state, update } from "./store.js";

const live = (state) => !state.recording;
const recorded = (state) => Boolean(state.recording);
const onChosen = (verdict) => () => {
  if (state.tab === "advice") actions.decide(state.chosenAdvice, verdict);
};
const show = (tab) => () => update({ tab });

export const KEYS = [
  {
    does: "Next or previous advice",
    keys: { j: () => actions.stepThroughAdvice(1), k: () => actions.stepThroughAdvice(-1) },
  },
  {
    does: "Accept or reject the chosen advice",
    keys: { a: onChosen("accept"), r: onChosen("reject") },
    when: live,
    once: true,
  },
  {
    does: "Advice, what if, policies, history",
    keys: { 1: show("advice"), 2: show("whatif"), 3: show("policies"), 4: show("history") },
    when: live,
  },
  { does: "Undo the latest decision", keys: { u: undoLast }, when: live, once: true },
  { does: "Find a train or a station", keys: { "/": openSearch } },
  { does: "Network or graph", keys: { o: () => update({ overview: !state.overview }) } },
  { does: "Play or pause", keys: { p: () => state.source.toggle() }, when: recorded },
  {
    does: "A minute back or on",
    keys: { ",": () => state.source.skip(-60), ".": () => state.source.skip(60) },
    when: recorded,
  },
  {
    does: "Earlier or later",
    keys: { ArrowLeft: () => panBy(-0.15), ArrowRight: () => panBy(0.15) },
  },
  { does: "Zoom time", keys: { "+": () => zoomBy(1.4), "-": () => zoomBy(1 / 1.4) } },
  { does: "Zoom the line", keys: { "]": () => zoomLineBy(1.4), "[": () => zoomLineBy(1 / 1.4) } },
  { does: "Follow the clock", keys: { f: follow } },
  { does: "Blocking-time stairways", keys: { b: () => actions.toggleLayer("stairways") } },
  { does: "Light or dark", keys: { t: actions.toggleTheme } },
  { does: "Let go of what is chosen", keys: { Escape: actions.letGo } },
  { does: "This help", keys: { "?": () => update({ help: true }) } },
];

export function onKey(event) {
  const isTyping = event.target.closest?.("input:not([type=range]), select, dialog");
  const isSliding = event.target.type === "range" && event.key.startsWith("Arrow");
  const isShortcut = event.metaKey || (event.ctrlKey !== event.altKey && !isAltGraph(event));
  if (!state.scene?.now || isTyping || isSliding || isShortcut) return;
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  const binding = KEYS.find((each) => key in each.keys && (each.when?.(state) ?? true));
  if (!binding || (binding.once && event.repeat)) return;
  event.preventDefault();
  binding.keys[key]();
}

const isAltGraph = (event) => event.getModifierState("AltGraph");
