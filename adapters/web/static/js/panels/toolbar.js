// The controls above the graph, and the legend.
import { chooseCorridor, toggleLayer } from "../actions.js";
import { corridorOf } from "../area.js";
import { WEIGHTS } from "../graph/chart.js";
import { follow, panBy, zoomBy } from "../graph/viewport.js";
import { html } from "../html.js";
import { t } from "../language.js";
import { OverviewLegend, fitNetwork, zoomNetworkBy } from "../overview/overview.js";
import { update } from "../store.js";
import { Icon } from "./icons.js";

export function Toolbar({ state }) {
  const zoom = state.overview ? zoomNetworkBy : zoomBy;
  const isFollowing = state.window.start === null;
  const show = (overview, text) =>
    html`<button aria-pressed=${state.overview === overview} onClick=${() => update({ overview })}>
      ${text}
    </button>`;
  return html`<div class="toolbar">
    <${CorridorChoice} state=${state} />
    ${!state.overview && html`<${Layers} layers=${state.layers} />`}
    <div class="segments" role="group" aria-label=${t("View")}>
      <button class="icon" title=${t("Zoom out (−)")} onClick=${() => zoom(1 / 1.4)}>
        <${Icon} name="minus" />
      </button>
      <button class="icon" title=${t("Zoom in (+)")} onClick=${() => zoom(1.4)}>
        <${Icon} name="plus" />
      </button>
      ${
        state.overview
          ? html`<button onClick=${fitNetwork}>${t("Show all")}</button>`
          : html`<button
              aria-pressed=${isFollowing}
              onClick=${() => (isFollowing ? panBy(0) : follow())}
            >
              ${t("Follow the clock")}
            </button>`
      }
    </div>
    <div class="segments" role="group" aria-label=${t("Network or graph")}>
      ${show(false, t("Graph"))} ${show(true, t("Network"))}
    </div>
  </div>`;
}

function Layers({ layers }) {
  const names = {
    timetable: t("Timetable"),
    conflicts: t("Conflicts"),
    buffers: t("Thin buffers"),
    stairways: t("Blocking times"),
  };
  return html`<div class="segments" role="group" aria-label=${t("Layers")}>
    ${Object.entries(names).map(
      ([name, text]) =>
        html`<button aria-pressed=${layers[name]} onClick=${() => toggleLayer(name)}>
          ${text}
        </button>`,
    )}
  </div>`;
}

function CorridorChoice({ state }) {
  const { corridors } = state.area;
  const shown = corridorOf(state);
  if (corridors.length === 1)
    return html`<h2>${shown.name} <small>${Math.round(shown.length)} km</small></h2>`;
  return html`<select
    aria-label=${t("Corridor")}
    value=${corridors.indexOf(shown)}
    onChange=${(event) => chooseCorridor(Number(event.target.value))}
  >
    ${corridors.map((corridor, n) => html`<option value=${n}>${corridor.name}</option>`)}
  </select>`;
}

export function Legend({ state }) {
  if (state.overview) return html`<${OverviewLegend} />`;
  const kinds = {
    express: t("Express"),
    regional: t("Regional"),
    suburban: t("Suburban"),
    freight: t("Freight"),
  };
  const present = new Set(Object.values(state.scene.trains).map((train) => train.kind));
  const isUnconfirmed = Object.values(state.scene.sections).some(({ state }) => state === "free");
  const item = (text, name, path = "M0 6h22", width = null) =>
    html`<li class=${name}>
      <svg viewBox="0 0 22 12"><path d=${path} stroke-width=${width} /></svg>${text}
    </li>`;
  return html`<ul class="legend" aria-label=${t("Legend")}>
    ${Object.entries(WEIGHTS).map(([kind, width]) => present.has(kind) && item(kinds[kind], kind, undefined, width))}
    ${item(t("Happened"), "happened")} ${item(t("Plan"), "planned")}
    ${item(t("Timetable"), "due", undefined, 1)}
    ${item(t("Forecast"), "range", "M1 2v8M1 6h20M21 2v8", 1.3)}
    ${item(t("Conflict"), "conflict", "M15 0l6 6-6 6-6-6z", 0)}
    ${item(t("Thin buffer"), "thin", "M15 2l4.5 8h-9z", 1.4)}
    ${item(t("Occupied"), "section occupied")}
    ${isUnconfirmed && item(t("Unconfirmed"), "section unconfirmed")}
    ${item(t("Route set"), "section reserved")} ${item(t("Closed"), "section closed")}
  </ul>`;
}
