// A change is begun, by a drag, a button or a key; priced on a copy as it is made; and confirmed.
import { adviceInFocus, isUnfinished, mayDecide, send } from "../actions.js";
import { reveal } from "../graph/viewport.js";
import { state, update } from "../store.js";
import { callAt } from "./calls.js";
import { KINDS } from "./kinds.js";

const REPRICE_MS = 2000;
const WARM_MS = 30_000;

export const mayEdit = ({ recording, link }) => !recording && link === "live";

/** Opens the form for a kind of change, by default on the train or the card that is chosen. */
export function begin(kind, values = {}) {
  if (!mayEdit(state)) return;
  const chosen = [state.train, adviceInFocus(state)?.runs[0]];
  const run = chosen.find((key) => isUnfinished(state.scene.trains[key]));
  update({ edit: null, price: null, overview: false });
  change({ kind, run, ...values });
}

/** Sets some fields. Any other that no longer fits them gets its usual value. */
export function change(values) {
  const edit = { ...state.edit, ...values };
  const kind = KINDS[edit.kind];
  for (const field of kind.fields) {
    const isTyped = field.limits && field.name in edit;
    if (isTyped || fits(field, edit, state)) continue;
    const usual = { ...edit, [field.name]: field.usual?.(edit, state) };
    const first = field.options?.(edit, state)[0]?.[0];
    edit[field.name] = fits(field, usual, state) ? usual[field.name] : first;
  }
  edit.since = kind.since?.(edit, state);
  update({ edit, ...(edit.kind === "track" && edit.station && { station: edit.station }) });
  const call = callAt(state.scene, edit.run, edit.station);
  if (call && !edit.isDragged) reveal(call.departure);
}

function fits({ name, options, limits }, edit, state) {
  const value = edit[name];
  if (limits) return Number.isInteger(value) && limits[0] <= value && value <= limits[1];
  return options(edit, state).some(([each]) => each === value);
}

/** { text, events, key, … }, or null if the change is incomplete or the trains have moved on. */
export function proposalOf(state) {
  const { edit, scene } = state;
  const kind = KINDS[edit?.kind];
  if (!kind?.fields.every((field) => fits(field, edit, state))) return null;
  const proposal = kind.proposal(callAt(scene, edit.run, edit.station), edit, state);
  return { ...proposal, key: JSON.stringify(proposal.events) };
}

/** { answer } or { fault } for just this proposal, once it is known. */
export const priceOf = ({ price }, proposal) =>
  proposal && price?.key === proposal.key ? price : {};

let [isAsking, askedAt] = [false, -Infinity];

/** Keeps `state.price` in step with the change and the plan, one question at a time. */
export async function followEdit() {
  if (isAsking || !mayEdit(state) || !state.scene.plan.revision) return;
  const [proposal, { revision }] = [proposalOf(state), state.scene.plan];
  const waited = performance.now() - askedAt;
  const isOutdated = state.price?.revision !== revision && waited > REPRICE_MS;
  // A question with no events keeps the policy loaded, so that the first real one is quick.
  if (!(proposal ? state.price?.key !== proposal.key || isOutdated : waited > WARM_MS)) return;
  [isAsking, askedAt] = [true, performance.now()];
  const outcome = await state.source.ask("api/whatif?quick=true", proposal?.events ?? []).then(
    (answer) => ({ answer }),
    (fault) => ({ fault: fault.message }),
  );
  isAsking = false;
  update({ price: proposal && { key: proposal.key, revision, ...outcome } });
}

export const mayConfirm = (state) =>
  mayDecide(state) && Boolean(priceOf(state, proposalOf(state)).answer?.kept);

export function confirm() {
  if (!mayConfirm(state)) return;
  const { events, text } = proposalOf(state);
  discard();
  send(events, text);
}

export const discard = () => update({ edit: null, price: null });
