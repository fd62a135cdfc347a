// What the dispatcher can do, by click or by key.
import { corridorOf } from "./area.js";
import { seconds } from "./clock.js";
import { reveal } from "./graph/viewport.js";
import { decidedBy } from "./history/name.js";
import { t } from "./language.js";
import { say, state, update } from "./store.js";
import { partsOf } from "./format.js";

/** Open advice first, and the most urgent of that. */
export function adviceInOrder(scene) {
  const isAccepted = (piece) => piece.status === "accepted";
  return Object.values(scene.advice).sort(
    (a, b) =>
      isAccepted(a) - isAccepted(b) ||
      seconds(a.decide_by) - seconds(b.decide_by) ||
      a.id.localeCompare(b.id),
  );
}

export function adviceInFocus({ scene, tab, pointedAdvice, chosenAdvice }) {
  return tab === "advice" ? (scene.advice[pointedAdvice] ?? scene.advice[chosenAdvice]) : undefined;
}

export function chooseAdvice(id) {
  const piece = state.scene.advice[id];
  update({ chosenAdvice: id, tab: "advice", train: null });
  showStation(piece.station);
  reveal(seconds(piece.decide_by));
}

export function stepThroughAdvice(by) {
  const ids = adviceInOrder(state.scene).map((piece) => piece.id);
  const at = ids.indexOf(state.chosenAdvice);
  if (!ids.length) return;
  update({ pointedAdvice: null });
  chooseAdvice(at < 0 ? ids[0] : ids.at((at + by) % ids.length));
}

let asked = null;

/** Keeps `state.otherwise` in step with the advice in focus and the plan. */
export async function followFocus() {
  const advice = adviceInFocus(state)?.id;
  const question = advice && `${advice} ${state.scene.plan.revision}`;
  if (question === asked) return;
  asked = question;
  if (!advice) return;
  const lines = await state.source.otherwise(advice).catch(() => ({}));
  if (question === asked) update({ otherwise: { advice, lines } });
}

export const mayDecide = ({ area, link }) => Boolean(area.may_decide) && link === "live";

/** Posts one event, or several that are one decision. Returns whether they were taken. */
export async function send(events, confirmation) {
  try {
    const signed = [events].flat().map((event) => ({ by: decidedBy(), ...event }));
    const id = (await state.source.send(signed)).taken[0]?.decision_id;
    say(confirmation);
    if (id) state.toast.undo = () => undo(id, confirmation);
    return true;
  } catch (fault) {
    say(t("Not taken: {why}.", { why: fault.message }), true);
    return false;
  }
}

export const undo = (decision, what) =>
  send({ type: "undo", decision }, t("Undone: {what}", { what }));

export function decide(id, verdict) {
  const piece = state.scene.advice[id];
  if (!piece || !mayDecide(state)) return;
  const advice = partsOf(piece)[0];
  const done =
    verdict === "accept"
      ? t("Accepted: {advice}", { advice })
      : t("Rejected: {advice}", { advice });
  send({ type: "decision", advice: id, verdict }, done);
}

export const isUnfinished = (train) => ["running", "expected"].includes(train?.state);

export function chooseTrain(key) {
  const isOpen = isUnfinished(state.scene.trains[key]);
  update({ train: key, chosenAdvice: null });
  if (isOpen && key !== state.draft.run)
    update({ draft: { ...state.draft, run: key }, trial: null });
}

export function chooseCorridor(corridor) {
  update({ corridor, window: { ...state.window, top: 0, bottom: 1 } });
  if (!corridorOf(state).shares.has(state.station)) update({ station: null });
}

function showStation(station) {
  if (corridorOf(state).shares.has(station)) return;
  chooseCorridor(state.area.corridors.findIndex((each) => each.shares.has(station)));
}

export const toggleStation = (id) => update({ station: state.station === id ? null : id });

export function toggleLayer(name) {
  update({ layers: { ...state.layers, [name]: !state.layers[name] } });
}

export function themeOf({ theme }) {
  return theme ?? (matchMedia("(prefers-color-scheme: light)").matches ? "light" : "dark");
}

export const toggleTheme = () => update({ theme: themeOf(state) === "dark" ? "light" : "dark" });

export function letGo() {
  const wasChosen = state.train || state.chosenAdvice;
  update({ train: null, chosenAdvice: null, station: wasChosen ? state.station : null });
}
