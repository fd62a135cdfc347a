// The shift handover: what is in force, open and coming, on one A4 page.
import { adviceInOrder, isUnfinished } from "../actions.js";
import { seconds } from "../clock.js";
import { LATE_S, partsOf, standing } from "../format.js";
import { html, render } from "../html.js";
import { t, textOf } from "../language.js";
import { say, state } from "../store.js";
import { ownName } from "./name.js";
import { decisionText, incidentText, modeText, when } from "./wording.js";

const AHEAD_S = 3600;
const MOST_ROWS = 45;

/** It shows one moment. The longest lists are cut short until all fits on the page. */
export async function showHandover() {
  const history = await state.source.ask("api/history?state=in_force").catch((fault) => {
    say(t("The history is out of date: {why}.", { why: fault.message }), true);
  });
  if (!history) return;
  const dialog = document.body.appendChild(document.createElement("dialog"));
  dialog.className = "handover";
  dialog.ariaLabel = t("Shift handover");
  dialog.onclose = () => dialog.remove();
  dialog.showModal();
  const parts = [inForce(history), open(), coming()];
  for (let most = MOST_ROWS; most > 0; most--) {
    render(html`${Buttons(dialog)}${Sheet(parts, most)}`, dialog);
    const sheet = dialog.querySelector("article");
    if (sheet.scrollHeight <= sheet.clientHeight) break;
  }
  dialog.querySelector("button").focus();
}

const isIncident = ({ type }) => ["closure", "speed_restriction"].includes(type);
const row = (time, text, by) => ({ time: time && when(time, state), text, by });
const trainRow = (train) => row(null, `${train.label}: ${standing(train)}`);
const trainsThat = (fits) => Object.values(state.scene.trains).filter(fits);

function incidentRows(begun, decisions = []) {
  const incidents = state.scene.incidents.filter((each) => each.start <= state.scene.now === begun);
  return incidents
    .sort((a, b) => Boolean(a.speed_kmh) - Boolean(b.speed_kmh) || a.start - b.start)
    .map((incident) => {
      const isIt = ({ id, type }) => id === incident.id && type === incident.type;
      const by = decisions.find(({ events }) => events.some(isIt))?.by;
      return row(incident.start, incidentText(incident, state), by);
    });
}

/** What feeds have closed or cancelled counts too. */
function inForce({ decisions, manual }) {
  const others = decisions
    .map((each) => ({ ...each, events: each.events.filter((e) => !isIncident(e) && !e.mode) }))
    .filter((each) => each.events.length);
  const events = decisions.flatMap((each) => each.events);
  const cancelled = trainsThat(
    ({ train, state: now, due }) =>
      now === "cancelled" &&
      due.at(-1) > state.scene.now &&
      !events.some((each) => each.type === "cancellation" && each.train === train),
  );
  const byHand = manual.map((station) => {
    const found = decisions.find(({ events }) =>
      events.some((e) => e.mode && e.station === station),
    );
    return row(found?.time, modeText({ station, mode: "manual" }, state), found?.by);
  });
  const decided = others.map((each) => row(each.time, decisionText(each, state), each.by));
  return [
    t("In force"),
    [t("Closures and restrictions"), incidentRows(true, decisions)],
    [t("Decisions"), [...byHand, ...decided]],
    [t("Cancellations"), cancelled.map(trainRow)],
  ];
}

function open() {
  const cards = adviceInOrder(state.scene).filter((piece) => piece.status === "open");
  const doubts = state.scene.plan.anomalies ?? [];
  return [
    t("Still open"),
    [t("To decide"), cards.map((each) => row(seconds(each.decide_by), partsOf(each)[0]))],
    [t("Doubts about the reports"), doubts.map((each) => row(null, textOf(each)))],
  ];
}

function coming() {
  const { now, conflicts } = state.scene;
  const late = trainsThat((each) => isUnfinished(each) && (each.held || each.delay_s >= LATE_S));
  late.sort((a, b) => b.held - a.held || b.delay_s - a.delay_s);
  const waits = conflicts.filter((each) => each.time < now + AHEAD_S);
  return [
    t("Coming"),
    [t("Closures and restrictions"), incidentRows(false)],
    [t("Late at their next arrival or departure"), late.map(trainRow)],
    [t("Conflicts in the next hour"), waits.map((each) => row(null, textOf(each)))],
  ];
}

const Buttons = (dialog) =>
  html`<div class="group">
    <button class="primary" onClick=${() => print()}>${t("Print")}</button>
    <button onClick=${() => dialog.close()}>${t("Close")}</button>
  </div>`;

function Sheet(parts, most) {
  const { area, scene } = state;
  return html`<article>
    <header>
      <h2>${t("Shift handover")}: ${area.name}</h2>
      <time>${area.clock.date(scene.now)} ${area.clock.hhmm(scene.now)}</time>
    </header>
    ${parts.map((part, n) => Part(part, n ? Math.ceil(most / 2) : most))}
    <footer>
      <p>${t("Handed over by")} <b>${ownName()}</b></p>
      <p>${t("Taken over by")}</p>
    </footer>
  </article>`;
}

function Part([title, ...lists], most) {
  const filled = lists.filter(([, rows]) => rows.length);
  return html`<section>
    <h3>${title}</h3>
    ${filled.length ? filled.map((list) => List(list, most)) : html`<p>${t("Nothing.")}</p>`}
  </section>`;
}

function List([title, rows], most) {
  const item = ({ time, text, by }) =>
    html`<li><time>${time}</time><span>${text}</span><small>${by}</small></li>`;
  return html`<h4>${title} (${rows.length})</h4>
    <ul class=${rows.some((each) => each.time) ? "timed" : ""}>
      ${rows.slice(0, most).map(item)}
      ${rows.length > most && html`<li class="more">${t("and {count} more", { count: rows.length - most })}</li>`}
    </ul>`;
}
