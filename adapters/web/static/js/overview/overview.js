// The whole network in place of the graph, and its corridors with the most trouble.
import { chooseAdvice } from "../actions.js";
import { corridorOf } from "../area.js";
import { select, zoom, zoomIdentity } from "../d3.js";
import { corridorThrough, isOn, showCorridor, showTrain } from "../finding/showing.js";
import { partsOf, standing } from "../format.js";
import { distanceTo } from "../graph/paths.js";
import { Component, html } from "../html.js";
import { t, tn } from "../language.js";
import { update } from "../store.js";
import { drawOverview } from "./drawing.js";
import { troubleOf } from "./trouble.js";

const [NEAR_PX, PAN_PX, MOST_ZOOM] = [10, 80, 200];
const gestures = zoom().scaleExtent([1, MOST_ZOOM]).clickDistance(4);
/** The pan and zoom. It is kept while the graph is shown. */
let view = zoomIdentity;

const canvas = () => select(".overview canvas");
export const zoomNetworkBy = (factor) => gestures.scaleBy(canvas(), factor);
export const fitNetwork = () => gestures.transform(canvas(), zoomIdentity);
const pan = (x, y) => () => gestures.translateBy(canvas(), x / view.k, y / view.k);

/** While the network is shown, the keys that move the graph move it instead. */
const KEYS = {
  ArrowLeft: pan(PAN_PX, 0),
  ArrowRight: pan(-PAN_PX, 0),
  ArrowUp: pan(0, PAN_PX),
  ArrowDown: pan(0, -PAN_PX),
  "+": () => zoomNetworkBy(1.4),
  "-": () => zoomNetworkBy(1 / 1.4),
  f: fitNetwork,
};

function onKey(event) {
  const isElsewhere = event.target.closest?.("input, select, textarea, dialog, aside");
  if (
    !Object.hasOwn(KEYS, event.key) ||
    isElsewhere ||
    event.ctrlKey ||
    event.metaKey ||
    event.altKey
  )
    return;
  event.preventDefault();
  event.stopPropagation();
  KEYS[event.key]();
}

export class Overview extends Component {
  componentDidMount() {
    gestures.on("zoom", this.move);
    canvas().call(gestures).on("dblclick.zoom", null).call(gestures.transform, view);
    addEventListener("keydown", onKey, true);
    this.draw();
  }

  componentDidUpdate() {
    this.draw();
  }

  componentWillUnmount() {
    removeEventListener("keydown", onKey, true);
    cancelAnimationFrame(this.frame);
    gestures.on("zoom", null);
  }

  draw = () => {
    const { state } = this.props;
    const shown = state.area.corridors.length > 1 ? corridorOf(state) : null;
    this.drawn = drawOverview(canvas().node(), state, view, this.pointed?.corridor ?? shown);
  };

  /** Only the canvas is drawn again, and not the page. */
  move = ({ transform }) => {
    view = transform;
    if (this.pointed) this.point(null);
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(this.draw);
  };

  point(pointed) {
    if (!pointed && !this.pointed) return;
    this.pointed = pointed;
    update();
  }

  /** The mark or else the link under the pointer, with the corridor that it leads to. */
  thingAt({ offsetX: x, offsetY: y }) {
    const [{ state }, { at, marks }] = [this.props, this.drawn];
    const nearest = (things, distance) =>
      things
        .filter((each) => distance(each) < NEAR_PX)
        .sort((a, b) => distance(a) - distance(b))[0];
    const mark = nearest(marks.toReversed(), ({ point }) => Math.hypot(point[0] - x, point[1] - y));
    const link = nearest(state.area.links, (e) => distanceTo([at.get(e.from), at.get(e.to)], x, y));
    const place = mark?.place ?? (link && [link.from, link.to]);
    if (!place) return null;
    const troubled = troubleOf(state).ranked.find(({ corridor }) => isOn(corridor, place));
    const corridor = mark?.train
      ? corridorThrough(place, mark.train.stations)
      : (troubled?.corridor ?? corridorThrough(place));
    return corridor && { ...mark, place, corridor, x, y };
  }

