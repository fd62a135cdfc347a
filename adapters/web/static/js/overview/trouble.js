// What needs attention in the network, where it is, and on which corridors.
import { isOn, placeAt } from "../finding/showing.js";
import { LATE_S } from "../format.js";

/** What each counts for in ranking the corridors. A late train counts once more for each 15 min. */
const WEIGHTS = { card: 4, closure: 4, restriction: 1, late: 1, conflict: 0.25 };
const MOST_CORRIDORS = 6;
let last = {};

/**
 * `troubles` each have a `kind`, a `place` (a station's id, or a link's two) and a `weight`.
 * `trains` are the others that are running. It is worked out once for each scene.
 */
export function troubleOf({ area, scene }) {
  if (last.scene !== scene || last.area !== area) {
    const running = Object.entries(scene.trains)
      .filter(([, train]) => train.state === "running")
      .map(([run, train]) => ({ run, train, ...whereIs(train) }));
    const isLate = ({ train }) => train.held || train.delay_s >= LATE_S;
    const troubles = [
      ...scene.conflicts
        .filter(({ run }) => scene.trains[run])
        .map((each) => ({ kind: "conflict", place: waitsAt(scene.trains[each.run], each.step) })),
      ...running.filter(isLate).map((each) => ({ kind: "late", ...each })),
      ...scene.incidents.flatMap((incident) => closed(incident, area)),
      ...Object.values(scene.advice)
        .filter((piece) => piece.status === "open" && area.station(piece.station))
        .map((piece) => ({ kind: "card", place: [piece.station], piece })),
    ].map((each) => ({ ...each, weight: weightOf(each) }));
    const trains = running.filter((each) => !isLate(each));
    last = { area, scene, troubles, trains, ranked: ranked(area.corridors, troubles) };
  }
  return last;
}

const weightOf = ({ kind, train }) =>
  WEIGHTS[kind] + (train ? Math.min(train.held ? Infinity : train.delay_s / 900, 3) : 0);

/** `along` is the share of the link behind the middle of the block that it is in. */
function whereIs(train) {
  const next = train.station_steps.findIndex((step) => step > train.reached);
  const [left, reaches] = [train.station_steps[next - 1], train.station_steps[next]];
  const along = (train.reached - left - 0.5) / (reaches - left - 1);
  return { place: placeAt(train, train.reached), along };
}

const waitsAt = (train, step) => placeAt(train, step - 1);

/** One for each station and link that an incident touches. */
function closed(incident, area) {
  const spots = incident.sections.map(area.place).filter(Boolean);
  return [...new Set(spots.map(({ station, link }) => link ?? station))].map((spot) => ({
    kind: incident.speed_kmh ? "restriction" : "closure",
    place: spot.line_tracks ? [spot.from, spot.to] : [spot.id],
    incident,
  }));
}

/** The worst first. Corridors share track, so a trouble counts only for the first that has it. */
function ranked(corridors, troubles) {
  const weight = (own) => own.reduce((sum, each) => sum + each.weight, 0);
  let rest = corridors.map((corridor) => ({
    corridor,
    own: troubles.filter(({ place }) => isOn(corridor, place)),
  }));
  const found = [];
  while (found.length < MOST_CORRIDORS && (rest = rest.filter(({ own }) => own.length)).length) {
    const worst = rest.reduce((a, b) => (weight(b.own) > weight(a.own) ? b : a));
    const counted = new Set(worst.own);
    found.push(worst);
    rest = rest.map((each) => ({ ...each, own: each.own.filter((one) => !counted.has(one)) }));
  }
  return found;
}
