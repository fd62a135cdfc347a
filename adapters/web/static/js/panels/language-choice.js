// The viewer's own language. Each is named in itself.
import { capital } from "../format.js";
import { html } from "../html.js";
import { chooseLanguage, language, languages, t } from "../language.js";
import { update } from "../store.js";

const names = new Map([["en", "English"]]);

function nameOf(code) {
  if (!names.has(code))
    names.set(code, capital(new Intl.DisplayNames(code, { type: "language" }).of(code)));
  return names.get(code);
}

export function LanguageChoice() {
  const choose = (event) => {
    chooseLanguage(event.target.value);
    update();
  };
  const option = (code) =>
    html`<option key=${code} value=${code} lang=${code}>${nameOf(code)}</option>`;
  return html`<select
    class="language"
    aria-label=${t("Language")}
    value=${language()}
    onChange=${choose}
  >
    ${languages().map(option)}
  </select>`;
}
