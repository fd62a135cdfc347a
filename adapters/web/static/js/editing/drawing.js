// The handles, and where the change that is being made applies, with its price.
import { signed } from "../format.js";
import { stroke, tag } from "../graph/chart.js";
import { linesOf } from "../graph/paths.js";
import { callAt } from "./calls.js";

const SHAPES = {
  ring: (pen, x, y) => pen.arc(x, y, 4, 0, 2 * Math.PI),
  square: (pen, x, y) => pen.rect(x - 3.5, y - 3.5, 7, 7),
  bar: (pen, x, y) => pen.roundRect(x - 8, y - 3, 16, 6, 3),
};

export function drawHandles({ pen, colours }, handles) {
  pen.setLineDash([]);
  for (const { x, y, shape } of handles) {
    const rim = shape === "ring" ? colours.soft : colours.ink;
    Object.assign(pen, { fillStyle: colours.surface, strokeStyle: rim, lineWidth: 1.3 });
    pen.beginPath();
    SHAPES[shape](pen, x, y);
    pen.fill();
    pen.stroke();
  }
}

/** Returns its marks, so that labels keep clear of them. */
export function drawEdit(chart, { scene, edit }, { proposal, answer }) {
  for (const [run, first, last] of proposal.dropped ?? []) {
    const train = scene.trains[run];
    const lines = linesOf(chart, train, train.times, first, Math.min(last, train.times.length - 1));
    chart.pen.globalAlpha = 0.3;
    for (const line of lines) stroke(chart.pen, line, chart.colours.alarm, 9);
    chart.pen.globalAlpha = 1;
  }
  const call = callAt(scene, edit.run, edit.station);
  if (!call || !chart.corridor.shares.has(call.station)) return [];
  const tried = answer?.lines[call.run]?.times;
  const time =
    proposal.end ?? tried?.[call.step + 1] ?? (proposal.dropped ? call.arrival : call.departure);
  const [x, y] = [chart.x(time), chart.y(chart.corridor.shares.get(call.station))];
  const { pen, colours } = chart;
  Object.assign(pen, { strokeStyle: colours.trial, lineWidth: 2 });
  pen.setLineDash([]);
  pen.beginPath();
  pen.arc(x, y, 10, 0, 2 * Math.PI);
  pen.stroke();
  const isPriced = answer?.kept && answer.trains.every((each) => each.after_s !== null);
  if (isPriced && answer.delay_s) tag(chart, signed(answer.delay_s), x + 56, y, colours.trial);
  return [{ x: x + 40, y, width: 100 }];
}
