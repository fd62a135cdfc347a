// The panel beside the graph.
import { EditForm } from "../editing/form.js";
import { History } from "../history/history.js";
import { html } from "../html.js";
import { t } from "../language.js";
import { update } from "../store.js";
import { AdviceList } from "./advice.js";
import { Notices } from "./notices.js";
import { Policies } from "./policies.js";
import { ChosenTrain } from "./train.js";
import { WhatIf } from "./whatif.js";

const Advising = ({ state }) => html`
  ${!state.edit && html`<${ChosenTrain} state=${state} />`}
  <${AdviceList} state=${state} /><${Notices} state=${state} />
`;
const TABS = {
  advice: [() => t("Advice"), Advising],
  whatif: [() => t("What if"), WhatIf],
  policies: [() => t("Policies"), Policies],
  history: [() => t("History"), History],
};

export function Side({ state }) {
  const open = Object.values(state.scene.advice).filter((piece) => piece.status === "open").length;
  const names = state.recording ? ["advice"] : Object.keys(TABS);
  const tab = (name) =>
    html`<button
      role="tab"
      aria-selected=${state.tab === name}
      onClick=${() => update({ tab: name })}
    >
      ${TABS[name][0]()}${name === "advice" && open > 0 && html`<span class="count">${open}</span>`}
    </button>`;
  return html`<aside>
    <div class="tabs" role="tablist">${names.map(tab)}</div>
    <div class="panel" role="tabpanel" key=${state.tab} aria-label=${TABS[state.tab][0]()}>
      ${state.edit && html`<${EditForm} key=${state.edit.kind} state=${state} />`}
      <${TABS[state.tab][1]} state=${state} />
    </div>
  </aside>`;
}
