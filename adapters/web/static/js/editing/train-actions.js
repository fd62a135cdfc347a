// The changes that can be made to the chosen train.
import { isUnfinished } from "../actions.js";
import { html } from "../html.js";
import { begin, mayEdit } from "./edit.js";
import { KINDS } from "./kinds.js";

export const KEY_OF = { crossing: "c", swap: "s", hold: "h", track: "p", short: "e", cancel: "d" };

export function TrainActions({ state }) {
  if (!mayEdit(state) || !isUnfinished(state.scene.trains[state.train])) return null;
  const button = ([kind, key]) =>
    html`<button aria-keyshortcuts=${key} onClick=${() => begin(kind)}>
      ${KINDS[kind].name()}<kbd aria-hidden="true">${key.toUpperCase()}</kbd>
    </button>`;
  return html`<div class="train-actions">${Object.entries(KEY_OF).map(button)}</div>`;
}