  choose = (event) => {
    const thing = this.thingAt(event);
    if (thing?.run) showTrain(thing.run);
    else if (thing) showCorridor(thing.corridor);
    if (thing?.piece) chooseAdvice(thing.piece.id);
  };

  render({ state }) {
    const { ranked } = troubleOf(state);
    const row = ({ corridor, own }) =>
      html`<li key=${corridor.name}>
        <button
          onClick=${() => showCorridor(corridor)}
          onPointerEnter=${() => this.point({ corridor })}
          onFocus=${() => this.point({ corridor })}
          onPointerLeave=${() => this.point(null)}
          onBlur=${() => this.point(null)}
        >
          <b>${corridor.name}</b><span>${Counts(own)}</span>
        </button>
      </li>`;
    return html`<div class="overview">
      <nav aria-label=${t("Corridors with trouble")}>
        <h2>${t("Corridors with trouble")}</h2>
        <ol>
          ${ranked.map(row)}
        </ol>
        ${!ranked.length && html`<p class="note">${t("No late train, conflict, open card or closure.")}</p>`}
      </nav>
      <div class="plot">
        <canvas
          role="img"
          aria-label=${state.area.is_mapped ? t("Map of the network") : t("Diagram of the network")}
          class=${this.pointed?.place ? "pointing" : ""}
          onPointerMove=${(event) => this.point(event.buttons ? null : this.thingAt(event))}
          onPointerLeave=${() => this.point(null)}
          onClick=${this.choose}
        />
        ${this.pointed?.place && Tip(this.pointed, state.area)}
      </div>
    </div>`;
  }
}

function Counts(troubles) {
  const words = {
    card: (n) => tn("{count} open card", "{count} open cards", n),
    closure: (n) => tn("{count} closure", "{count} closures", n),
    restriction: (n) => tn("{count} speed restriction", "{count} speed restrictions", n),
    late: (n) => tn("{count} late train", "{count} late trains", n),
    conflict: (n) => tn("{count} conflict", "{count} conflicts", n),
  };
  return Object.entries(words).map(([kind, text]) => {
    const own = troubles.filter((each) => each.kind === kind);
    const count = new Set(own.map((each) => each.incident ?? each)).size;
    return count > 0 && html`<span class=${`trouble is-${kind}`}>${text(count)} </span>`;
  });
}

function Tip({ x, y, kind, train, piece, place, corridor }, area) {
  const { clientWidth: width, clientHeight: height } = canvas().node();
  const across = x < width / 2 ? { left: `${x + 14}px` } : { right: `${width - x + 14}px` };
  const down = y < height / 2 ? { top: `${y + 14}px` } : { bottom: `${height - y + 14}px` };
  const named = {
    conflict: t("Conflict"),
    closure: t("Closed"),
    restriction: t("Speed restriction"),
  };
  const what = train
    ? `${train.label} · ${standing(train)}`
    : piece
      ? partsOf(piece)[0]
      : named[kind];
  return html`<div class="tip" role="tooltip" style=${{ ...across, ...down }}>
    <strong>${place.map(area.stationName).join(" – ")}</strong>
    <div>${what}</div>
    <small>${t("Click for the graph of {corridor}.", { corridor: corridor.name })}</small>
  </div>`;
}

export function OverviewLegend() {
  const item = (kind, text) => html`<li><span class=${`trouble is-${kind}`}>${text}</span></li>`;
  return html`<ul class="legend" aria-label=${t("Legend")}>
    ${item("running", t("Train"))} ${item("late", t("5+ min late"))}
    ${item("conflict", t("Conflict"))} ${item("card", t("Open card"))}
    ${item("closure", t("Closed"))} ${item("restriction", t("Speed restriction"))}
  </ul>`;
}
