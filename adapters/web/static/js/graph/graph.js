// The graph's canvas, and the tip that follows the pointer over it.
import { chooseTrain, toggleStation } from "../actions.js";
import { corridorOf } from "../area.js";
import { attachDragging } from "../editing/dragging.js";
import { begin, followEdit, mayEdit } from "../editing/edit.js";
import { closureHandle } from "../editing/handles.js";
import { Component, html } from "../html.js";
import { t } from "../language.js";
import { update } from "../store.js";
import { drawGraph } from "./drawing.js";
import { focusOf } from "./focus.js";
import { attachGestures } from "./gestures.js";
import { thingAt, wordsFor } from "./pointing.js";

const TIP_PX = 340;
const GRIP_PX = 8;

export class Graph extends Component {
  componentDidMount() {
    this.componentDidUpdate();
    attachGestures(
      this.canvas,
      () => this.drawn.chart.plot,
      attachDragging(this.canvas, this.grip),
    );
  }

  componentDidUpdate() {
    this.drawn = drawGraph(this.canvas, this.props.state, this.tip?.run);
    followEdit();
  }

  handleAt(x, y) {
    const away = (handle) => Math.hypot(handle.x - x, handle.y - y);
    const near = this.drawn.handles.filter((handle) => away(handle) < GRIP_PX);
    return near.reverse().sort((a, b) => away(a) - away(b))[0];
  }

  grip = (x, y, { shiftKey }) => {
    const [{ state }, { chart }] = [this.props, this.drawn];
    const draws = mayEdit(state) && (shiftKey || state.edit?.kind === "closure");
    return draws && x > chart.plot.left ? closureHandle(chart, state, x, y) : this.handleAt(x, y);
  };

  point = ({ offsetX: x, offsetY: y, buttons }) => {
    const thing = buttons ? null : thingAt(this.drawn, x, y);
    const handle = !buttons && this.handleAt(x, y);
    if (!thing && !handle && !this.tip) return;
    const about = thing ? wordsFor(thing, this.props.state.area) : [];
    const words = handle ? [...handle.hint(), thing?.mark?.text].filter(Boolean) : about;
    this.tip = words.length ? { x, y, words, run: thing?.trace?.key, handle } : null;
    update();
  };

  leave = () => {
    this.tip = null;
    update();
  };

  choose = ({ offsetX: x, offsetY: y }) => {
    const thing = thingAt(this.drawn, x, y);
    if (thing?.station) toggleStation(thing.station.id);
    else chooseTrain(thing?.trace?.key ?? thing?.mark?.runs[0] ?? null);
  };

  render({ state }) {
    const { trial } = focusOf(state);
    const left = `${this.drawn?.chart.plot.left + 8}px`;
    return html`<div class="plot graph">
      <canvas
        ref=${(canvas) => (this.canvas = canvas ?? this.canvas)}
        role="img"
        aria-label=${t("Time-distance graph, {corridor}", { corridor: corridorOf(state).name })}
        class=${state.edit?.kind === "closure" ? "drawing" : this.tip && (this.tip.handle ? "movable" : "pointing")}
        onPointerMove=${this.point}
        onPointerLeave=${this.leave}
        onClick=${this.choose}
      />
      ${trial && html`<p class="tried" style=${{ left }}>${trial.name}</p>`}
      ${mayEdit(state) && !state.edit && html`<button class="draw-closure" onClick=${() => begin("closure")}>${t("Draw a closure")}<kbd aria-hidden="true">X</kbd></button>`}
      ${this.tip && html`<${Tip} ...${this.tip} canvas=${this.canvas} />`}
    </div>`;
  }
}

function Tip({
  x,
  y,
  words: [heading, ...lines],
  canvas: { clientWidth: width, clientHeight: height },
}) {
  const across = x + TIP_PX < width ? { left: `${x + 14}px` } : { right: `${width - x + 14}px` };
  const down = y < height / 2 ? { top: `${y + 14}px` } : { bottom: `${height - y + 14}px` };
  return html`<div class="tip" role="tooltip" style=${{ ...across, ...down }}>
    ${heading && html`<strong>${heading}</strong>`} ${lines.map((line) => html`<div>${line}</div>`)}
  </div>`;
}
