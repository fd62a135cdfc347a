// The line: blocks and station tracks, with the trains that the reports put in them.
import { chooseTrain, toggleStation } from "../actions.js";
import { corridorOf } from "../area.js";
import { focusOf } from "../graph/focus.js";
import { fitted, font } from "../graph/chart.js";
import { classes, html } from "../html.js";
import { sectionStateName } from "../names.js";
import { TAG_PX, berthsOf } from "./berths.js";
import { lineLayout } from "./layout.js";
import { LineTrack, StationTrack } from "./tracks.js";
import { language, t } from "../language.js";

const NAMES_PX = 24;
const ruler = new OffscreenCanvas(1, 1).getContext("2d");
let kept = {};

export function Diagram({ state }) {
  const [corridor, maxWidth] = [corridorOf(state), document.documentElement.clientWidth];
  if (kept.corridor !== corridor || kept.maxWidth !== maxWidth || kept.language !== language()) {
    kept = {
      corridor,
      maxWidth,
      language: language(),
      layout: named(lineLayout(state.area, corridor, maxWidth)),
    };
  }
  const { layout } = kept;
  const berths = berthsOf(state.scene, layout, corridor);
  const focus = focusOf(state).runs;
  const top = Math.min(layout.top, ...berths.map(({ y }) => y - 10)) - NAMES_PX;
  const height = Math.max(layout.bottom, ...berths.map(({ y }) => y + 10)) - top + 4;
  const chosen = state.scene.advice[state.chosenAdvice]?.station;
  const spot =
    berths.find(({ key }) => key === state.train) ??
    layout.stations.find(({ id }) => id === chosen);
  return html`<section
    class="line"
    aria-label=${t("The line")}
    ref=${(line) => line && scrollOnceTo(line, spot)}
  >
    <svg width=${layout.width} height=${height} viewBox=${`0 ${top} ${layout.width} ${height}`}>
      ${layout.stations.map(({ ground }) => html`<rect class="ground" rx="4" ...${ground} />`)}
      <path class="throat" d=${layout.throats.join("")} />
      ${[...layout.sections].map(([id, place]) => Section(id, place, state.scene.sections[id]))}
      <g>${layout.details}</g>
      <g>${berths.map(Tail)}</g>
      ${layout.stations.map((station) => StationName(station, top + 16, station.id === state.station))}
      <g>${berths.map((berth) => Berth(berth, focus.has(berth.key)))}</g>
    </svg>
  </section>`;
}

/** A long line does not fit. It moves to what is chosen, and then leaves the scrolling alone. */
function scrollOnceTo(line, spot) {
  if (spot && spot.id !== kept.scrolledTo) line.scrollLeft = spot.x - line.clientWidth / 2;
  kept.scrolledTo = spot?.id;
}

function named(layout) {
  ruler.font = font(600);
  const stations = layout.stations.map((station, n, all) => {
    const edges = [all[n - 1]?.x ?? -station.x, all[n + 1]?.x ?? 2 * layout.width - station.x];
    const maxWidth = Math.min(station.x - edges[0], edges[1] - station.x) - 4;
    return { ...station, caption: fitted(ruler, station.name, maxWidth) };
  });
  const details = [...layout.stationTracks.map(StationTrack), ...layout.lineTracks.map(LineTrack)];
  return { ...layout, stations, details };
}

function Section(id, { left, right, y, facts }, { state = "free", train, unconfirmed } = {}) {
  const doubt = unconfirmed?.length
    ? `; ${t("not reported clear of {trains}", { trains: unconfirmed.join(", ") })}`
    : "";
  const look = state === "free" && doubt ? "unconfirmed" : state;
  return html`<line key=${id} class=${`section ${look}`} x1=${left} x2=${right} y1=${y} y2=${y}>
    <title>
      ${`${id} (${facts.filter(Boolean).join(", ")}): ${sectionStateName(look)}${train ? `, ${train}` : ""}${doubt}`}
    </title>
  </line>`;
}

/** The sections that a train holds behind its head, in its colour. */
function Tail({ id, train, tail }) {
  const path = tail.map(({ left, right, y }) => `M${left} ${y}H${right}`).join("");
  return path && html`<path key=${id} class=${classes("tail", train?.kind)} d=${path} />`;
}

/** The attributes that make a shape work as a button. */
function pressable(label, press) {
  const onKeyDown = (event) =>
    ["Enter", " "].includes(event.key) && (event.preventDefault(), press());
  return { role: "button", tabindex: 0, "aria-label": label, onClick: press, onKeyDown };
}

function StationName({ id, name, caption, hub, x }, y, isChosen) {
  return html`<text
    key=${id}
    class=${classes("station", hub && "hub")}
    x=${x}
    y=${y}
    aria-pressed=${isChosen}
    ...${pressable(t("Tracks at {station}", { station: name }), () => toggleStation(id))}
    >${caption}</text
  >`;
}

function Berth(berth, isInFocus) {
  const { id, key, train, label, name, delay, nameWidth, width, heading, x, y, track } = berth;
  const [left, half] = [-width / 2, TAG_PX / 2];
  const patch = { x: left + nameWidth - 1, y: 1.5 - half, width: width - nameWidth - 0.5 };
  const nose = heading * (width / 2 - 0.5);
  return html`<g
    key=${id}
    class=${classes("berth", train?.kind, delay && "late", berth.isUnit && "unit", train?.presumed_from && "presumed", isInFocus && "in-focus")}
    transform=${`translate(${x} ${y})`}
    ...${pressable(label, () => chooseTrain(key ?? null))}
  >
    <path class="leader" d=${`M0 0V${track - y}`} />
    <path class="nose" d=${`M${nose} ${-half}l${heading * 6} ${half}l${-heading * 6} ${half}`} />
    <rect x=${left} y=${-half} width=${width} height=${TAG_PX} />
    ${delay && html`<rect class="delay" ...${patch} height=${TAG_PX - 3} rx="2" />`}
    <text x=${left + nameWidth / 2}>${name}</text>
    ${delay && html`<text class="delay" x=${(left + nameWidth + width / 2) / 2 - 1}>${delay}</text>`}
  </g>`;
}
