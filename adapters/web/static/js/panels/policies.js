// What each policy makes of the present situation.
import { classes, html } from "../html.js";
import { state as current, update } from "../store.js";
import { capital, minutes } from "../format.js";
import { t } from "../language.js";

async function compare() {
  update({ policies: {} });
  const policies = await current.source.comparePolicies().then(
    (answer) => ({ answer }),
    (fault) => ({ fault: fault.message }),
  );
  update({ policies });
}

export function Policies({ state: { policies, area, pointedPolicy } }) {
  const isBusy = policies && !policies.answer && !policies.fault;
  return html`
    <p class="note">
      ${t("Each policy plans the present situation on a copy. The plan in force stays as it is.")}
    </p>
    <button class="primary" disabled=${isBusy} onClick=${compare}>
      ${isBusy ? t("Planning with each…") : t("Compare now")}
    </button>
    ${policies?.fault && html`<p class="fault" role="alert">${capital(policies.fault)}.</p>`}
    ${policies?.answer && Table(policies.answer, area, pointedPolicy)}
  `;
}

function Table({ now, in_force: inForce, policies }, area, pointed) {
  const costs = [inForce, ...policies].map((row) => row.cost ?? 0);
  const figures = (row) => html`
    <td class="bar"><meter max=${Math.max(...costs, 1)} value=${row.cost} /></td>
    <td>${inForce.cost ? `${Math.round((100 * row.cost) / inForce.cost)}%` : "–"}</td>
    <td>${minutes(row.delay_s)}</td>
    <td>${row.late_trains}</td>
  `;
  const row = (each) => {
    const point = () => update({ pointedPolicy: each.policy });
    return html`<tr
      tabindex="0"
      class=${classes(each.policy === pointed && "pointed")}
      onPointerEnter=${point}
      onFocus=${point}
    >
      <th>${each.policy}</th>
      ${each.lines ? figures(each) : html`<td colspan="4" class="fault">${each.failure}</td>`}
    </tr>`;
  };
  return html`<section class="card">
    <table class="policies">
      <caption>
        ${t("Delay, as of {time}", { time: area.clock.hhmm(now) })}
      </caption>
      <thead>
        <tr>
          <th />
          <th colspan="2">${t("weighted")}</th>
          <th>${t("minutes")}</th>
          <th>${t("trains 5+ late")}</th>
        </tr>
      </thead>
      <tbody>
        ${policies.map(row)}
      </tbody>
      <tfoot onPointerEnter=${() => update({ pointedPolicy: null })}>
        <tr>
          <th>${t("In force")}</th>
          ${figures(inForce)}
        </tr>
      </tfoot>
    </table>
    <p class="note">
      ${t("Policies aim at the least delay, with each train weighted. Point at one to see its plan in the graph.")}
    </p>
  </section>`;
}
