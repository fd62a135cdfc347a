// Pause, speed and seek for a recording. Behind the slider stands the delay of the running trains.
import { html } from "../html.js";
import { Icon } from "./icons.js";
import { t } from "../language.js";

const SPEEDS = [1, 10, 60, 300];
const profiles = new WeakMap();

export function Playback({ state: { recording, scene, source, area } }) {
  const { start, end, playing, speed } = recording;
  const speeds = [...new Set([...SPEEDS, speed])].sort((a, b) => a - b);
  const choice = (each) =>
    html`<button aria-pressed=${each === speed} onClick=${() => source.setSpeed(each)}>
      ${each}×
    </button>`;
  return html`<div class="playback">
    <button
      class="primary icon"
      title=${playing ? t("Pause (P)") : t("Play (P)")}
      onClick=${() => source.toggle()}
    >
      <${Icon} name=${playing ? "pause" : "play"} />
    </button>
    <div class="segments" role="group" aria-label=${t("Speed")}>${speeds.map(choice)}</div>
    <time>${area.clock.hhmm(start)}</time>
    <div class="slider" title=${t("The shaded height is the delay of all running trains")}>
      <svg viewBox="0 0 1000 100" preserveAspectRatio="none" aria-hidden="true">
        <path d=${profileOf(recording)} />
      </svg>
      <input
        type="range"
        aria-label=${t("Time")}
        aria-valuetext=${area.clock.hhmm(scene.now)}
        min=${Math.floor(start / 30) * 30}
        max=${Math.ceil(end / 30) * 30}
        step="30"
        value=${scene.now}
        onInput=${(event) => source.seek(Number(event.target.value))}
      />
    </div>
    <time>${area.clock.hhmm(end)}</time>
  </div>`;
}

function profileOf({ delays, start, end }) {
  if (!profiles.has(delays)) {
    const most = delays.reduce((highest, [, delay]) => Math.max(highest, delay), 600);
    const step = ([time, delay]) =>
      `H${((time - start) / (end - start || 1)) * 1000}V${100 - (delay / most) * 100}`;
    profiles.set(delays, `M0 100${delays.map(step).join("")}V100z`);
  }
  return profiles.get(delays);
}
