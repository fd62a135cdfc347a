// Who stands on each track of one station, under the graph and on the same time axis.
import { toggleStation } from "../actions.js";
import { attachDragging } from "../editing/dragging.js";
import { drawMovedStay, stayHandle } from "../editing/tracks.js";
import { Component, html } from "../html.js";
import { shortened, trackTitle } from "../format.js";
import { drawNowLine, drawTimeGrid } from "./axes.js";
import { focusOf } from "./focus.js";
import { attachGestures } from "./gestures.js";
import { hatch } from "./marks.js";
import { clearedAt } from "./paths.js";
import { crisp, fitted, font, chartFor, stroke, withinPlot, write } from "./chart.js";
import { t } from "../language.js";

const [ROW_PX, MOST_PX] = [22, 200];
const MARGIN = { top: 0, bottom: 4 };

export class Tracks extends Component {
  componentDidMount() {
    this.componentDidUpdate();
    const isHeld = attachDragging(this.canvas, (x, y) => stayHandle(this.drawn.rows, x, y));
    attachGestures(this.canvas, () => this.drawn.plot, isHeld);
  }

  componentDidUpdate() {
    this.drawn = drawTracks(this.canvas, this.props.state);
  }

  render({ state }) {
    const station = state.area.station(state.station);
    const height = Math.min(station.tracks.length * ROW_PX, MOST_PX) + MARGIN.bottom;
    const title = t("Tracks at {station}", { station: station.name });
    return html`<section class="tracks">
      <header>
        <h2>${title}</h2>
        <button class="quiet" onClick=${() => toggleStation(station.id)}>${t("Close")}</button>
      </header>
      <div class="plot" style=${{ height: `${height}px` }}>
        <canvas
          ref=${(canvas) => (this.canvas = canvas ?? this.canvas)}
          role="img"
          aria-label=${title}
        />
      </div>
    </section>`;
  }
}

function drawTracks(canvas, state) {
  const chart = chartFor(canvas, state, MARGIN);
  const { pen, colours, plot, x } = chart;
  const station = state.area.station(state.station);
  const [row, focus] = [plot.height / station.tracks.length, focusOf(state).runs];
  drawTimeGrid(chart);
  const rows = station.station_tracks.map((track, n) => ({
    ...track,
    y: plot.top + (n + 0.5) * row,
    stays: staysOn(track.section, state.scene, chart),
  }));
  rows.forEach(({ section, name, platform, y, stays }) => {
    pen.font = font(400, Math.min(12, row));
    write(
      pen,
      fitted(pen, trackTitle(name, platform), plot.left - 20),
      plot.left - 18,
      y,
      colours.soft,
      "right",
    );
    stroke(
      pen,
      [
        [plot.left - 14, crisp(y)],
        [plot.right, crisp(y)],
      ],
      colours.rule,
    );
    withinPlot(chart, () => {
      for (const { start, end } of state.scene.incidents.filter((each) =>
        each.sections.includes(section),
      )) {
        const left = Math.max(plot.left, x(start));
        hatch(
          pen,
          left,
          y - row / 2,
          Math.max(0, Math.min(plot.right, x(end ?? Infinity)) - left),
          row,
          colours.alarm,
        );
      }
      drawStays(chart, stays, y, row - 7, focus);
    });
  });
  withinPlot(chart, () => drawMovedStay(chart, state, rows, row - 7));
  drawNowLine(chart);
  return { plot, rows };
}

export function staysOn(section, scene, { x, plot, area }) {
  const stays = [];
  for (const [key, train] of Object.entries(scene.trains)) {
    for (const step of train.station_steps) {
      if (train.sections[step] !== section) continue;
      const [arrive, leave] = [arrivesAt(scene, key, step), leavesAt(scene, key, step)];
      const [enter, free] = train.blocking?.[step] ?? [Infinity, 0];
      const [left, right] = [
        x(Math.min(arrive, enter)),
        Math.min(x(Math.max(leave + area.release_s, free)), plot.right + 9),
      ];
      if (right < plot.left || left > plot.right) continue;
      stays.push({
        key,
        train,
        step,
        left,
        right: Math.max(right, left + 3),
        hasBegun: step <= (train.presumed_from ?? train.reached),
      });
    }
  }
  return stays.sort((a, b) => a.left - b.left);
}

/** A portion that is split off is there from when the whole train arrives. */
function arrivesAt({ trains, workings }, key, step) {
  const split = !step && workings.find(({ kind, next }) => kind === "splits" && next === key);
  const whole = split && trains[split.run];
  const isHere = whole && whole.sections[split.step] === trains[key].sections[0];
  return isHere ? whole.times[split.step] : trains[key].times[step];
}

/** A train that ends keeps its track until its unit goes on, or while it is known to be there. */
function leavesAt({ trains, workings, sections }, key, step) {
  const train = trains[key];
  const last = train.times.length - 1;
  if (step < last) {
    const cleared = train.times[Math.min(clearedAt(train, step), last)] ?? train.times[step + 1];
    if (cleared !== null) return cleared;
  }
  const onward = workings.filter(
    (each) =>
      each.run === key &&
      each.step === step &&
      trains[each.next]?.sections[each.next_step - 1] === train.sections[step],
  );
  const handedOver = onward.map(({ kind, next, next_step: departure }) => {
    const { times } = trains[next];
    return times[kind === "joins" ? departure : departure - 1] ?? Infinity;
  });
  if (onward.length) return Math.max(train.times[step], ...handedOver);
  const stands =
    step === train.reached && sections[train.sections[step]]?.trains.includes(train.train);
  return train.held || stands ? Infinity : train.times[step];
}

/** A number goes inside its bar, or else after it, or before it: wherever there is room. */
function drawStays({ pen, colours, plot }, stays, y, height, focus) {
  let writtenTo = plot.left;
  pen.font = font(600, Math.min(11, height + 4));
  pen.setLineDash([]);
  stays.forEach(({ key, train, left, right, hasBegun }, n) => {
    const [colour, alpha] = [colours[train.kind], focus.size && !focus.has(key) ? 0.35 : 1];
    pen.beginPath();
    pen.roundRect(left, y - height / 2, right - left, height, 2);
    Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 1 });
    pen.globalAlpha = alpha * (hasBegun ? 1 : 0.25);
    pen.fill();
    pen.globalAlpha = alpha;
    pen.stroke();
    const name = shortened(train.label, 16);
    const width = pen.measureText(name).width + 6;
    const inside = Math.max(left, plot.left);
    const beside = [right + 1, left - width - 1].find(
      (at) =>
        at >= writtenTo && at + width <= (at > left ? (stays[n + 1]?.left ?? plot.right) : left),
    );
    if (inside + width <= right) {
      write(pen, name, inside + 3, y + 0.5, hasBegun ? colours["on-solid"] : colours.ink);
    } else if (beside !== undefined) {
      pen.fillStyle = colours.surface;
      pen.fillRect(beside + 1, y - 2, width - 2, 4);
      write(pen, name, beside + 3, y + 0.5, colour);
      writtenTo = beside + width;
    }
    writtenTo = Math.max(writtenTo, right);
  });
  pen.globalAlpha = 1;
}
