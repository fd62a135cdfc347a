// The answer to a what-if: the change of delay in all, and train by train.
import { capital, duration, labelOf, signed } from "../format.js";
import { classes, html } from "../html.js";
import { t } from "../language.js";

export function Price({ answer, scene }) {
  const { kept, delay_s: change, trains } = answer;
  if (!kept) return html`<p class="price fault">${t("No plan was found that keeps this.")}</p>`;
  const held = trains.filter((each) => each.after_s === null).map((e) => labelOf(scene, e.train));
  const time = duration(change);
  const sentences = [
    change > 0 && t("Adds {time} of delay in all.", { time }),
    change < 0 && t("Saves {time} of delay in all.", { time }),
    held.length && t("Holds {trains} until further notice.", { trains: held.join(", ") }),
  ].filter(Boolean);
  const same = trains.length
    ? t("The delay in all stays the same.")
    : t("No train's delay changes.");
  const tone = change > 0 || held.length ? "adds" : change < 0 && "saves";
  return html`<p class=${classes("price", tone)}>${sentences.join(" ") || same}</p>`;
}

export function TrainDelays({ answer: { trains }, scene, most }) {
  if (!trains.length) return null;
  const delay = (seconds) => (seconds === null ? t("held") : seconds ? duration(seconds) : "–");
  const row = (each) =>
    html`<tr>
      <th>${labelOf(scene, each.train)}</th>
      <td>${delay(each.before_s)}</td>
      <td>${delay(each.after_s)}</td>
      <td>${each.change_s === null ? "" : signed(each.change_s)}</td>
    </tr>`;
  const size = (each) => Math.abs(each.change_s ?? Infinity);
  const largest = new Set(trains.toSorted((a, b) => size(b) - size(a) || 0).slice(0, most));
  return html`<table>
      <thead>
        <tr>
          <th>${t("Delay of")}</th>
          <th>${t("as planned")}</th>
          <th>${t("what if")}</th>
          <th>${t("change")}</th>
        </tr>
      </thead>
      <tbody>
        ${trains.filter((each) => largest.has(each)).map(row)}
      </tbody>
    </table>
    ${trains.length > most && html`<p class="note">${t("and {count} more", { count: trains.length - most })}</p>`}`;
}

export const Fault = ({ fault }) => html`<p class="fault" role="alert">${capital(fault)}.</p>`;
