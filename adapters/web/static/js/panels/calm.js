// What stands in place of the advice when there is none.
import { html } from "../html.js";
import { update } from "../store.js";
import { Icon } from "./icons.js";

export function Calm({ state }) {
  const tryOne = () => update({ tab: "whatif" });
  return html`<div class="calm">
    <${Icon} name="check" />
    <p>Nothing to decide.</p>
    ${!state.recording && html`<button onClick=${tryOne}>Try a delay or a closure</button>`}
  </div>`;
}
