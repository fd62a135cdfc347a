// Train numbers, written along the lines where no other number or mark stands.
import { delayTag, shortened } from "../format.js";
import { t } from "../language.js";
import { segmentsOf } from "./paths.js";
import { FREE, LINE, LabelSpace } from "./label-space.js";
import { font, write } from "./chart.js";
import { CROWD } from "./trains.js";

const OFFSET_PX = 10;
const SPOTS_APART_PX = 22;
const REPEATS_APART_PX = 380;

/** A number that fits nowhere is left out, those of late trains last. Returns the boxes. */
export function drawLabels(chart, traces, marks) {
  const space = new LabelSpace(chart);
  const isSparse = traces.length <= CROWD;
  for (const { happened, planned } of isSparse ? traces : []) {
    for (const segment of segmentsOf([...happened, ...planned])) space.addLine(segment);
  }
  space.addLine([chart.plot.top, chart.plot.bottom].map((y) => [chart.x(chart.now), y]));
  for (const { x, y, width = 12 } of marks) space.take({ x, y, width, angle: 0 }, 7.5);
  chart.pen.font = font(600, 11);
  const labels = traces
    .toSorted((a, b) => b.isInFocus - a.isInFocus || isLate(b) - isLate(a))
    .map((trace) => labelFor(chart, trace));
  for (const label of labels) place(label, space, FREE) || place(label, space, LINE);
  for (const label of labels) while (isSparse && label.boxes.length && place(label, space, FREE));
  for (const label of labels) for (const box of label.boxes) draw(chart, label, box);
  return labels.flatMap((label) => label.boxes);
}

const isLate = ({ train }) => Boolean(delayTag(train));

function labelFor({ pen, plot }, { train, alpha, happened, planned, timetable }) {
  const name = shortened(train.label, 16);
  const delay = train.state === "cancelled" ? t("cancelled") : delayTag(train);
  const width = pen.measureText(delay ? `${name} ${delay}` : name).width;
  const spots = [planned, happened].flatMap((lines) => spotsAlong(lines, width, plot));
  const hasCourse = planned.length + happened.length > 0;
  return {
    train,
    alpha,
    name,
    delay,
    boxes: [],
    spots: hasCourse ? spots : spotsAlong(timetable, width, plot),
  };
}

/** `worst` is what the label may cover. Returns whether it found a place. */
function place({ spots, boxes }, space, worst) {
  const isApart = (spot) =>
    boxes.every(({ x, y }) => Math.hypot(x - spot.x, y - spot.y) > REPEATS_APART_PX);
  const spot = spots.find((each) => isApart(each) && space.fits(each, worst));
  if (!spot) return false;
  space.take(spot);
  boxes.push(spot);
  return true;
}

/** Beside each run between two stops. The longer a straight stretch, the sooner it is tried. */
function spotsAlong(lines, width, plot) {
  const spots = [];
  for (const [[x0, y0], [x1, y1]] of lines.flatMap(straightened)) {
    if (x1 < plot.left || x0 > plot.right) continue;
    const [length, angle] = [Math.hypot(x1 - x0, y1 - y0), Math.atan2(y1 - y0, x1 - x0)];
    const reach = Math.min(60, Math.floor(Math.max(0, length - width) / 2 / SPOTS_APART_PX));
    for (let n = -reach; n <= reach; n += 1) {
      const share = 0.5 + (n * SPOTS_APART_PX) / length;
      const rank = Math.max(0, width - length) + Math.abs(n) / 10 + (y0 === y1 ? 15 : 0);
      for (const side of [OFFSET_PX, -OFFSET_PX]) {
        const x = x0 + (x1 - x0) * share + side * Math.sin(angle);
        const y = y0 + (y1 - y0) * share - side * Math.cos(angle);
        spots.push({ x, y, angle, width, rank: rank + (side < 0 ? 5 : 0) });
      }
    }
  }
  return spots.sort((a, b) => a.rank - b.rank);
}

/** A line as few segments, none of them over a few pixels from it. */
function straightened(line) {
  const segments = [];
  let first = 0;
  for (let last = 2; last <= line.length; last += 1) {
    if (last < line.length && isStraight(line, first, last)) continue;
    segments.push([line[first], line[last - 1]]);
    first = last - 1;
  }
  return segments.filter(([a, b]) => a[0] !== b[0] || a[1] !== b[1]);
}

function isStraight(line, first, last) {
  const [[x0, y0], [x1, y1]] = [line[first], line[last]];
  const allowed = 3.5 * Math.hypot(x1 - x0, y1 - y0);
  for (let n = first + 1; n < last; n += 1) {
    if (Math.abs((x1 - x0) * (line[n][1] - y0) - (y1 - y0) * (line[n][0] - x0)) > allowed)
      return false;
  }
  return true;
}

function draw({ pen, colours }, { train, alpha, name, delay }, { x, y, angle, width }) {
  pen.save();
  pen.translate(x, y);
  pen.rotate(angle);
  pen.globalAlpha = 0.8 * alpha;
  pen.fillStyle = colours.surface;
  pen.fillRect(-width / 2 - 1, -5.5, width + 2, 11);
  pen.globalAlpha = Math.max(alpha, 0.55);
  write(pen, name, -width / 2, 0.5, colours[train.kind]);
  write(pen, delay, width / 2, 0.5, colours.warn, "right");
  pen.restore();
}
