// The forecast of a train's arrivals: at each stop, a whisker over the range and a ring.
import { stroke } from "./chart.js";
import { pointOf } from "./paths.js";
import { t } from "../language.js";

const [END_PX, RING_PX] = [3.5, 2.6];

/** The range's start, the expected time and the range's end; or null if there is no forecast. */
export function forecastAt({ forecast, due }, step) {
  return forecast?.[step]?.map((minutes) => 60 * (Math.floor(due[step] / 60) + minutes)) ?? null;
}

export function forecastText(train, step, clock) {
  const [low, expected, high] = forecastAt(train, step)?.map((time) => clock.hhmm(time)) ?? [];
  if (!expected) return undefined;
  return low === high
    ? t("Expected {time}", { time: expected })
    : t("Expected {time} ({earliest} to {latest})", {
        time: expected,
        earliest: low,
        latest: high,
      });
}

/** Returns the whiskers, each as its three points. */
export function drawRanges(chart, traces) {
  return traces.flatMap(({ train }) => {
    const whiskers = Object.keys(train.forecast ?? {})
      .map((step) => forecastAt(train, step).map((time) => pointOf(chart, train, step, time)))
      .filter(([low]) => low);
    for (const whisker of whiskers) drawWhisker(chart, whisker, chart.colours[train.kind]);
    return whiskers;
  });
}

function drawWhisker({ pen, colours }, [[left, y], [middle], [right]], colour) {
  const end = (x) => [y, y - END_PX, y + END_PX, y].map((height) => [x, height]);
  stroke(pen, [...end(left), ...end(right)], colour, 1.3);
  pen.beginPath();
  pen.arc(middle, y, RING_PX, 0, 2 * Math.PI);
  pen.fillStyle = colours.surface;
  pen.fill();
  pen.stroke();
}
