// The network on a canvas: links, stations, trains, trouble, and the names that have room.
import { delayTag } from "../format.js";
import { chartFor, font, stroke, write } from "../graph/chart.js";
import { troubleOf } from "./trouble.js";

const MARGIN_PX = { x: 56, y: 30 };
const [WIDEST_COLUMN_PX, HIGHEST_ROW_PX] = [220, 90];
const LABEL_PX = 14;
const known = new WeakMap();

/**
 * `view` is the pan and zoom, and `lit` the corridor that stands out.
 * Returns where things were drawn, for the pointer.
 */
export function drawOverview(canvas, state, view, lit) {
  const { pen, colours } = chartFor(canvas, state, { top: 0, bottom: 0 });
  const size = [canvas.clientWidth, canvas.clientHeight];
  const accent = getComputedStyle(canvas).getPropertyValue("--accent");
  const { area } = state;
  const at = placing(area, size, view);
  const map = { pen, colours: { ...colours, accent }, area, size, at, taken: [], labels: [] };
  const { troubles, trains } = troubleOf(state);
  const located = (each) => ({ ...each, point: pointOf(map, each) });
  pen.lineCap = "round";
  drawLinks(map, lit);
  drawStations(map);
  const punctual = trains.map(located);
  const marks = troubles.map(located);
  for (const mark of marks) if (mark.incident) drawIncident(map, mark, state.scene.now);
  for (const { point } of punctual) dot(pen, point, 2.8, colours.regional);
  for (const mark of marks) drawMark(map, mark);
  drawLabels(map, marks);
  return { at, marks: [...punctual, ...marks], labels: map.labels };
}

/** The bounds of the stations, and the order in which they get their names. */
function outlineOf(area) {
  if (!known.has(area)) {
    const stations = area.stations.map(({ id }) => area.station(id));
    const ends = new Set(
      area.corridors.flatMap((each) => [each.stations[0], each.stations.at(-1)]),
    );
    const rank = ({ id, hub, terminus, tracks }) =>
      8 * hub +
      3 * terminus +
      3 * ends.has(id) +
      2 * (area.neighbours(id).length > 2) +
      tracks.length / 2;
    const bounds = [0, 1].map((axis) => {
      const values = stations.map(({ at }) => at[axis]);
      return [Math.min(...values), Math.max(...values)];
    });
    known.set(area, { bounds, stations: stations.sort((a, b) => rank(b) - rank(a)) });
  }
  return known.get(area);
}

/** Each station's point, by its id. Unzoomed, all fit. A map keeps its proportions. */
function placing(area, [width, height], view) {
  const { bounds, stations } = outlineOf(area);
  const [[left, right], [top, bottom]] = bounds;
  const fitsX = Math.max(1, width - 2 * MARGIN_PX.x) / (right - left);
  const fitsY = Math.max(1, height - 2 * MARGIN_PX.y) / (bottom - top);
  const [across, down] = area.is_mapped
    ? [Math.min(fitsX, fitsY), Math.min(fitsX, fitsY)]
    : [Math.min(fitsX, WIDEST_COLUMN_PX), Math.min(fitsY, Math.max(HIGHEST_ROW_PX, height / 7))];
  const point = ([x, y]) =>
    view.apply([
      width / 2 + (x - (left + right) / 2) * across,
      height / 2 + (y - (top + bottom) / 2) * down,
    ]);
  return new Map(stations.map(({ id, at }) => [id, point(at)]));
}

function pointOf({ at }, { place: [one, other], along = 0.5 }) {
  if (other === undefined) return at.get(one);
  const [[x0, y0], [x1, y1]] = [at.get(one), at.get(other)];
  return [x0 + (x1 - x0) * along, y0 + (y1 - y0) * along];
}

const isInView = ({ size }, [x, y]) => x > -20 && y > -20 && x < size[0] + 20 && y < size[1] + 20;

function drawLinks({ pen, colours, area, at }, lit) {
  if (lit)
    stroke(
      pen,
      lit.stations.map((id) => at.get(id)),
      `${colours.accent}44`,
      9,
    );
  for (const isSingle of [true, false]) {
    pen.beginPath();
    for (const link of area.links.filter(({ tracks }) => (tracks === 1) === isSingle)) {
      pen.moveTo(...at.get(link.from));
      pen.lineTo(...at.get(link.to));
    }
    Object.assign(pen, { strokeStyle: colours.faint, lineWidth: isSingle ? 1.3 : 3 });
    pen.stroke();
  }
}

function standsApart({ area, at }, id) {
  const [x, y] = at.get(id);
  return area
    .neighbours(id)
    .every((each) => Math.hypot(at.get(each)[0] - x, at.get(each)[1] - y) > 12);
}

/** A station that would touch its neighbour is left out, so that a dense line stays a line. */
function drawStations(map) {
  const { pen, colours, at } = map;
  pen.beginPath();
  for (const [id, [x, y]] of at) {
    if (!isInView(map, [x, y]) || !standsApart(map, id)) continue;
    pen.moveTo(x + 3, y);
    pen.arc(x, y, 3, 0, 2 * Math.PI);
  }
  Object.assign(pen, { fillStyle: colours.surface, strokeStyle: colours.soft, lineWidth: 1.3 });
  pen.fill();
  pen.stroke();
}

