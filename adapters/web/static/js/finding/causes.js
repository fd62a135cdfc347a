// A train's losses of time, each with the chain of trains that passed it on.
import { duration } from "../format.js";
import { html } from "../html.js";
import { t, tn } from "../language.js";
import { NOTICED_S, chainOf, lossesOf } from "./losses.js";
import { callAt, showTrain } from "./showing.js";

const MOST = 3;

export const TrainLink = ({ run, train }) =>
  html`<button class=${`link ${train.kind}`} onClick=${() => showTrain(run)}>
    ${train.label}
  </button>`;

export function Causes({ state, run }) {
  const { losses, late } = lossesOf(run, state);
  if (!losses.length && late < NOTICED_S) return null;
  const size = ({ seconds }) => seconds ?? Number.MAX_SAFE_INTEGER;
  const greatest = losses.toSorted((a, b) => size(b) - size(a)).slice(0, MOST);
  const smaller = losses.length - greatest.length;
  const item = (loss) =>
    html`<li>
      <b>${lostText(loss)}</b>
      <div>
        <p>${lossText(state.scene.trains[run], loss, state)}</p>
        ${chainOf(run, loss, state).map((link) => ChainLink(link, state))}
      </div>
    </li>`;
  return html`<details class="causes" open>
    <summary>${t("Causes of its delay")}</summary>
    <ol>
      ${losses.filter((loss) => greatest.includes(loss)).map(item)}
    </ol>
    ${smaller > 0 && html`<p class="note">${tn("And {count} smaller loss.", "And {count} smaller losses.", smaller)}</p>`}
    ${!losses.length && html`<p class="note">${t("It loses less than a minute at a time.")}</p>`}
  </details>`;
}

function ChainLink({ run, late, loss }, state) {
  const train = state.scene.trains[run];
  let text =
    late < NOTICED_S
      ? t("is not late there.")
      : t("is {delay} late there.", { delay: wholeMinutes(late) });
  if (loss) {
    text = `${lostText(loss)} · ${lossText(train, loss, state)}`;
  }
  return html`<p class="passed-on"><${TrainLink} run=${run} train=${train} /> ${text}</p>`;
}

const wholeMinutes = (seconds) => duration(60 * Math.round(seconds / 60));
const lostText = ({ seconds }) => (seconds === null ? t("held") : `+${wholeMinutes(seconds)}`);

function lossText(train, { from, step, isPast, cause }, { area, scene }) {
  const name = (at) => area.stationName(train.stations[callAt(train, at)]);
  const [start, end] = [name(from), name(step)];
  const place = start === end ? end : `${start} – ${end}`;
  return `${place}: ${causeText(cause, isPast, scene)}`;
}

function causeText({ kind, run, name, delay_s: delay }, isPast, scene) {
  const train = scene.trains[run]?.label ?? run;
  switch (kind) {
    case "wait":
      return t("will wait for {train}.", { train });
    case "standing":
      return t("has not gone on, and now waits for {train}.", { train });
    case "restart":
      return t("starts again after its wait.");
    case "behind":
      return t("went on close behind {train}.", { train });
    case "cleared":
      return t("went on just after {train} had cleared the track.", { train });
    case "unit":
      return isPast
        ? t("its unit came in late as {train}.", { train })
        : t("waits for its unit, from {train}.", { train });
    case "hold":
      return t("held by the dispatcher.");
    case "failure":
      return t("reported as failed.");
    case "failed_train":
      return t("train {name} has failed in its way.", { name });
    case "closure":
      return t("closure {name}.", { name });
    case "speed_restriction":
      return t("speed restriction {name}.", { name });
    case "report":
      return t("reported {delay} late, with no cause given.", { delay: duration(delay) });
    default:
      return t("no cause reported.");
  }
}
