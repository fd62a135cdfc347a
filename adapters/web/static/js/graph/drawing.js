// The time-distance graph, layer by layer.
import { scaleLinear } from "../d3.js";
import { drawNowLine, drawStations, drawTimeGrid, drawTimeLabels } from "./axes.js";
import { focusOf } from "./focus.js";
import { drawLabels } from "./labels.js";
import { drawAdvice, drawConflicts, drawIncidents, drawThinBuffers } from "./marks.js";
import { sheetFor, withinPlot } from "./sheet.js";
import {
  drawCourses,
  drawPositions,
  drawStairways,
  drawTimetable,
  drawTrial,
  tracesOf,
} from "./trains.js";

const MARGIN = { top: 28, bottom: 6 };
const PADDING_PX = 16;

/** Returns what was drawn and where, for the pointer. */
export function drawGraph(canvas, state) {
  const { scene, layers, window } = state;
  const sheet = sheetFor(canvas, state, MARGIN);
  const heights = [sheet.plot.top + PADDING_PX, sheet.plot.bottom - PADDING_PX];
  sheet.y = scaleLinear([window.top, window.bottom], heights);
  const { runs, advice, trial } = focusOf(state);
  const traces = tracesOf(sheet, scene.trains, runs);
  const tried = (trial?.incidents ?? []).map((incident) => ({ ...incident, isTrial: true }));
  const drawn = { sheet, traces, marks: [] };
  drawTimeGrid(sheet);
  drawTimeLabels(sheet);
  drawn.stations = drawStations(sheet, state);
  withinPlot(sheet, () => {
    drawn.marks.push(...drawIncidents(sheet, [...scene.incidents, ...tried]));
    if (layers.stairways) drawStairways(sheet, traces);
    drawTimetable(
      sheet,
      traces.filter((trace) => layers.timetable || trace.isInFocus),
    );
    drawCourses(sheet, traces);
    if (trial) drawTrial(sheet, trial.lines, scene.trains);
    drawNowLine(sheet);
    if (layers.buffers) drawn.marks.push(...drawThinBuffers(sheet, scene, runs));
    if (layers.conflicts) drawn.marks.push(...drawConflicts(sheet, scene, runs));
    drawPositions(sheet, traces);
    if (advice) drawn.marks.push(...drawAdvice(sheet, advice));
    drawn.labels = drawLabels(sheet, traces, drawn.marks);
  });
  return drawn;
}
