// Brings a train, a station or a corridor into view in the graph.
import { chooseCorridor, chooseTrain } from "../actions.js";
import { corridorOf } from "../area.js";
import { reveal } from "../graph/viewport.js";
import { state, update } from "../store.js";

/** The call that a train is at or has left last, when it enters a step. */
export const callAt = (train, step) =>
  Math.max(
    0,
    train.station_steps.findLastIndex((each) => each <= step),
  );

/** A station's id, or the ids at both ends of a link. */
export function placeAt(train, step) {
  const call = callAt(train, step);
  return train.stations.slice(call, step > train.station_steps[call] ? call + 2 : call + 1);
}

/** Whether a place is on a corridor. Both ends of a link may be, without the link itself. */
export function isOn({ shares, stations }, [one, other]) {
  if (!shares.has(one)) return false;
  const at = stations.indexOf(one);
  return other === undefined || stations[at - 1] === other || stations[at + 1] === other;
}

/** Of the corridors through a place, the one with most of `path`; at a tie, the one shown. */
export function corridorThrough(place, path = []) {
  const shown = corridorOf(state);
  const worth = (each) => path.filter((id) => each.shares.has(id)).length + (each === shown) / 2;
  const through = state.area.corridors.filter((each) => isOn(each, place));
  return through.sort((a, b) => worth(b) - worth(a))[0];
}

export function showCorridor(corridor) {
  if (corridor !== corridorOf(state)) chooseCorridor(state.area.corridors.indexOf(corridor));
  update({ overview: false });
}

export function showStation(id) {
  const corridor = corridorThrough([id]);
  if (!corridor) return update({ overview: true }); // No link leads to it.
  showCorridor(corridor);
  revealStation(id);
  update({ station: id });
}

export function showTrain(key) {
  const train = state.scene.trains[key];
  const place = placeAt(train, train.reached);
  showCorridor(corridorThrough(place, train.stations));
  revealStation(place[0]);
  const step = Math.max(train.reached, 0);
  reveal(train.state === "running" ? state.scene.now : (train.times[step] ?? train.due[step]));
  chooseTrain(key);
  update({ tab: "advice" });
}

function revealStation(id) {
  const [share, { top, bottom }] = [corridorOf(state).shares.get(id), state.window];
  if (share >= top && share <= bottom) return;
  const from = Math.max(0, Math.min(share - (bottom - top) / 2, 1 - (bottom - top)));
  update({ window: { ...state.window, top: from, bottom: from + bottom - top } });
}
