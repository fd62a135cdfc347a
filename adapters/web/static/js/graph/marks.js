// Conflicts, thin buffers, closures and advice, marked where they are. Each has its own shape.
// The functions return their marks as { x, y, text }, for the pointer and the labels.
import { sectionsOf } from "../area.js";
import { seconds } from "../clock.js";
import { duration } from "../format.js";
import { pointOf } from "./paths.js";
import { fitted, font, stroke, tag, write } from "./chart.js";
import { t, textOf } from "../language.js";

const STRIPE_PX = 9;

export function drawConflicts(chart, { conflicts, trains }, focus) {
  return placed(chart, conflicts, trains, focus, (conflict, x, y) => {
    const until =
      conflict.wait_s === null ? chart.plot.right : chart.x(conflict.time + conflict.wait_s);
    const alpha = chart.pen.globalAlpha;
    chart.pen.globalAlpha = 0.28 * alpha;
    stroke(
      chart.pen,
      [
        [x, y],
        [until, y],
      ],
      chart.colours.alarm,
      8,
    );
    chart.pen.globalAlpha = alpha;
    shape(
      chart,
      [
        [x, y - 7],
        [x + 7, y],
        [x, y + 7],
        [x - 7, y],
      ],
      chart.colours.alarm,
      chart.colours.surface,
    );
    return textOf(conflict);
  });
}

/** A buffer that is thin because of a conflict is not marked twice. */
export function drawThinBuffers(chart, { thin_buffers: buffers, conflicts, trains }, focus) {
  const waits = new Set(conflicts.map(({ run, step }) => `${run} ${step}`));
  const others = buffers.filter(({ run, step }) => !waits.has(`${run} ${step}`));
  return placed(chart, others, trains, focus, (buffer, x, y) => {
    shape(
      chart,
      [
        [x, y - 5],
        [x + 4.5, y + 3],
        [x - 4.5, y + 3],
      ],
      chart.colours.surface,
      chart.colours.warn,
    );
    const left = buffer.buffer_s
      ? t("{duration} of buffer", { duration: duration(buffer.buffer_s) })
      : t("no buffer");
    const [second, first] = [buffer.run, buffer.other].map((run) => trains[run]?.label ?? run);
    return t("{second} has {buffer} after {first}, where {wanted} is wanted.", {
      second,
      first,
      buffer: left,
      wanted: duration(buffer.buffer_wanted_s),
    });
  });
}

function placed(chart, items, trains, focus, draw) {
  const marks = [];
  for (const item of items) {
    const point = trains[item.run] && pointOf(chart, trains[item.run], item.step, item.time);
    if (!point || point[0] > chart.plot.right) continue;
    chart.pen.globalAlpha = focus.size && !focus.has(item.run) ? 0.35 : 1;
    marks.push({
      x: point[0],
      y: point[1],
      text: draw(item, point[0], point[1]),
      runs: [item.run, item.other],
    });
  }
  chart.pen.globalAlpha = 1;
  return marks;
}

function shape({ pen }, corners, fill, rim) {
  pen.beginPath();
  for (const [x, y] of corners) pen.lineTo(x, y);
  pen.closePath();
  Object.assign(pen, { fillStyle: fill, strokeStyle: rim, lineWidth: 1.4 });
  pen.setLineDash([]);
  pen.fill();
  pen.stroke();
}

/** A ring where the advice applies, and by when to decide. */
export function drawAdvice(chart, piece) {
  const { pen, colours, plot, corridor, area } = chart;
  if (!corridor.shares.has(piece.station)) return [];
  const time = seconds(piece.decide_by);
  const [x, y] = [chart.x(time), chart.y(corridor.shares.get(piece.station))];
  pen.beginPath();
  pen.arc(x, y, 13, 0, 2 * Math.PI);
  Object.assign(pen, { strokeStyle: colours.ink, lineWidth: 1.5 });
  pen.setLineDash([]);
  pen.stroke();
  const width = 100;
  const at = x - 18 - width > plot.left ? x - 18 - width / 2 : x + 18 + width / 2;
  tag(chart, t("Decide by {time}", { time: area.clock.hhmm(time) }), at, y, colours.ink);
  return [{ x: at, y, width }];
}

export function drawIncidents(chart, incidents) {
  const { pen, colours, plot, x, y } = chart;
  return incidents.flatMap((incident) => {
    const shares = incident.part
      ? partOf(chart, incident)
      : incident.sections.flatMap((section) => stretchOf(chart, section));
    const left = Math.max(plot.left, x(incident.start));
    const right = incident.end ? Math.min(plot.right, x(incident.end)) : plot.right;
    if (!shares.length || right <= left) return [];
    const [top, bottom] = [y(Math.min(...shares)) - 2, y(Math.max(...shares)) + 2];
    const colour = incident.isTrial
      ? colours.trial
      : incident.speed_kmh
        ? colours.warn
        : colours.alarm;
    hatch(pen, left, top, right - left, bottom - top, colour, !incident.speed_kmh);
    pen.font = font(600, 11);
    const text = fitted(pen, captionOf(chart.area, incident), Math.max(60, right - left - 8));
    const [width, at] = [pen.measureText(text).width, bottom - top < 20 ? top - 8 : top + 10];
    write(pen, text, left + 5, at, colour);
    return { x: left + 5 + width / 2, y: at, width };
  });
}

function captionOf(area, { speed_kmh: speed, sections }) {
  if (speed) return t("{speed} km/h", { speed });
  const { link, track, station } = area.place(sections[0]);
  const all = station ? station.tracks : link.line_tracks.flatMap(sectionsOf);
  if (all.every((section) => sections.includes(section))) return t("Closed");
  const isOneTrack = link?.tracks > 1 && sections.every((each) => area.place(each).track === track);
  if (!isOneTrack) return t("Closed: {sections}", { sections: sections.join(", ") });
  return link.tracks === 2 && !link.listed
    ? t("One track closed")
    : t("Track {track} closed", { track: track.name });
}

function partOf({ area, corridor }, { sections, part }) {
  const { link } = area.place(sections[0]) ?? {};
  const ids = part.station === link?.from ? [link.from, link.to] : [link?.to, link?.from];
  const [near, far] = ids.map((id) => corridor.shares.get(id));
  if (near === undefined || far === undefined) return [];
  return [part.from_km, part.to_km].map((km) => near + ((far - near) * km) / part.link_km);
}

function stretchOf({ area, corridor }, section) {
  const { station, link, block } = area.place(section) ?? {};
  const ends = (station ? [station.id] : [link?.from, link?.to]).map((id) =>
    corridor.shares.get(id),
  );
  if (ends.includes(undefined)) return [];
  return station ? ends : [block.start, block.end].map((at) => ends[0] + (ends[1] - ends[0]) * at);
}

export function hatch(pen, left, top, width, height, colour, isStriped = true) {
  pen.save();
  pen.beginPath();
  pen.rect(left, top, width, height);
  Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 1, globalAlpha: 0.1 });
  pen.setLineDash([]);
  pen.fill();
  pen.globalAlpha = 0.6;
  pen.stroke();
  pen.clip();
  pen.beginPath();
  for (let at = -height; isStriped && at < width; at += STRIPE_PX) {
    pen.moveTo(left + at, top + height);
    pen.lineTo(left + at + height, top);
  }
  pen.globalAlpha = 0.25;
  pen.stroke();
  pen.restore();
}
