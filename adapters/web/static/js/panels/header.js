import { themeOf, toggleTheme } from "../actions.js";
import { classes, html } from "../html.js";
import { update } from "../store.js";
import { LATE_S } from "../format.js";
import { t } from "../language.js";
import { Chime } from "./chime.js";
import { Icon, Logo } from "./icons.js";
import { LanguageChoice } from "./language-choice.js";
import { Search } from "./search.js";
import { isStarting } from "./starting.js";

export function Header({ state, alarms }) {
  const isWaiting = state.link === "live" && !state.recording && isStarting(state.scene);
  return html`<${Bar} state=${state} alarms=${alarms} />${isWaiting && html`<${Starting} />`}`;
}

function Starting() {
  return html`<p class="start-notice" role="status">
    <${Icon} name="clock" /><strong>${t("The policy is starting.")}</strong>
    ${t("Its first start compiles it, which can take a minute. Until then, advice is provisional.")}
  </p>`;
}

function Bar({ state, alarms }) {
  const { area, scene, recording, source } = state;
  const toOther = themeOf(state) === "dark" ? t("Switch to light (T)") : t("Switch to dark (T)");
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
      ${recording?.findings && html`<a class="button" href="#findings">${t("Findings")} ↓</a>`}
      ${source?.hasToken && html`<button class="quiet" onClick=${() => source.signOut()}>${t("Sign out")}</button>`}
      <${LanguageChoice} />
      ${source && !recording && html`<${Chime} />`}
      <button class="quiet icon" title=${toOther} onClick=${toggleTheme}>
        <${Icon} name="contrast" />
      </button>
      <button class="quiet icon" title=${t("Keys (?)")} onClick=${() => update({ help: true })}>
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
    ${figure(t("Running"), running.length)} ${figure(t("5+ min late"), late.length, late.length)}
    ${figure(t("Conflicts"), scene.conflicts.length)}
    ${figure(t("Plan"), scene.plan.policy === "draft" ? t("draft") : (scene.plan.policy ?? t("none")))}
  </dl>`;
}

function Condition({ state: { link, recording, area, scene }, alarms }) {
  let [level, text] = ["good", area?.may_decide ? t("Live") : t("Live, view only")];
  if (recording) [level, text] = ["", t("Replay")];
  else if (link !== "live")
    [level, text] = link === "lost" ? ["alarm", t("Offline")] : ["", t("Connecting")];
  else if (alarms.length) [level, text] = ["warn", t("Degraded")];
  else if (isStarting(scene)) [level, text] = ["starting", t("Starting")];
  const revision = scene?.plan.revision;
  const title = revision ? t("Revision {revision} of the plan", { revision }) : null;
  return html`<span class=${classes("condition", level)} title=${title}>${text}</span>`;
}
