// What stands in place of the advice when there is none.
import { html } from "../html.js";
import { t } from "../language.js";
import { update } from "../store.js";
import { Icon } from "./icons.js";
import { isFallback, isStarting } from "./starting.js";

let hasSettled = false; // Later provisional plans are brief, and would make the text flicker.

export function Calm({ state: { scene, recording } }) {
  hasSettled ||= !scene.plan.provisional && !isStarting(scene);
  if (isFallback(scene) || (!recording && (!hasSettled || isStarting(scene)))) {
    return html`<div class="calm pending">
      <${Icon} name="clock" />
      <p>${t("Waiting for the policy's plan.")}</p>
    </div>`;
  }
  const tryOne = () => update({ tab: "whatif" });
  return html`<div class="calm">
    <${Icon} name="check" />
    <p>${t("Nothing to decide.")}</p>
    ${!recording && html`<button onClick=${tryOne}>${t("Try a delay or a closure")}</button>`}
  </div>`;
}
