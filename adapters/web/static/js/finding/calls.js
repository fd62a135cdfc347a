// A train's calls: the track, and each arrival and departure as planned, expected and reported.
import { LATE_S } from "../format.js";
import { forecastAt, forecastText } from "../graph/ranges.js";
import { Component, classes, html } from "../html.js";
import { t } from "../language.js";
import { howKnown } from "./losses.js";

export class Calls extends Component {
  /** It opens at the call that the train has reached. */
  componentDidMount() {
    const list = this.base.querySelector("div");
    const reached = [...list.querySelectorAll("tbody.reached")].at(-1);
    list.scrollTop = reached ? reached.offsetTop - list.querySelector("thead").offsetHeight : 0;
  }

  render({ train, area }) {
    return html`<details class="calls" open>
      <summary>${t("Calls")}</summary>
      <div tabindex="0" role="group" aria-label=${t("Calls")}>
        <table>
          <thead>
            <tr>
              <th colspan="2">${t("Station, track")}</th>
              <th title=${t("By the timetable")}>${t("Due")}</th>
              <th title=${t("By the plan in force")}>${t("Plan")}</th>
              <th title=${t("The forecast arrival at a stop")}>${t("Expected")}</th>
              <th>${t("Actual")}</th>
            </tr>
          </thead>
          ${train.stations.map((_, call) => Call(train, call, area))}
        </table>
      </div>
    </details>`;
  }
}

function Call(train, call, area) {
  const [step, station] = [train.station_steps[call], area.station(train.stations[call])];
  const steps = [step, step + 1].filter((each) => each > 0 && each < train.due.length);
  const isPassing = train.passes.includes(call) && steps.length > 1;
  const runsThrough = isPassing && train.times[step + 1] - train.times[step] < 60;
  const isTold = (each) => howKnown(train, each) === "actual";
  const rows = runsThrough ? [steps.findLast(isTold) ?? step + 1] : steps;
  const track = station.station_tracks.find(({ section }) => section === train.sections[step]);
  const isGuess = train.tracks_guessed.includes(step);
  const word = (each) => (runsThrough ? t("pass") : each === step ? t("arr") : t("dep"));
  const heading = html`<th scope="rowgroup" rowspan=${rows.length}>
    ${station.name}${" "}
    ${
      track &&
      html`<span
        class=${classes("track", isGuess && "guessed")}
        title=${isGuess ? t("No track was reported") : t("Track {track}", { track: track.name })}
        >${track.name}${isGuess && "?"}</span
      >`
    }
  </th>`;
  return html`<tbody class=${classes(step <= train.reached && "reached", isPassing && "passing")}>
    ${rows.map(
      (each, n) =>
        html`<tr>
          ${n === 0 && heading}
          <td><small>${word(each)}</small></td>
          ${Times(train, each, area.clock)}
        </tr>`,
    )}
  </tbody>`;
}

/** Only a reported time stands under Actual. One that is worked out is called by its name. */
function Times(train, step, clock) {
  const [known, time, due] = [howKnown(train, step), train.times[step], train.due[step]];
  const cell = (style, value, title) =>
    html`<td class=${classes(style, value - due >= LATE_S && "late")} title=${title}>
      ${value && clock.hhmm(value)}
    </td>`;
  if (known === "actual") return [cell("due", due), html`<td colspan="2" />`, cell(known, time)];
  if (known === "expected") {
    const forecast = cell(known, forecastAt(train, step)?.[1], forecastText(train, step, clock));
    return [cell("due", due), cell("planned", time), forecast, cell("actual")];
  }
  const values = { time: time ? clock.hhmm(time) : "–" };
  const text = known === "presumed" ? t("presumed {time}", values) : t("estimated {time}", values);
  return [cell("due", due), html`<td colspan="2" class=${known}>${text}</td>`, cell("actual")];
}
