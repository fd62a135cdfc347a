// What makes the picture doubtful. It stands across the whole page.
import { html } from "../html.js";
import { capital } from "../words.js";
import { Icon } from "./icons.js";

export function alarmsOf({ link, scene, area }) {
  if (link === "lost") {
    const asOf = scene?.now ? ` What you see is from ${area.clock.hhmmss(scene.now)}.` : "";
    return [{ level: "alarm", name: "Connection lost", text: `The daemon does not answer.${asOf} Reconnecting…` }];
  }
  const alarms = [];
  if (scene?.broker_connected === false) {
    alarms.push({ level: "alarm", name: "No broker", text: "No report reaches the daemon. It keeps trying." });
  }
  if (scene?.status.why) {
    alarms.push({ level: "warn", name: "Degraded", text: `${capital(scene.status.why)}.` });
  }
  if (scene?.plan.policy === "draft" && scene.status.why) {
    const text = `It only keeps the order of the trains; ${scene.status.policy} has not made it.`;
    alarms.push({ level: "warn", name: "Fallback plan", text });
  }
  return alarms;
}

export function Alarms({ alarms }) {
  return html`<div class="alarms" role="alert">
    ${alarms.map(
      ({ level, name, text }) =>
        html`<p key=${name} class=${level}><${Icon} name="warning" /><strong>${name}</strong> ${text}</p>`,
    )}
  </div>`;
}
