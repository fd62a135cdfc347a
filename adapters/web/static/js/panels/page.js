// How the parts lie on the page.
import { Graph } from "../graph/graph.js";
import { Tracks } from "../graph/tracks.js";
import { classes, html } from "../html.js";
import { t } from "../language.js";
import { Diagram } from "../line/diagram.js";
import { Overview } from "../overview/overview.js";
import { Alarms, alarmsOf } from "./alarms.js";
import { Help, SignIn } from "./dialogs.js";
import { Findings } from "./findings.js";
import { Header } from "./header.js";
import { Playback } from "./playback.js";
import { Side } from "./side.js";
import { Legend, Toolbar } from "./toolbar.js";

export function Page({ state }) {
  if (state.link === "locked") return html`<${SignIn} state=${state} />`;
  const alarms = alarmsOf(state);
  const name = state.recording?.title ?? state.area?.name;
  const warning = alarms.length && !state.recording ? "⚠ " : "";
  document.title = warning + [name, "dispatchd"].filter(Boolean).join(" · ");
  const { recording, toast } = state;
  return html`
    <div class=${classes("console", state.link === "lost" && "out-of-date")}>
      <${Header} state=${state} alarms=${alarms} />
      <${Alarms} alarms=${alarms} />
      ${state.scene?.now ? html`<${Workspace} state=${state} />` : html`<${Waiting} state=${state} />`}
    </div>
    ${recording && html`<${Findings} findings=${recording.findings} area=${state.area} />`}
    <div class="toasts" role="status">
      ${toast && html`<p class=${classes("toast", toast.isFault && "fault")}>${toast.text}${toast.undo && html`<button onClick=${toast.undo}>${t("Undo")}</button>`}</p>`}
    </div>
    ${state.help && html`<${Help} state=${state} />`}
  `;
}

function Workspace({ state }) {
  return html`
    <main>
      <div class="chart">
        <${Toolbar} state=${state} />
        <${state.overview ? Overview : Graph} state=${state} />
        ${state.station && html`<${Tracks} state=${state} />`}
      </div>
      <${Side} state=${state} />
    </main>
    <${Diagram} state=${state} />
    <${Legend} state=${state} />
    ${state.recording && html`<${Playback} state=${state} />`}
  `;
}

function Waiting({ state }) {
  const text = state.scene
    ? t("Waiting for the first event, which sets the clock.")
    : t("Connecting to the daemon…");
  return html`<p class="waiting">${text}</p>`;
}
