// The history tab: who decided what and when, and what came of it.
import { mayDecide, undo } from "../actions.js";
import { iso } from "../clock.js";
import { classes, Component, html } from "../html.js";
import { said, t, tn } from "../language.js";
import { outcomeName } from "../names.js";
import { say, state, update } from "../store.js";
import { showHandover } from "./handover.js";
import { decidedBy, ownName, setOwnName } from "./name.js";
import { decisionText, kindNames, reasonText, stateName, when } from "./wording.js";

const MOST_SHOWN = 100;
const REFRESH_MS = 1500;
const NO_FILTER = { text: "", type: "", by: "", hours: "", since: "", until: "" };
let filter = NO_FILTER;
let asked = 0;

function query(more = {}) {
  const { hours, since, until, ...plain } = filter;
  const span =
    hours === "between"
      ? { since, until: until && `${until}:59` }
      : { since: hours && iso(state.scene.now - hours * 3600) };
  return new URLSearchParams(Object.entries({ ...plain, ...span, ...more }).filter(([, v]) => v));
}

async function load() {
  const question = ++asked;
  const history = await state.source
    .ask(`api/history?${query({ limit: MOST_SHOWN })}`)
    .catch((fault) => ({ ...state.history, fault: fault.message }));
  if (question === asked) update({ history });
}

function setFilter(changes) {
  filter = { ...filter, ...changes };
  update();
  load();
}

/** Only one's own, and never an older one in the place of one that is too late to undo. */
export async function undoLast() {
  if (!mayDecide(state)) return;
  try {
    const { decisions } = await state.source.ask(
      `api/history?${new URLSearchParams({ by: decidedBy() })}`,
    );
    const last = decisions.find((each) => !["undone", "no_effect"].includes(each.state));
    if (!last) say(t("You have no decision to undo."));
    else if (!last.no_undo) await undo(last.id, decisionText(last, state));
    else say(t("Too late to undo: {why}.", { why: reasonText(last.no_undo) }), true);
  } catch (fault) {
    say(t("Not taken: {why}.", { why: fault.message }), true);
  }
}

async function download(path, ending) {
  try {
    const response = await state.source.fetch(`${path}?${query()}`);
    const day = iso(state.area.clock.local(state.scene.now)).slice(0, 10);
    const link = document.createElement("a");
    link.href = URL.createObjectURL(await response.blob());
    link.download = `decisions-${day}.${ending}`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  } catch (fault) {
    say(t("Not exported: {why}.", { why: fault.message }), true);
  }
}

export class History extends Component {
  componentDidMount() {
    this.isShown = true;
    this.refresh();
  }

  componentDidUpdate() {
    if (this.toast !== state.toast) load(); // A decision has just been taken or undone.
    this.toast = state.toast;
  }

  componentWillUnmount() {
    this.isShown = false;
  }

  async refresh() {
    while (this.isShown) {
      await load();
      await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
    }
  }

  render({ state }) {
    const { decisions, total, names = [], fault } = state.history ?? {};
    return html`<div class="history">
      <div class="history-top">
        ${mayDecide(state) && NameField()}
        <button onClick=${showHandover}>${t("Shift handover")}</button>
      </div>
      ${Filters(names)}
      ${fault && html`<p class="fault">${t("The history is out of date: {why}.", { why: fault })}</p>`}
      ${decisions && Summary(total)}
      <ol>
        ${decisions?.map((each) => Decision(each, state))}
      </ol>
      ${total > MOST_SHOWN && html`<p class="note">${t("and {count} more", { count: total - MOST_SHOWN })}</p>`}
    </div>`;
  }
}

const NameField = () =>
  html`<input
    aria-label=${t("Your name")}
    placeholder=${t("Your name")}
    title=${t("Your decisions carry this name.")}
    maxlength="60"
    value=${ownName()}
    onInput=${(event) => setOwnName(event.target.value)}
  />`;

function Filters(names) {
  const field = (name, label) => ({
    "aria-label": label,
    value: filter[name],
    onInput: (event) => setFilter({ [name]: event.target.value }),
  });
  const choice = (name, label, options) =>
    html`<select ...${field(name, label)}>
      <option value="">${label}</option>
      ${options.map(([value, text]) => html`<option value=${value}>${text}</option>`)}
    </select>`;
  const spans = [1, 8, 24].map((hours) => [hours, tn("Last hour", "Last {count} hours", hours)]);
  const people = names.map((name) => [name, name]);
  const search = t("Train, station or text");
  return html`<div class="history-filters" role="search">
    <input type="search" placeholder=${search} ...${field("text", search)} />
    ${choice("type", t("Any kind"), Object.entries(kindNames()))}
    ${choice("by", t("Anyone"), people)}
    ${choice("hours", t("Any time"), [...spans, ["between", t("Between…")]])}
    ${
      filter.hours === "between" &&
      html`<input type="datetime-local" ...${field("since", t("From"))} />
        <input type="datetime-local" ...${field("until", t("Until"))} />`
    }
  </div>`;
}

function Summary(total) {
  const isFiltered = Object.values(filter).some(Boolean);
  const none = isFiltered ? t("No decision matches.") : t("Nothing has been decided yet.");
  return html`<div class="history-summary">
    <span class="note">${total ? tn("{count} decision", "{count} decisions", total) : none}</span>
    ${isFiltered && html`<button class="quiet" onClick=${() => setFilter(NO_FILTER)}>${t("Show all")}</button>`}
    ${
      total > 0 &&
      html`<button class="quiet" onClick=${() => download("api/history.csv", "csv")}>CSV</button>
        <button class="quiet" onClick=${() => download("api/history", "json")}>JSON</button>`
    }
  </div>`;
}

function Decision(decision, state) {
  const { id, time, by, since, why, ended_by: endedBy, outcome } = decision;
  const text = decisionText(decision, state);
  const ending = `${when(since, state)}${endedBy ? `, ${endedBy}` : ""}`;
  const mayUndo = !decision.no_undo && mayDecide(state);
  return html`<li key=${id} class=${classes("decision", decision.state)}>
    <header>
      <time>${when(time, state)}</time><span class="where">${by}</span>
      <b>${stateName(decision.state)}</b>
    </header>
    <p class="what">${text}</p>
    ${mayUndo && html`<button onClick=${() => undo(id, text)}>${t("Undo")}</button>`}
    ${
      (why || endedBy || decision.state === "undone") &&
      html`<p class="note">
        ${stateName(decision.state)} ${ending}${why && `: ${reasonText(why)}`}
      </p>`
    }
    ${
      outcome &&
      outcome.outcome !== "rejected" &&
      html`<p class="note">
        ${outcomeName(outcome.outcome)}: ${said(outcome.why_words ?? outcome.why)}
      </p>`
    }
  </li>`;
}
