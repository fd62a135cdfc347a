// The fields of a form.
import { html } from "../html.js";
import { t } from "../language.js";

/** `options` are [value, text]. */
export function Choice(label, value, options, choose, attributes = {}) {
  const isChosen = options.some(([each]) => each === value);
  return html`<label key=${label} class="choice"
    >${label}
    <select
      required
      value=${isChosen ? value : ""}
      ...${attributes}
      onChange=${(event) => choose(event.target.value)}
    >
      ${!isChosen && html`<option key="" value="">${t("Choose…")}</option>`}
      ${options.map(([each, text]) => html`<option key=${each} value=${each}>${text}</option>`)}
    </select>
  </label>`;
}

export function Amount(label, value, enter, attributes = {}) {
  return html`<label key=${label}
    >${label}
    <input
      type="number"
      required
      min="0"
      max="1440"
      value=${value}
      ...${attributes}
      onInput=${(event) => enter(event.target.value)}
    />
  </label>`;
}
