// What makes the picture doubtful. It stands across the whole page.
import { html } from "../html.js";
import { capital } from "../format.js";
import { t } from "../language.js";
import { Icon } from "./icons.js";
import { isFallback, troublesOf } from "./starting.js";

export function alarmsOf({ link, scene, area }) {
  if (link === "lost") {
    const text = scene?.now
      ? t("The daemon does not answer. What you see is from {time}. Reconnecting…", {
          time: area.clock.hhmmss(scene.now),
        })
      : t("The daemon does not answer. Reconnecting…");
    return [{ level: "alarm", name: t("Connection lost"), text }];
  }
  const alarms = [];
  if (scene?.broker_connected === false) {
    alarms.push({
      level: "alarm",
      name: t("No broker"),
      text: t("No report reaches the daemon. It keeps trying."),
    });
  }
  const troubles = scene ? troublesOf(scene) : [];
  if (troubles.length) {
    const why = `${capital(troubles.join("; "))}.`;
    const fallback = {
      name: t("Fallback plan"),
      text: `${why} ${t("This plan only keeps the trains in order.")}`,
    };
    alarms.push({
      level: "warn",
      ...(isFallback(scene) ? fallback : { name: t("Degraded"), text: why }),
    });
  }
  return alarms;
}

export function Alarms({ alarms }) {
  return html`<div class="alarms" role="alert">
    ${alarms.map(
      ({ level, name, text }) =>
        html`<p key=${name} class=${level}>
          <${Icon} name="warning" /><strong>${name}</strong> ${text}
        </p>`,
    )}
  </div>`;
}
