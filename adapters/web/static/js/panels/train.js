// The chosen train: how it stands, why it is late, its unit, and its calls.
import { adviceInOrder, chooseAdvice, chooseTrain } from "../actions.js";
import { seconds } from "../clock.js";
import { TrainActions } from "../editing/train-actions.js";
import { Calls } from "../finding/calls.js";
import { Causes, TrainLink } from "../finding/causes.js";
import { callAt } from "../finding/showing.js";
import { countdown, duration, sortOf, standing } from "../format.js";
import { forecastText } from "../graph/ranges.js";
import { Component, html } from "../html.js";
import { t, tn } from "../language.js";

export class ChosenTrain extends Component {
  componentDidUpdate() {
    const { train } = this.props.state;
    if (train !== this.shown) this.base?.closest?.(".panel")?.scrollTo(0, 0);
    this.shown = train;
  }

  render({ state }) {
    const { scene, area, train: run } = state;
    const train = scene.trains[run];
    if (!train) return null;
    const [from, to] = [train.stations[0], train.stations.at(-1)].map(area.stationName);
    const last = train.due.length - 1;
    const forecast = forecastText(train, last, area.clock);
    return html`<${OpenCards} scene=${scene} />
      <section key=${run} class=${`card train ${train.kind}`} aria-label=${train.label}>
        <header>
          <h3>${train.label}</h3>
          <span>${standing(train)}</span>
          <button class="quiet" onClick=${() => chooseTrain(null)}>${t("Close")}</button>
        </header>
        <p class="note">
          ${t("{sort} from {from} to {to}.", { sort: sortOf(train), from, to })}${" "}
          ${forecast && t("{forecast} at {station}.", { forecast, station: to })}
        </p>
        <${SpeedAdvice} advice=${scene.speeds?.[run]} area=${area} />
        <${TrainActions} state=${state} />
        <${Workings} state=${state} run=${run} />
        <${Causes} state=${state} run=${run} />
        <${Calls} train=${train} area=${area} />
      </section>`;
  }
}

function SpeedAdvice({ advice, area }) {
  if (!advice) return null;
  const { speed_kmh: speed, saves_kwh: energy, saves_s: time } = advice;
  const what = t("Run at {speed} km/h: the signal clears at {time}.", {
    speed,
    time: area.clock.hhmm(seconds(advice.clears_at)),
  });
  const figures = { energy: Math.round(energy), duration: duration(Math.abs(time)) };
  const saving =
    time < 0
      ? t("Saves {energy} kWh, and takes {duration} longer.", figures)
      : t("Saves {energy} kWh and {duration}.", figures);
  const gain = energy === null ? t("After a stop it would stall.") : saving;
  return html`<p class="note speed">${what} ${gain}</p>`;
}

/** The panel pushes the cards down, so the most urgent is named above it. */
function OpenCards({ scene }) {
  const open = adviceInOrder(scene).filter((piece) => piece.status === "open");
  if (!open.length) return null;
  const left = seconds(open[0].decide_by) - scene.now;
  return html`<button class="open-cards" onClick=${() => chooseAdvice(open[0].id)}>
    <span>${tn("{count} open card", "{count} open cards", open.length)}</span>
    <b>${left > 0 ? t("Decide in {time}", { time: countdown(left) }) : t("Decide now")}</b>
  </button>`;
}

/** What its unit did before and does next. The timetable tells of trains beyond the scene. */
function Workings({ state: { scene, area }, run }) {
  const train = scene.trains[run];
  const line = (words, other, step) => {
    const { stations, times, due } = scene.trains[other];
    const station = area.stationName(stations[callAt(scene.trains[other], step)]);
    return html`<p class="working">
      ${words} <${TrainLink} run=${other} train=${scene.trains[other]} />${" "}
      <span>${station} ${area.clock.hhmm(times[step] ?? due[step])}</span>
    </p>`;
  };
  const onward = { forms: t("Next working:"), splits: t("Splits off:"), joins: t("Joins:") };
  const before = { forms: t("Unit from:"), splits: t("Split from:"), joins: t("Joined by:") };
  const next = scene.workings.filter((each) => each.run === run);
  const listed = area.trains.find((e) => e.train === train.train && e.variant === train.variant);
  const isShown = (id) => next.some((each) => scene.trains[each.next]?.train === id);
  const later = (listed?.next ?? []).filter((each) => !isShown(each.train));
  const label = (id) => area.trains.find((each) => each.train === id)?.label ?? id;
  return [
    ...scene.workings
      .filter((each) => each.next === run && scene.trains[each.run])
      .map((each) => line(before[each.kind], each.run, each.step)),
    ...next
      .filter((each) => scene.trains[each.next])
      .map((each) => line(onward[each.kind], each.next, each.next_step)),
    ...later.map(
      (each) =>
        html`<p class="working">
          ${onward[each.kind]} <b>${label(each.train)}</b>${" "}
          <span>${t("by the timetable; not in the plan")}</span>
        </p>`,
    ),
    !next.length && !later.length && html`<p class="note">${t("No next working is known.")}</p>`,
  ];
}
