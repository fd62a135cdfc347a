// The trains' lines: the timetable faint, what happened solid, the plan dashed.
import { clearedAt, courseOf, heightAt, isInView, linesOf, segmentsOf, sharesOf } from "./paths.js";
import { WEIGHTS, font, stroke, write } from "./chart.js";

const PLAN_DASH = [7, 4];
const TRIAL_DASH = [2, 3];
const DIMMED = 0.35;
const NOTICED_S = 20;
/** With this many trains in view, the drawing is plainer, and so quicker. */
export const CROWD = 80;
const THINNED = 0.35;

/** The trains in view, each with its lines. Those in focus come last, to be drawn on top. */
export function tracesOf(chart, trains, focus) {
  const traces = Object.entries(trains)
    .filter(([, train]) => isInView(chart, train))
    .map(([key, train]) => ({
      key,
      train,
      ...courseOf(chart, train),
      timetable: linesOf(chart, train, train.due),
      isInFocus: focus.has(key),
    }))
    .filter((trace) => trace.timetable.length);
  const hasFocus = traces.some((trace) => trace.isInFocus);
  for (const trace of traces) {
    trace.alpha = hasFocus && !trace.isInFocus ? DIMMED : 1;
    trace.width =
      WEIGHTS[trace.train.kind] * (traces.length > CROWD ? THINNED : 1) + 0.8 * trace.isInFocus;
  }
  return traces.sort((a, b) => a.isInFocus - b.isInFocus);
}

export function drawTimetable({ pen, colours, x }, traces) {
  const pixel = x.invert(1) - x.invert(0);
  for (const { train, timetable, alpha, isInFocus } of traces) {
    const isCovered = train.due.every((due, step) => Math.abs(train.times[step] - due) < pixel);
    if (isCovered) continue;
    pen.globalAlpha = isInFocus ? 0.7 : 0.36 * alpha;
    for (const line of timetable) stroke(pen, line, colours[train.kind]);
  }
  pen.globalAlpha = 1;
}

export function drawCourses(chart, traces) {
  const { pen, colours } = chart;
  for (const trace of traces) {
    const colour = colours[trace.train.kind];
    pen.globalAlpha = trace.alpha;
    for (const line of trace.planned) stroke(pen, line, colour, trace.width, PLAN_DASH);
    for (const line of trace.happened) stroke(pen, line, colour, trace.width);
  }
  pen.globalAlpha = 1;
}

/** A dot where each train should be now, and a question mark where one was lost. */
export function drawPositions({ pen, colours, x, now }, traces) {
  for (const { train, planned, end, alpha } of traces) {
    const y = train.state === "running" ? heightAt(planned, x(now)) : null;
    pen.globalAlpha = alpha;
    if (y !== null) dot(pen, x(now), y, 4.5, colours[train.kind], colours.surface);
    if (train.state === "lost" && train.reached >= 0 && end) {
      dot(pen, end[0], end[1], 8, colours.warn, colours.surface);
      pen.font = font(700, 11);
      write(pen, "?", end[0], end[1] + 0.5, colours["on-solid"], "center");
    }
  }
  pen.globalAlpha = 1;
}

function dot(pen, x, y, radius, fill, rim) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle: fill, strokeStyle: rim, lineWidth: 1.5 });
  pen.setLineDash([]);
  pen.fill();
  pen.stroke();
}

/** Where trains would run otherwise: in a what-if, under another policy, or against advice. */
export function drawTrial(chart, tried, trains) {
  for (const [key, train] of Object.entries(tried)) {
    const planned = trains[key]?.times ?? [];
    const differs = ([, , step]) => Math.abs(train.times[step] - (planned[step] ?? 0)) >= NOTICED_S;
    const parts = [];
    for (const [from, to] of segmentsOf(courseOf(chart, train).planned)) {
      if (!differs(from) && !differs(to) && from[2] !== to[2]) continue;
      if (parts.at(-1)?.at(-1) !== from) parts.push([from]);
      parts.at(-1).push(to);
    }
    for (const part of parts) stroke(chart.pen, part, chart.colours.trial, 1.8, TRIAL_DASH);
  }
}

/** As the scene has them, or else from the train's entry until the release behind its tail. */
export function blockingTimesOf(chart, train) {
  const { times, sections } = train;
  const [shares, found] = [sharesOf(chart, train), []];
  for (let first = 0, last = 0; first + 1 < shares.length; first = last += 1) {
    while (sections[first] && sections[last + 1] === sections[first]) last += 1;
    const leave = times[Math.min(clearedAt(train, last), times.length - 1)];
    if (times[first] === null || leave === null || !(shares[last + 1] - shares[first])) continue;
    const [enter, free] = train.blocking?.[first] ?? [times[first], leave + chart.area.release_s];
    found.push({ enter, free, from: shares[first], to: shares[last + 1] });
  }
  return found;
}

export function drawStairways(chart, traces) {
  const { pen, colours, x, y } = chart;
  pen.setLineDash([]);
  pen.lineWidth = 1;
  for (const { train, alpha } of traces) {
    pen.fillStyle = pen.strokeStyle = colours[train.kind];
    pen.globalAlpha = 0.14 * alpha;
    pen.beginPath();
    for (const { enter, free, from, to } of blockingTimesOf(chart, train)) {
      const [left, top] = [Math.round(x(enter)), Math.round(y(from))];
      const size = [Math.round(x(free)) - left, Math.round(y(to)) - top];
      pen.fillRect(left, top, ...size);
      if (traces.length <= CROWD) pen.rect(left + 0.5, top + 0.5, ...size);
    }
    pen.globalAlpha = 0.4 * alpha;
    pen.stroke();
  }
  pen.globalAlpha = 1;
}
