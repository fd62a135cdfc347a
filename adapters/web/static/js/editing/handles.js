// What can be taken hold of in the graph, and the change that a drag of it to a point means.
// A handle is { x, y, shape, hint, at(x, y) }, and `at` gives the fields of a change, or null.
import { pointOf } from "../graph/paths.js";
import { CROWD } from "../graph/trains.js";
import { t } from "../language.js";
import { callsAhead, crossingPlaces, crossingsAt, neighboursOf } from "./calls.js";
import { mayEdit } from "./edit.js";

const SNAP_PX = 7;

export function handlesOf(chart, state, traces) {
  if (!mayEdit(state)) return [];
  const isShown = ({ run }) => traces.length <= CROWD || run === state.train;
  const crossings = crossingsAt(state, chart.corridor.stations).filter((pair) =>
    pair.some(isShown),
  );
  const calls = callsAhead(state.scene, state.train);
  return [
    ...crossings.map((pair) => crossingHandle(chart, state, pair)),
    ...calls.map((call) => (call.to ? departureHandle : endHandle)(chart, state, call, calls)),
  ].filter(({ x, y }) => x > chart.x(chart.now) && x < chart.plot.right && Number.isFinite(y));
}

const heightOf = (chart, station) => chart.y(chart.corridor.shares.get(station));

function nearest(chart, stations, y) {
  const away = (station) => Math.abs(heightOf(chart, station) - y);
  const shown = stations.filter((station) => chart.corridor.shares.has(station));
  return shown.sort((a, b) => away(a) - away(b))[0];
}

function crossingHandle(chart, state, [first, second]) {
  const [run, other] = [first.run, second.run];
  const time = second.from ? second.arrival : first.to ? first.departure : first.arrival;
  return {
    x: chart.x(time),
    y: heightOf(chart, first.station),
    shape: "ring",
    hint: () => [
      t("{train} crosses {other}", { train: first.train.label, other: second.train.label }),
      t("Drag to another station."),
    ],
    at(_, y) {
      const places = crossingPlaces(state, run, other).map((call) => call.station);
      return { kind: "crossing", run, other, station: nearest(chart, places, y) };
    },
  };
}

function departureHandle(chart, { scene }, call) {
  const { run, station, departure } = call;
  return {
    x: chart.x(departure),
    y: heightOf(chart, station),
    shape: "square",
    hint: () => [call.train.label, t("Drag right to hold it, or onto another train to swap them.")],
    at(x) {
      const isUnder = (each) => Math.abs(chart.x(each.departure) - x) < SNAP_PX;
      const other = neighboursOf(scene, call).find(isUnder)?.run;
      if (other) return { kind: "swap", run, station, other };
      const minutes = Math.round(chart.x.invert(x) / 60) - Math.floor(departure / 60);
      return minutes > 0 ? { kind: "hold", run, station, minutes } : null;
    },
  };
}

function endHandle(chart, _, { run, train, step, arrival }, calls) {
  const [x, y] = pointOf(chart, train, step, arrival) ?? [];
  const stations = calls.map((call) => call.station);
  return {
    x,
    y,
    shape: "bar",
    hint: () => [train.label, t("Drag back to turn it short, or all the way to cancel it.")],
    at(_, y) {
      const call = calls[stations.indexOf(nearest(chart, stations, y))];
      if (!call.to) return null;
      return call.from ? { kind: "short", run, station: call.station } : { kind: "cancel", run };
    },
  };
}

/** A closure is drawn from any point, over every link that the drag is in. */
export function closureHandle(chart, state, x0, y0) {
  const { stations } = chart.corridor;
  const since = state.edit?.kind === "closure" ? state.edit.since : chart.now;
  const minute = (x) => Math.max(0, Math.round(chart.x.invert(x) / 60) - Math.floor(since / 60));
  return {
    at(x, y) {
      const [top, bottom] = [Math.min(y0, y) + SNAP_PX, Math.max(y0, y) - SNAP_PX];
      const from = stations.findLast((id) => heightOf(chart, id) <= top) ?? stations[0];
      const to = stations.find((id) => heightOf(chart, id) >= bottom) ?? stations.at(-1);
      const [starts, ends] = [minute(x0), minute(x)].sort((a, b) => a - b);
      return ends > starts
        ? { kind: "closure", from, to, starts, lasts: ends - starts, since }
        : null;
    },
  };
}
