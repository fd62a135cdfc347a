// The time-distance graph, layer by layer.
import { scaleLinear } from "../d3.js";
import { drawEdit, drawHandles } from "../editing/drawing.js";
import { handlesOf } from "../editing/handles.js";
import { drawNowLine, drawStations, drawTimeGrid, drawTimeLabels } from "./axes.js";
import { focusOf } from "./focus.js";
import { drawLabels } from "./labels.js";
import { drawAdvice, drawConflicts, drawIncidents, drawThinBuffers } from "./marks.js";
import { chartFor, withinPlot } from "./chart.js";
import { drawRanges } from "./ranges.js";
import {
  drawCourses,
  drawPositions,
  drawStairways,
  drawTimetable,
  drawTrial,
  tracesOf,
} from "./trains.js";
import { drawWorkings } from "./workings.js";

const MARGIN = { top: 28, bottom: 6 };
const PADDING_PX = 16;

/** Returns what was drawn and where, for the pointer. `pointed` is the run that it is on. */
export function drawGraph(canvas, state, pointed) {
  const { scene, layers, window } = state;
  const chart = chartFor(canvas, state, MARGIN);
  const heights = [chart.plot.top + PADDING_PX, chart.plot.bottom - PADDING_PX];
  chart.y = scaleLinear([window.top, window.bottom], heights);
  const { runs, advice, trial } = focusOf(state);
  const traces = tracesOf(chart, scene.trains, runs);
  const tried = (trial?.incidents ?? []).map((incident) => ({ ...incident, isTrial: true }));
  const drawn = { chart, traces, marks: [], handles: handlesOf(chart, state, traces) };
  drawTimeGrid(chart);
  drawTimeLabels(chart);
  drawn.stations = drawStations(chart, state);
  withinPlot(chart, () => {
    drawn.marks.push(...drawIncidents(chart, [...scene.incidents, ...tried]));
    if (layers.stairways) drawStairways(chart, traces);
    drawTimetable(
      chart,
      traces.filter((trace) => layers.timetable || trace.isInFocus),
    );
    drawn.marks.push(...drawWorkings(chart, scene, runs));
    drawCourses(chart, traces);
    const asked = traces.filter(({ key }) => key === pointed || key === state.train);
    drawn.ranges = drawRanges(chart, asked);
    if (trial) drawTrial(chart, trial.lines, scene.trains);
    drawNowLine(chart);
    if (layers.buffers) drawn.marks.push(...drawThinBuffers(chart, scene, runs));
    if (layers.conflicts) drawn.marks.push(...drawConflicts(chart, scene, runs));
    drawPositions(chart, traces);
    drawHandles(chart, drawn.handles);
    if (trial?.proposal) drawn.marks.push(...drawEdit(chart, state, trial));
    if (advice) drawn.marks.push(...drawAdvice(chart, advice));
    drawn.labels = drawLabels(chart, traces, drawn.marks);
  });
  return drawn;
}
