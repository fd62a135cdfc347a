import { themeOf, toggleTheme } from "../actions.js";
import { classes, html } from "../html.js";
import { update } from "../store.js";
import { LATE_S } from "../format.js";
import { Icon, Logo } from "./icons.js";
import { Search } from "./search.js";

export function Header({ state, alarms }) {
  const { area, scene, recording, source } = state;
  const other = themeOf(state) === "dark" ? "light" : "dark";
  return html`<header class="top">
    <${Logo} />
    <div class="title">
      <small>${recording?.title ?? "dispatchd"}</small>
      <h1>${area?.name}</h1>
    </div>
    ${scene?.now > 0 && html`<${Figures} scene=${scene} />`}
    ${scene?.now > 0 && html`<${Search} state=${state} />`}
    <${Condition} state=${state} alarms=${alarms} />
    ${
      scene?.now > 0 &&
      html`<div class="clock">
        <time>${area.clock.hhmmss(scene.now)}</time><small>${area.clock.date(scene.now)}</small>
      </div>`
    }
    <div class="group">
      ${recording?.findings && html`<a class="button" href="#findings">Findings ↓</a>`}
      ${source?.hasToken && html`<button class="quiet" onClick=${() => source.signOut()}>Sign out</button>`}
      <button class="quiet icon" title=${`Switch to ${other} (T)`} onClick=${toggleTheme}>
        <${Icon} name="contrast" />
      </button>
      <button class="quiet icon" title="Keys (?)" onClick=${() => update({ help: true })}>
        <${Icon} name="keys" />
      </button>
    </div>
  </header>`;
}

function Figures({ scene }) {
  const running = Object.values(scene.trains).filter((train) => train.state === "running");
  const late = running.filter((train) => train.held || train.delay_s >= LATE_S);
  const figure = (name, value, isHigh) =>
    html`<div class=${classes(isHigh && "high")}>
      <dt>${name}</dt>
      <dd>${value}</dd>
    </div>`;
  return html`<dl class="figures">
    ${figure("Running", running.length)} ${figure("5+ min late", late.length, late.length)}
    ${figure("Conflicts", scene.conflicts.length)}
    ${figure("Plan", `${scene.plan.policy ?? "none"}`)}
  </dl>`;
}

function Condition({ state: { link, recording, area, scene }, alarms }) {
  let [level, text] = ["good", area?.may_decide ? "Live" : "Live, view only"];
  if (recording) [level, text] = ["", "Replay"];
  else if (link !== "live")
    [level, text] = link === "lost" ? ["alarm", "Offline"] : ["", "Connecting"];
  else if (alarms.length) [level, text] = ["warn", "Degraded"];
  const title = scene?.plan.revision ? `Revision ${scene.plan.revision} of the plan` : null;
  return html`<span class=${classes("condition", level)} title=${title}>${text}</span>`;
}
