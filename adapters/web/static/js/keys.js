// The keyboard. The help dialog lists this table.
import * as actions from "./actions.js";
import { begin, confirm, discard } from "./editing/edit.js";
import { KINDS } from "./editing/kinds.js";
import { KEY_OF } from "./editing/train-actions.js";
import { follow, panBy, zoomBy, zoomLineBy } from "./graph/viewport.js";
import { undoLast } from "./history/history.js";
import { t } from "./language.js";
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
    does: () => t("Next or previous advice"),
    keys: { j: () => actions.stepThroughAdvice(1), k: () => actions.stepThroughAdvice(-1) },
  },
  {
    does: () => t("Accept or reject the chosen advice"),
    keys: { a: onChosen("accept"), r: onChosen("reject") },
    when: live,
    once: true,
  },
  {
    does: () => t("Advice, what if, policies, history"),
    keys: { 1: show("advice"), 2: show("whatif"), 3: show("policies"), 4: show("history") },
    when: live,
  },
  ...Object.entries({ ...KEY_OF, closure: "x" }).map(([kind, key]) => ({
    does: KINDS[kind].name,
    keys: { [key]: () => begin(kind) },
    when: live,
  })),
  { does: () => t("Undo the latest decision"), keys: { u: undoLast }, when: live, once: true },
  { does: () => t("Find a train or a station"), keys: { "/": openSearch } },
  { does: () => t("Network or graph"), keys: { o: () => update({ overview: !state.overview }) } },
  { does: () => t("Play or pause"), keys: { p: () => state.source.toggle() }, when: recorded },
  {
    does: () => t("A minute back or on"),
    keys: { ",": () => state.source.skip(-60), ".": () => state.source.skip(60) },
    when: recorded,
  },
  {
    does: () => t("Earlier or later"),
    keys: { ArrowLeft: () => panBy(-0.15), ArrowRight: () => panBy(0.15) },
  },
  { does: () => t("Zoom time"), keys: { "+": () => zoomBy(1.4), "-": () => zoomBy(1 / 1.4) } },
  {
    does: () => t("Zoom the line"),
    keys: { "]": () => zoomLineBy(1.4), "[": () => zoomLineBy(1 / 1.4) },
  },
  { does: () => t("Follow the clock"), keys: { f: follow } },
  { does: () => t("Blocking-time stairways"), keys: { b: () => actions.toggleLayer("stairways") } },
  { does: () => t("Light or dark"), keys: { t: actions.toggleTheme } },
  {
    does: () => t("Let go of what is chosen"),
    keys: { Escape: () => (state.edit ? discard() : actions.letGo()) },
  },
  { does: () => t("This help"), keys: { "?": () => update({ help: true }) } },
];

export function onKey(event) {
  const isTyping = event.target.closest?.("input:not([type=range]), select, dialog");
  const isSliding = event.target.type === "range" && event.key.startsWith("Arrow");
  const isShortcut = event.metaKey || (event.ctrlKey !== event.altKey && !isAltGraph(event));
  if (!state.scene?.now || isTyping || isSliding || isShortcut) return;
  if (event.key === "Enter" && event.target === document.body && !event.repeat) return confirm();
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  const binding = KEYS.find((each) => key in each.keys && (each.when?.(state) ?? true));
  if (!binding || (binding.once && event.repeat)) return;
  event.preventDefault();
  binding.keys[key]();
}

const isAltGraph = (event) => event.getModifierState("AltGraph");
