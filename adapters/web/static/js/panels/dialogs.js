import { Component, html } from "../html.js";
import { KEYS } from "../keys.js";
import { update } from "../store.js";
import { Logo } from "./icons.js";
import { LanguageChoice } from "./language-choice.js";
import { t } from "../language.js";

const SHOWN = { ArrowLeft: "←", ArrowRight: "→", Escape: "Esc" };

export class Help extends Component {
  componentDidMount() {
    this.base.showModal();
  }

  render({ state }) {
    const row = ({ does, keys }) =>
      html`<tr>
        <th>${does()}</th>
        <td>
          ${Object.keys(keys).map((key) => html`<kbd>${SHOWN[key] ?? key.toUpperCase()}</kbd>`)}
        </td>
      </tr>`;
    return html`<dialog aria-label=${t("Keys")} onClose=${() => update({ help: false })}>
      <header>
        <h2>${t("Keys")}</h2>
        <${LanguageChoice} />
      </header>
      <table>
        <tbody>
          ${KEYS.filter((each) => each.when?.(state) ?? true).map(row)}
        </tbody>
      </table>
      <p class="note">
        ${t("Drag the graph to move it. The wheel zooms the time, and with Shift the line. Click a station's name for its tracks.")}
      </p>
      <button autofocus onClick=${() => this.base.close()}>${t("Close")}</button>
    </dialog>`;
  }
}

export function SignIn({ state }) {
  const submit = (event) => {
    event.preventDefault();
    state.source.unlock(event.target.elements.token.value);
  };
  return html`<form class="sign-in card" onSubmit=${submit}>
    <h1><${Logo} />dispatchd</h1>
    <label
      >${t("Token")}
      <input name="token" type="password" required autofocus autocomplete="current-password"
    /></label>
    ${state.wasRefused && html`<p class="fault" role="alert">${t("The daemon does not know this token.")}</p>`}
    <button class="primary">${t("Sign in")}</button>
  </form>`;
}
