// A delay, a closure or a restriction: tried on a copy first, and then entered for real.
import { chooseTrain, mayDecide, send } from "../actions.js";
import { html } from "../html.js";
import { state as current, update } from "../store.js";
import { t } from "../language.js";
import { eventOf, placesFor, runOptions } from "./draft.js";
import { Amount, Choice } from "./fields.js";
import { Fault, Price, TrainDelays } from "./price.js";

const types = () => ({
  delay: t("Delay"),
  closure: t("Closure"),
  speed_restriction: t("Restriction"),
});
const MOST_ROWS = 12;

const edit = (changes) => update({ draft: { ...current.draft, ...changes }, trial: null });

async function tryOut(submission) {
  submission.preventDefault();
  const trial = { event: eventOf(current.draft, current) };
  update({ trial });
  const outcome = await current.source.whatIf([trial.event]).then(
    (answer) => ({ answer }),
    (fault) => ({ fault: fault.message }),
  );
  if (current.trial === trial) update({ trial: { ...trial, ...outcome } });
}

async function enter({ event }) {
  update({ trial: null, train: null });
  if (await send(event, t("{what} entered.", { what: types()[event.type] })))
    update({ tab: "advice" });
}

export function WhatIf({ state }) {
  const { draft, trial } = state;
  const isBusy = trial && !trial.answer && !trial.fault;
  return html`
    <form class="whatif" onSubmit=${tryOut}>
      <div class="segments wide" role="group" aria-label=${t("Kind")}>
        ${Object.entries(types()).map(
          ([type, name]) =>
            html`<button
              type="button"
              aria-pressed=${draft.type === type}
              onClick=${() => edit({ type })}
            >
              ${name}
            </button>`,
        )}
      </div>
      ${draft.type === "delay" ? DelayFields(state) : IncidentFields(state)}
      <button class=${trial?.answer ? "wide" : "primary wide"} disabled=${isBusy}>
        ${isBusy ? t("Planning…") : t("Try it")}
      </button>
    </form>
    ${trial?.fault && html`<${Fault} fault=${trial.fault} />`}
    ${
      trial?.answer
        ? html`<${Outcome} trial=${trial} state=${state} />`
        : html`<p class="note">
            ${t("It is tried on a copy first. Nothing changes until you enter it for real.")}
          </p>`
    }
  `;
}

const amount = (label, field, draft, limits) =>
  Amount(label, draft[field], (value) => edit({ [field]: value }), limits);

function DelayFields(state) {
  return [
    Choice(t("Train"), state.draft.run, runOptions(state), chooseTrain),
    amount(t("Minutes late at its next departure"), "minutes", state.draft),
  ];
}

function IncidentFields({ draft, area }) {
  const open = { required: false, min: 1, placeholder: t("no end") };
  return [
    Choice(t("Where"), draft.place, placesFor(draft.type, area), (place) =>
      edit({ place, from_km: "", to_km: "" }),
    ),
    draft.type === "speed_restriction" && RestrictionFields(draft, area),
    amount(t("Starts in, min"), "starts_in", draft),
    amount(t("Lasts, min"), "lasts", draft, open),
  ];
}

function RestrictionFields(draft, area) {
  const link = area.links.find((each) => each.id === draft.place);
  const km = (label, field) =>
    Amount(label, draft[field] ?? "", (value) => edit({ [field]: value }), {
      required: false,
      step: "any",
    });
  return [
    link &&
      km(t("From km, counted from {station}", { station: area.stationName(link.from) }), "from_km"),
    link && km(t("To km"), "to_km"),
    amount(t("Speed, km/h"), "speed_kmh", draft, { min: 1, max: 400 }),
  ];
}

function Outcome({ trial, state }) {
  return html`<section class="card outcome">
    <div role="status"><${Price} answer=${trial.answer} scene=${state.scene} /></div>
    <footer>
      ${mayDecide(state) && html`<button class="primary" onClick=${() => enter(trial)}>${t("Enter for real")}</button>`}
      <button onClick=${() => update({ trial: null })}>${t("Discard")}</button>
    </footer>
    <${TrainDelays} answer=${trial.answer} scene=${state.scene} most=${MOST_ROWS} />
  </section>`;
}
