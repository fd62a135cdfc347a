// Train numbers, written along the lines where no other number or mark stands.
import { delayTag, shortened } from "../words.js";
import { segmentsOf } from "./paths.js";
import { font, write } from "./sheet.js";

const CELL_PX = 4;
const HALF_HEIGHT_PX = 6;
const OFFSET_PX = 10;
const SPOTS_APART_PX = 22;
const [LINE, TAKEN] = [1, 2];

/** A coarse map of what the plot holds. Its cells move with the time, so labels stay put. */
class Room {
  constructor({ plot, x }) {
    this.plot = plot;
    this.left = plot.left - CELL_PX + (((x(0) - plot.left) % CELL_PX) + CELL_PX) % CELL_PX;
    this.columns = Math.ceil(plot.width / CELL_PX) + 2;
    this.cells = new Uint8Array(this.columns * Math.max(1, Math.ceil(plot.height / CELL_PX) + 1));
  }

  /** -1 outside the plot. */
  cell(x, y) {
    const { left, right, top, bottom } = this.plot;
    if (x < left || x > right || y < top || y > bottom) return -1;
    return Math.floor((y - top) / CELL_PX) * this.columns + Math.floor((x - this.left) / CELL_PX);
  }

  addLine([[x0, y0], [x1, y1]]) {
    if (x1 < this.plot.left || x0 > this.plot.right) return;
    const steps = Math.ceil(Math.hypot(x1 - x0, y1 - y0) / CELL_PX);
    for (let n = 0; n < steps; n += 1) {
      const cell = this.cell(x0 + ((x1 - x0) * n) / steps, y0 + ((y1 - y0) * n) / steps);
      if (cell >= 0) this.cells[cell] ||= LINE;
    }
  }

  /** Calls `visit` for the cells under a box, until it returns true. */
  some({ x, y, angle, width }, halfHeight, visit) {
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    for (let along = -width / 2; along <= width / 2 + 2; along += CELL_PX - 1) {
      for (let across = -halfHeight; across <= halfHeight; across += CELL_PX - 1) {
        if (visit(this.cell(x + along * cos - across * sin, y + along * sin + across * cos))) return true;
      }
    }
    return false;
  }

  fits(box, worst) {
    return !this.some(box, HALF_HEIGHT_PX - 1.5, (cell) => cell < 0 || this.cells[cell] > worst);
  }

  take(box, halfHeight = HALF_HEIGHT_PX + 1.5) {
    this.some({ ...box, width: box.width + 6 }, halfHeight, (cell) => {
      if (cell >= 0) this.cells[cell] = TAKEN;
    });
  }
}

/** A number that fits nowhere is left out, those of late trains last. Returns the boxes. */
export function drawLabels(sheet, traces, marks) {
  const room = new Room(sheet);
  for (const { happened, planned } of traces) {
    for (const segment of segmentsOf([...happened, ...planned])) room.addLine(segment);
  }
  for (const { x, y, width = 12 } of marks) room.take({ x, y, width, angle: 0 }, 7.5);
  sheet.pen.font = font(600, 11);
  const byNeed = traces.toSorted((a, b) => b.isInFocus - a.isInFocus || isLate(b) - isLate(a));
  return byNeed.flatMap((trace) => {
    const label = labelFor(sheet.pen, trace, room);
    if (label) draw(sheet, trace, label);
    return label ?? [];
  });
}

const isLate = ({ train }) => Boolean(delayTag(train));

function labelFor(pen, trace, room) {
  const name = shortened(trace.train.label, 16);
  const delay = trace.train.state === "cancelled" ? "cancelled" : delayTag(trace.train);
  const width = pen.measureText(delay ? `${name} ${delay}` : name).width;
  const course = [...trace.happened, ...trace.planned];
  const spots = spotsAlong(course.length ? course : trace.timetable, width, room.plot);
  const spot = spots.find((each) => room.fits(each, 0)) ?? spots.find((each) => room.fits(each, LINE));
  if (spot) room.take(spot);
  return spot && { ...spot, name, delay };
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
    if (Math.abs((x1 - x0) * (line[n][1] - y0) - (y1 - y0) * (line[n][0] - x0)) > allowed) return false;
  }
  return true;
}

function draw({ pen, colours }, { train, alpha }, { x, y, angle, width, name, delay }) {
  pen.save();
  pen.translate(x, y);
  pen.rotate(angle);
  pen.globalAlpha = 0.8 * alpha;
  pen.fillStyle = colours.surface;
  pen.fillRect(-width / 2 - 1, -5.5, width + 2, 11);
  pen.globalAlpha = Math.max(alpha, 0.4);
  write(pen, name, -width / 2, 0.5, colours[train.kind]);
  write(pen, delay, width / 2, 0.5, colours.warn, "right");
  pen.restore();
}