function dot(pen, [x, y], radius, colour) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fillStyle = colour;
  pen.fill();
}

/** One that has yet to begin is dotted. */
function drawIncident({ pen, colours, at }, { kind, place, incident }, now) {
  const [points, colour] = [
    place.map((id) => at.get(id)),
    kind === "closure" ? colours.alarm : colours.warn,
  ];
  stroke(pen, points, colour, 4, incident.start > now ? [2, 8] : []);
}

/** Each kind has a shape of its own. A card's frame leaves what it is about in sight. */
function drawMark(map, { kind, point, weight }) {
  const { pen, colours } = map;
  const [x, y] = point;
  const around = (...offsets) => offsets.map(([dx, dy]) => [x + dx, y + dy]);
  let radius = 5;
  if (kind === "late") {
    radius = 3.5 + weight;
    dot(pen, point, radius + 1.2, colours.surface);
    dot(pen, point, radius, colours.warn);
  } else if (kind === "conflict") {
    stroke(pen, around([0, -5], [5, 0], [0, 5], [-5, 0], [0, -5]), colours.surface, 1.5);
    pen.fillStyle = colours.alarm;
    pen.fill();
  } else if (kind === "card") {
    radius = 10;
    stroke(pen, around([-9, -9], [9, -9], [9, 9], [-9, 9], [-9, -9]), colours.accent, 2.2);
  } else if (kind === "closure") {
    radius = 8;
    dot(pen, point, radius, colours.alarm);
    stroke(pen, around([-4, 0], [4, 0]), colours.surface, 2.5);
  } else {
    stroke(pen, around([-4, 0], [4, 0]), colours.warn, 5);
  }
  if (isInView(map, point)) map.taken.push([x - radius, y - radius, x + radius, y + radius]);
}

/** Stations with a card or a closure come first, then the latest trains, then other stations. */
function drawLabels(map, marks) {
  const { colours, area, at } = map;
  const named = new Set();
  const name = ({ id, name: text, hub, terminus }, isTroubled) => {
    const isMajor = isTroubled || hub || terminus;
    const point = at.get(id);
    if (named.has(id) || (area.is_mapped && !isTroubled && isUnderText(map, point))) return;
    const isNamed = label(map, text, point, isMajor ? colours.ink : colours.soft, 400);
    const isBare = isNamed && !standsApart(map, id) && isFree(map, [...point, ...point]);
    if (isBare) dot(map.pen, point, 2, colours.soft);
    named.add(id);
  };
  for (const { kind, place } of marks)
    if (kind === "card" || kind === "closure") name(area.station(place[0]), true);
  const late = marks.filter(({ kind }) => kind === "late").sort((a, b) => b.weight - a.weight);
  for (const { train, point } of late)
    label(map, `${train.label} ${delayTag(train)}`, point, colours.warn, 600);
  for (const station of outlineOf(area).stations) name(station, false);
}

const isUnderText = ({ labels }, [x, y]) =>
  labels.some(({ box }) => x > box[0] - 4 && x < box[2] + 4 && y > box[1] && y < box[3]);

const widths = new Map();

function widthOf(pen, text, weight) {
  const key = `${weight} ${text}`;
  if (!widths.has(key)) {
    pen.font = font(weight, 11);
    widths.set(key, pen.measureText(text).width);
  }
  return widths.get(key);
}

/** The boxes, as left, top, right and bottom, that a text may take by a point. The best first. */
function boxesBy([x, y], width, isMapped) {
  const beside = [7, 13].flatMap((gap) => [
    [x + gap, y],
    [x - gap - width, y],
  ]);
  const over = [-19, 19].map((dy) => [x - width / 2, y + dy]);
  return (isMapped ? beside : over).map(([left, middle]) => [
    left,
    middle - LABEL_PX / 2,
    left + width,
    middle + LABEL_PX / 2,
  ]);
}

function isFree({ size, taken }, [left, top, right, bottom]) {
  if (left < 2 || top < 2 || right > size[0] - 2 || bottom > size[1] - 2) return false;
  return taken.every(
    (each) => each[0] > right || each[2] < left || each[1] > bottom || each[3] < top,
  );
}

/** Writes a text where it covers no other text and no mark. Returns whether there was room. */
function label(map, text, point, colour, weight) {
  const { pen, colours, taken, area } = map;
  if (!isInView(map, point)) return false;
  const boxes = boxesBy(point, widthOf(pen, text, weight), area.is_mapped);
  const box = boxes.find((each) => isFree(map, each));
  if (!box) return false;
  const [left, top, right, bottom] = box;
  const room = area.is_mapped ? 6 : 0;
  taken.push([left - 10, top - room, right + 10, bottom + room]);
  map.labels.push({ text, box });
  Object.assign(pen, { globalAlpha: 0.75, fillStyle: colours.surface });
  pen.fillRect(left - 1, top + 1, right - left + 2, LABEL_PX - 2);
  Object.assign(pen, { globalAlpha: 1, font: font(weight, 11) });
  write(pen, text, left, top + LABEL_PX / 2, colour);
  return true;
}
