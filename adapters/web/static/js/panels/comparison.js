// Which delay caused which, and what each policy would have made of the day.
import { chooseTrain } from "../actions.js";
import { seconds } from "../clock.js";
import { html } from "../html.js";
import { state } from "../store.js";
import { duration } from "../format.js";
import { Section, Table, moment } from "./tables.js";
import { rich, t, tn } from "../language.js";

export function Causes({ causes, area }) {
  const chains = new Map();
  for (const wait of causes.toSorted((a, b) => seconds(a.when) - seconds(b.when))) {
    chains.set(wait.cause?.train, [...(chains.get(wait.cause?.train) ?? []), wait]);
  }
  const total = (waits) => waits.reduce((sum, wait) => sum + wait.cost_s, 0);
  const row = ({ when, train, station, waited_for: other, delay_s: delay, cost_s: cost }) => [
    moment(area, seconds(when), () => chooseTrain(runOf(train))),
    html`<p>
      ${t("{train} waited at {station} for {other}", { train, station: area.stationName(station), other })}
    </p>`,
    duration(delay),
    duration(cost),
  ];
  const chain = ([root, waits], n) => {
    const own = Math.max(...waits.map((wait) => wait.cause?.delay_s ?? 0));
    const cost = html`<b>${duration(total(waits))}</b>`;
    const values = { cost, waits: tn("in {count} wait", "in {count} waits", waits.length) };
    const summary = root
      ? rich("{train}, up to {duration} late by itself, cost {cost} {waits}", {
          ...values,
          train: root,
          duration: duration(own),
        })
      : rich("The timetable itself cost {cost} {waits}", values);
    return html`<details open=${n < 3}>
      <summary>${summary}</summary>
      <${Table} heads=${[t("From"), "", t("waited"), t("cost")]} rows=${waits.map(row)} />
    </details>`;
  };
  const lead = t(
    "A wait's cost is what the train had not made up again by its last station: a part of the " +
      "day's knock-on delay, as run.",
  );
  return html`<${Section}
    title=${t("Which delay caused which")}
    lead=${causes.length ? lead : t("No train lost a minute to another.")}
  >
    ${[...chains].sort(([, a], [, b]) => total(b) - total(a)).map(chain)}
  <//>`;
}

function runOf(id) {
  const runs = Object.entries(state.scene.trains).filter(([, train]) => train.train === id);
  return runs.findLast(([, train]) => train.reached >= 0)?.[0] ?? runs[0]?.[0];
}

export function Comparison({ rows, leftOut }) {
  const most = Math.max(1, ...rows.map((row) => row.knock_on_s));
  const row = (each) => [
    each.policy,
    html`<meter max=${most} value=${Math.max(0, each.knock_on_s)} />`,
    (each.knock_on_s < 0 ? "−" : "") + duration(each.knock_on_s),
    duration(each.delay_s),
    t("{part} of {whole}", { part: each.punctual, whole: each.trains }),
  ];
  const stranded = ({ policy, stranded: count, stuck_at: since }) => {
    const stuck =
      since && t("The simulation was stuck from {time}.", { time: since.slice(11, 16) });
    const text = tn(
      "{policy}: {count} train never arrived.",
      "{policy}: {count} trains never arrived.",
      count,
      { policy },
    );
    return count > 0 && html`<p class="note">${[text, stuck].filter(Boolean).join(" ")}</p>`;
  };
  const title = t("The policies compared");
  if (!rows[0].trains)
    return html`<${Section} title=${title} lead=${t("The log has no positions.")} />`;
  const lead = t(
    "The trains' own delays, simulated in the order that was really used, and under each " +
      "policy, for the whole log. Delays are at the trains' last stations. A train ends where its " +
      "reports do, and one that never reported is left out. Simulated trains leave as soon as the " +
      "line is clear, so even as run they can be less late than reported.",
  );
  const omitted = t("Left out by --against: {policies}.", { policies: leftOut.join(", ") });
  return html`<${Section} title=${title} lead=${lead}>
    <${Table}
      heads=${[t("Order"), "", t("knock-on"), t("all delay"), t("under 5 min")]}
      rows=${rows.map(row)}
    />
    ${rows.map(stranded)} ${leftOut.length > 0 && html`<p class="note">${omitted}</p>`}
  <//>`;
}
