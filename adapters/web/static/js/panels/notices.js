// Below the advice: incidents, ended cards, doubts about the feed, and the plan's conflicts.
import { mayDecide, send } from "../actions.js";
import { areAllOf } from "../area.js";
import { partsOf } from "../format.js";
import { reveal } from "../graph/viewport.js";
import { html } from "../html.js";
import { outcomeName } from "../names.js";
import { update } from "../store.js";
import { said, t, textOf } from "../language.js";
import { partName } from "./draft.js";

const MOST = 40;

export function Notices({ state }) {
  const { incidents, conflicts, crowded, ended, plan } = state.scene;
  const anomalies = plan.anomalies ?? [];
  return html`
    ${List(t("Closures and restrictions"), incidents, (incident) => Incident(incident, state))}
    ${List(t("Ended lately"), ended, (each) => Ended(each, state.area))}
    ${List(t("Doubts about the reports"), anomalies, (anomaly) => html`<li>${textOf(anomaly)}</li>`)}
    ${List(t("Over capacity in the coming hour"), crowded, (each) => Crowded(each, state.area))}
    ${List(t("Conflicts in the plan"), conflicts, Conflict)}
  `;
}

function List(title, items, item) {
  if (!items.length) return null;
  return html`<details key=${title} class="notices" open>
    <summary>${title} <span class="count">${items.length}</span></summary>
    <ul onPointerLeave=${() => update({ pointedConflict: null })}>
      ${items.slice(0, MOST).map(item)}
      ${items.length > MOST && html`<li>${t("and {count} more", { count: items.length - MOST })}</li>`}
    </ul>
  </details>`;
}

function Ended(ended, area) {
  const { time, outcome, why, why_words: words, by } = ended;
  return html`<li class="ended">
    <p>
      ${area.clock.hhmm(time)} <b>${outcomeName(outcome)}</b>${by && ` (${by})`}
      ${`: ${said(words ?? why)}`}
    </p>
    <p>${partsOf(ended)[0]}</p>
  </li>`;
}

function Crowded({ link: id, occupation_pct: percent }, area) {
  const link = area.links.find((each) => each.id === id);
  return html`<li>
    ${t("{link} is {percent}% occupied.", { link: link ? area.linkName(link) : id, percent })}
  </li>`;
}

function Conflict({ run, other, time, text, words }) {
  return html`<li
    class="conflict"
    onPointerEnter=${() => update({ pointedConflict: [run, other] })}
    onClick=${() => reveal(time)}
  >
    ${said(words ?? text)}
  </li>`;
}

function placeOf(sections, area) {
  const { link, track } = area.place(sections[0]) ?? {};
  if (link && areAllOf(link.line_tracks, sections)) return area.linkName(link);
  return link && areAllOf([track], sections) ? area.trackName(link, track) : sections.join(", ");
}

function Incident({ id, type, sections, start, end, speed_kmh: speed, part }, state) {
  const { area, scene } = state;
  const place = part ? partName({ sections, part }, area) : placeOf(sections, area);
  const what = speed
    ? t("{place} at {speed} km/h", { place, speed })
    : t("{place} closed", { place });
  const until = end ? t("until {time}", { time: area.clock.hhmm(end) }) : t("until further notice");
  const text =
    start > scene.now
      ? t("{what} from {time} {until}.", { what, time: area.clock.hhmm(start), until })
      : `${what} ${until}.`;
  const lift = () => send({ type, id }, t("Lifted: {what}.", { what }));
  return html`<li key=${type + id} class="incident">
    <span>${text}</span>
    ${mayDecide(state) && html`<button onClick=${lift}>${t("Lift")}</button>`}
  </li>`;
}
