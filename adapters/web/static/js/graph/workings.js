// Turnarounds, splits and joins: a bracket from one train's arrival to the other's departure.
import { font, stroke, write } from "./chart.js";
import { pointOf, sharesOf } from "./paths.js";
import { textOf } from "../language.js";

const BRACKET_PX = 7;

/** Returns marks, as the functions of marks.js do. */
export function drawWorkings(chart, { workings, trains }, focus) {
  const marks = workings.flatMap((working) => {
    const [train, next] = [trains[working.run], trains[working.next]];
    const [from, to] = [endOf(chart, train, working.step), endOf(chart, next, working.next_step)];
    if (!from || !to || to[0] < chart.plot.left || from[0] > chart.plot.right) return [];
    const runs = [working.run, working.next];
    chart.pen.globalAlpha = focus.size && !runs.some((run) => focus.has(run)) ? 0.35 : 1;
    return { ...drawBracket(chart, working, train, from, to), text: textOf(working), runs };
  });
  chart.pen.globalAlpha = 1;
  return marks;
}

const endOf = (chart, train, step) =>
  train?.times[step] ? pointOf(chart, train, step, train.times[step]) : null;

/** It lies on the side where the train's line is not. A unit that moves on gets a dotted line. */
function drawBracket(chart, { kind, step }, train, from, to) {
  const { pen, colours } = chart;
  const [colour, x] = [colours[train.kind], (from[0] + to[0]) / 2];
  if (from[1] !== to[1]) {
    stroke(pen, [from, to], colour, 1, [1, 4]);
    return { x, y: (from[1] + to[1]) / 2 };
  }
  const shares = sharesOf(chart, train);
  const goesOn = step + 1 < shares.length;
  const side = Math.sign(shares[step] - shares[step - 1]) * (goesOn ? -1 : 1) || -1;
  const y = from[1] + side * BRACKET_PX;
  stroke(pen, [from, [from[0], y], [to[0], y], to], colour, 1.2);
  if (kind === "forms") return { x, y };
  pen.font = font(400, 10);
  write(pen, kind, x, y + side * 6, colour, "center");
  return { x, y: y + side * 4, width: pen.measureText(kind).width };
}
