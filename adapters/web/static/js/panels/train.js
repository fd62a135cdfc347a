// The train that was clicked.
import { chooseTrain } from "../actions.js";
import { html } from "../html.js";
import { update } from "../store.js";
import { capital, spoken, standing } from "../words.js";

export function ChosenTrain({ state: { scene, area, train: key, recording, draft } }) {
  const train = scene.trains[key];
  if (!train) return null;
  const [due, arrives] = [train.due.at(-1), train.times.at(-1)];
  const delay = () =>
    update({ tab: "whatif", trial: null, draft: { ...draft, type: "delay", run: key } });
  return html`<section class=${`card train ${train.kind}`}>
    <header><h3>${train.label}</h3><span>${standing(train)}</span></header>
    <p>
      ${capital(spoken(train.category))} from ${area.stationName(train.stations[0])}. Due at${" "}
      ${area.stationName(train.stations.at(-1))} ${area.clock.hhmm(due)}${
        arrives &&
        `, ${train.state === "arrived" ? "arrived" : "planned"} ${area.clock.hhmm(arrives)}`
      }.
    </p>
    <footer>
      ${!recording && ["running", "expected"].includes(train.state) && html`<button onClick=${delay}>Delay this train…</button>`}
      <button class="quiet" onClick=${() => chooseTrain(null)}>Close</button>
    </footer>
  </section>`;
}
