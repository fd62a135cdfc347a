// The tags of the trains in the line diagram, placed so that none covers another.
import { font } from "../graph/chart.js";
import { delayTag, shortened, standing } from "../format.js";
import { t, textOf } from "../language.js";

export const TAG_PX = 17;
const ruler = new OffscreenCanvas(1, 1).getContext("2d");

export function berthsOf(scene, layout, corridor) {
  const runs = runsByTrain(scene.trains);
  const held = new Map();
  for (const [section, { state, trains }] of Object.entries(scene.sections)) {
    if (state !== "occupied" || !layout.sections.has(section)) continue;
    for (const id of trains) held.set(id, [...(held.get(id) ?? []), section]);
  }
  const berths = [...held].map(([id, sections]) => {
    const [key, train] = runs.get(id) ?? [];
    const head = sections.find((each) => each === train?.sections[train.reached]) ?? sections[0];
    const behind = new Set([...sections, ...underTail(train)].filter((each) => each !== head));
    const tail = [...behind].flatMap((each) => layout.sections.get(each) ?? []);
    const berth = berthFor(id, key, train, layout.sections.get(head), corridor);
    return { ...berth, tail, label: labelOf(berth, scene) };
  });
  const placed = [];
  for (const berth of berths.sort((a, b) => b.isStation - a.isStation || a.x - b.x)) {
    placed.push({ ...berth, y: freeHeight(berth, placed) });
  }
  return placed;
}

/** Of a train's runs, the one that has begun last; or else the first that is to come. */
function runsByTrain(trains) {
  const runs = Object.entries(trains).sort(([, a], [, b]) => a.due[0] - b.due[0]);
  const begun = runs.filter(([, train]) => train.reached >= 0);
  return new Map([...runs.toReversed(), ...begun].map((entry) => [entry[1].train, entry]));
}

function underTail({ tails = [], reached, sections } = {}) {
  const held = tails.filter(([step, until]) => step < reached && reached < until);
  return held.map(([step]) => sections[step]);
}

function labelOf({ id, key, train, isUnit }, { workings }) {
  if (!train) return t("{train}, not in the timetable", { train: id });
  const onward = workings.filter(({ run, step }) => run === key && step === train.reached);
  const name = isUnit ? t("Unit of {train}", { train: train.label }) : train.label;
  const label = `${name}, ${standing(train)}`;
  return [label, ...onward.map(textOf)].join(". ");
}

function berthFor(id, key, train, { left, right, y, isStation = false }, corridor) {
  const isUnit = ["arrived", "cancelled"].includes(train?.state);
  const [name, delay] = [shortened(train?.label ?? id, 12), train ? delayTag(train) : "?"];
  ruler.font = font(600, 11);
  const nameWidth = ruler.measureText(name).width + 10;
  const delayWidth = delay ? ruler.measureText(delay).width + 7 : 0;
  const heading = train && !isUnit ? headingOf(train, corridor) : 0;
  const width = nameWidth + delayWidth;
  return {
    id,
    key,
    train,
    name,
    delay,
    nameWidth,
    width,
    heading,
    isStation,
    isUnit,
    x: (left + right) / 2,
    track: y,
  };
}

/** 1 to the right, -1 to the left. */
function headingOf(train, corridor) {
  const shares = train.stations.map((id) => corridor.shares.get(id));
  const call = train.station_steps.findLastIndex((step) => step <= Math.max(train.reached, 0));
  return Math.sign(shares[call + 1] - shares[call] || shares[call] - shares[call - 1] || 0);
}

function freeHeight(berth, placed) {
  const near = placed.filter(
    (other) => Math.abs(other.x - berth.x) < (other.width + berth.width) / 2 + 12,
  );
  const isFree = (y) => near.every((other) => Math.abs(other.y - y) > TAG_PX);
  const outwards = berth.track > 0 ? 1 : -1;
  for (let away = 0; ; away += 2) {
    const free = [berth.track + outwards * away, berth.track - outwards * away].find(isFree);
    if (free !== undefined) return free;
  }
}
