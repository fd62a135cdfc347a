// What the plan leaves open: a train's calls ahead, and the trains that it meets at them.
import { isUnfinished } from "../actions.js";

/** At the end of a run, a train that comes or goes within this time counts as crossed. */
const TERMINUS_S = 300;
const NEIGHBOUR_S = 1800;
const known = new WeakMap();

/** The calls that a train has yet to leave. A pin can only name its next visit to a station. */
export function callsAhead(scene, run) {
  const train = scene.trains[run];
  if (!isUnfinished(train)) return [];
  if (!known.has(train)) known.set(train, callsOf(run, train));
  return known.get(train);
}

function callsOf(run, train) {
  const time = (step) => train.times[step] ?? train.due[step];
  const calls = train.station_steps.map((step, n) => ({
    run,
    train,
    step,
    station: train.stations[n],
    from: train.stations[n - 1],
    to: train.stations[n + 1],
    arrival: n ? time(step) : time(step + 1) - TERMINUS_S,
    departure: time(step + 1) ?? time(step) + TERMINUS_S,
  }));
  return calls
    .filter(({ step }) => step >= train.reached)
    .filter((call, n, all) => all.findIndex((each) => each.station === call.station) === n);
}

export const callAt = (scene, run, station) =>
  callsAhead(scene, run).find((call) => call.station === station);

/** All trains' calls ahead by station, in order of arrival. */
function callsByStation(scene) {
  if (!known.has(scene.trains)) {
    const calls = Object.keys(scene.trains).flatMap((run) => callsAhead(scene, run));
    calls.sort((a, b) => a.arrival - b.arrival);
    known.set(
      scene.trains,
      Map.groupBy(calls, (call) => call.station),
    );
  }
  return known.get(scene.trains);
}

/** Whether one of two trains leaves a station on the single track by which the other comes. */
function opposeOnSingleTrack(area, one, other) {
  const opposes = (a, b) => a.to && a.to === b.from && area.link(a.station, a.to).tracks === 1;
  return Boolean(opposes(one, other) || opposes(other, one));
}

/** Each planned crossing at some stations that could be elsewhere, as the calls of its two trains. */
export function crossingsAt(state, stations) {
  const { scene, area } = state;
  const found = [];
  for (const station of stations) {
    const calls = callsByStation(scene).get(station) ?? [];
    calls.forEach((first, n) => {
      for (let m = n + 1; calls[m]?.arrival <= first.departure; m += 1) {
        if (opposeOnSingleTrack(area, first, calls[m])) found.push([first, calls[m]]);
      }
    });
  }
  return found.filter(([a, b]) => crossingPlaces(state, a.run, b.run).length > 1);
}

/** The calls of the trains that one train is planned to cross, in its order. */
export function crossedBy(state, run) {
  const stations = callsAhead(state.scene, run).map((call) => call.station);
  return crossingsAt(state, stations)
    .filter((pair) => pair.some((call) => call.run === run))
    .map((pair) => pair.find((call) => call.run !== run));
}

/** The calls of a train at which it could cross another. */
export function crossingPlaces({ scene, area }, run, other) {
  const theirs = callsAhead(scene, other);
  return callsAhead(scene, run).filter((call) => {
    const met = theirs.find((each) => each.station === call.station);
    const opposes = met && ((call.to && call.to === met.from) || (met.to && met.to === call.from));
    return opposes && area.station(call.station).tracks.length > 1;
  });
}

/** The calls of the trains that leave the same way at about the same time, the nearest first. */
export function neighboursOf(scene, call) {
  const apart = (each) => Math.abs(each.departure - call.departure);
  return (call?.to ? callsByStation(scene).get(call.station) : [])
    .filter((each) => each.run !== call.run && each.to === call.to && apart(each) <= NEIGHBOUR_S)
    .sort((a, b) => apart(a) - apart(b));
}

/** The call at which a train's unit could take up its next working, if it turned at `station`. */
export function returnFrom(scene, run, station) {
  const next = scene.workings.find((each) => each.run === run && each.kind === "forms")?.next;
  const call = next && callAt(scene, next, station);
  return call?.from && call.to ? call : undefined;
}
