import { Component, html } from "../html.js";
import { KEYS } from "../keys.js";
import { update } from "../store.js";
import { Logo } from "./icons.js";

const SHOWN = { ArrowLeft: "←", ArrowRight: "→", Escape: "Esc" };

export class Help extends Component {
  componentDidMount() {
    this.base.showModal();
  }

  render({ state }) {
    const row = ({ does, keys }) =>
      html`<tr>
        <th>${does}</th>
        <td>
          ${Object.keys(keys).map((key) => html`<kbd>${SHOWN[key] ?? key.toUpperCase()}</kbd>`)}
        </td>
      </tr>`;
    return html`<dialog aria-label="Keys" onClose=${() => update({ help: false })}>
      <h2>Keys</h2>
      <table>
        <tbody>
          ${KEYS.filter((each) => each.when?.(state) ?? true).map(row)}
        </tbody>
      </table>
      <p class="note">
        Drag the graph to move it. The wheel zooms the time, and with Shift the line. Click a
        station's name for its tracks.
      </p>
      <button onClick=${() => this.base.close()}>Close</button>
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
      >Token <input name="token" type="password" required autofocus autocomplete="current-password"
    /></label>
    ${state.wasRefused && html`<p class="fault" role="alert">The daemon does not know this token.</p>`}
    <button class="primary">Sign in</button>
  </form>`;
}
