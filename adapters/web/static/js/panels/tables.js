// The parts that the findings are made of.
import { follow } from "../graph/viewport.js";
import { html } from "../html.js";
import { state } from "../store.js";

export function Section({ title, lead, children }) {
  return html`<section class="card">
    <h3>${title}</h3>
    ${lead && html`<p>${lead}</p>`}${children}
  </section>`;
}

export function Table({ heads, rows }) {
  if (!rows.length) return null;
  return html`<table>
    ${
      heads &&
      html`<thead>
        <tr>
          ${heads.map((head) => html`<th>${head}</th>`)}
        </tr>
      </thead>`
    }
    <tbody>
      ${rows.map(
        (row) =>
          html`<tr>
            ${row.map((cell) => html`<td>${cell}</td>`)}
          </tr>`,
      )}
    </tbody>
  </table>`;
}

/** A time that takes the graph there. `then` chooses what to look at. */
export function moment(area, time, then) {
  const show = () => {
    state.source.seek(time);
    follow();
    then();
    scrollTo(0, 0);
  };
  return html`<button class="moment" onClick=${show}>${area.clock.hhmm(time)}</button>`;
}
