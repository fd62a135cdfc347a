// What lies under the pointer, and what there is to say about it.
import { sortOf, standing } from "../format.js";
import { distanceTo, segmentsOf } from "./paths.js";
import { forecastText } from "./ranges.js";
import { t } from "../language.js";

const NEAR_PX = 8;

/** One of { station }, { mark }, { trace, step }; or null. */
export function thingAt({ chart, stations, marks, traces }, x, y) {
  if (x < chart.plot.left) {
    const station = stations.find((each) => Math.abs(each.nameY - y) < 7);
    return station ? { station } : null;
  }
  const mark = marks.findLast((each) => each.text && Math.hypot(each.x - x, each.y - y) < NEAR_PX);
  if (mark) return { mark };
  let nearest = { distance: NEAR_PX };
  for (const trace of traces) {
    const course = [...trace.happened, ...trace.planned];
    for (const segment of segmentsOf(course.length ? course : trace.timetable)) {
      const distance = distanceTo(segment, x, y);
      if (distance < nearest.distance) nearest = { distance, trace, step: segment[0][2] };
    }
  }
  return nearest.trace ? nearest : null;
}

/** A heading and some lines. */
export function wordsFor({ station, mark, trace, step }, area) {
  if (station) return [station.name, t("Click for its tracks.")];
  if (mark) return [null, mark.text];
  const { train } = trace;
  const call = train.station_steps.findIndex((each) => each >= step);
  const at = train.station_steps[call];
  const clock = (time) => (time ? area.clock.hhmm(time) : "–");
  const facts = (n) => ({ time: clock(train.times[n]), due: clock(train.due[n]) });
  const times = [
    at > 0 && howKnown(train, at, t("in {time} (due {due})", facts(at))),
    at + 1 in train.due && howKnown(train, at + 1, t("out {time} (due {due})", facts(at + 1))),
  ];
  const [from, to] = [train.stations[0], train.stations.at(-1)].map(area.stationName);
  return [
    `${train.label} · ${standing(train)}`,
    `${sortOf(train)}, ${t("{start} to {end}", { start: from, end: to })}`,
    `${area.stationName(train.stations[call])}: ${times.filter(Boolean).join(", ")}`,
    forecastText(train, at, area.clock),
  ].filter(Boolean);
}

function howKnown({ times, reached, presumed_from: presumedFrom, estimated }, step, state) {
  if (step > reached) return times[step] ? t("planned {state}", { state }) : state;
  if (step > (presumedFrom ?? reached)) return t("presumed {state}", { state });
  return estimated?.includes(step) ? t("estimated {state}", { state }) : state;
}
