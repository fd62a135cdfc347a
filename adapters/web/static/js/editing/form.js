// The change that is being made: its fields, its price, and the button that confirms it.
import { Component, html } from "../html.js";
import { t } from "../language.js";
import { Amount, Choice } from "../panels/fields.js";
import { Fault, Price, TrainDelays } from "../panels/price.js";
import { change, confirm, discard, mayConfirm, priceOf, proposalOf } from "./edit.js";
import { KINDS } from "./kinds.js";

const MOST_ROWS = 5;

export class EditForm extends Component {
  componentDidMount() {
    this.opener = document.activeElement;
    this.base.elements[KINDS[this.props.state.edit.kind].focus].focus();
  }

  componentWillUnmount() {
    if (this.base.contains(document.activeElement)) this.opener.focus();
  }

  render({ state }) {
    const kind = KINDS[state.edit.kind];
    const proposal = proposalOf(state);
    const { answer, fault } = priceOf(state, proposal);
    return html`<form
      class="card edit"
      aria-label=${kind.name()}
      onKeyDown=${onKey}
      onSubmit=${(event) => event.preventDefault()}
    >
      <h3>${kind.name()}</h3>
      <p class="instruction">${proposal?.text ?? whyNot(kind, state.edit)}</p>
      <div class="fields">${kind.fields.map((field) => Field(field, state))}</div>
      <div class="outcome" role="status">
        ${answer && html`<${Price} answer=${answer} scene=${state.scene} />`}
        ${answer && proposal.dropped && html`<p class="note">${t("The stops that it no longer serves are not in this price.")}</p>`}
        ${fault && html`<${Fault} fault=${fault} />`}
        ${proposal && !answer && !fault && html`<p class="note">${t("Planning…")}</p>`}
      </div>
      <footer>
        ${
          state.area.may_decide &&
          html`<button
            type="button"
            class="primary"
            disabled=${!mayConfirm(state)}
            onClick=${confirm}
          >
            ${t("Confirm")}<kbd aria-hidden="true">↵</kbd>
          </button>`
        }
        <button type="button" onClick=${discard}>
          ${t("Discard")}<kbd aria-hidden="true">Esc</kbd>
        </button>
      </footer>
      ${answer?.kept && html`<${TrainDelays} answer=${answer} scene=${state.scene} most=${MOST_ROWS} />`}
    </form>`;
  }
}

function onKey(event) {
  const confirms = event.key === "Enter" && event.target.tagName !== "BUTTON" && !event.repeat;
  if (!confirms && event.key !== "Escape") return;
  event.preventDefault();
  event.stopPropagation();
  (confirms ? confirm : discard)();
}

function whyNot(kind, edit) {
  if (kind.fields.some(({ name }) => edit[name] === undefined))
    return edit.run ? kind.none() : t("No train is running.");
  return t("That cannot be done as it stands. Choose again.");
}

function Field({ name, label, options, limits }, state) {
  const value = state.edit[name];
  if (options)
    return Choice(label(), value, options(state.edit, state), (to) => change({ [name]: to }), {
      name,
    });
  const [min, max] = limits;
  return Amount(label(), value, (to) => change({ [name]: to && Number(to) }), { name, min, max });
}
