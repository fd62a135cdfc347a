// The advice, most urgent first.
import { adviceInOrder, chooseAdvice, decide, mayDecide } from "../actions.js";
import { seconds } from "../clock.js";
import { Component, classes, html } from "../html.js";
import { update } from "../store.js";
import { capital, countdown, duration, partsOf, spoken, whoPays } from "../format.js";
import { Calm } from "./calm.js";
import { Icon } from "./icons.js";

const URGENT_S = 180;

export class AdviceList extends Component {
  /** While the pointer is in the list, cards keep their places, so a click lands where it is aimed. */
  steadied(pieces, isPointedAt) {
    const place = (piece) =>
      this.order?.includes(piece.id) ? this.order.indexOf(piece.id) : Infinity;
    const ordered = isPointedAt ? pieces.toSorted((a, b) => place(a) - place(b) || 0) : pieces;
    this.order = ordered.map((piece) => piece.id);
    return ordered;
  }

  componentDidUpdate() {
    const { chosenAdvice } = this.props.state;
    if (chosenAdvice !== this.chosen)
      this.base?.querySelector?.(".chosen")?.scrollIntoView({ block: "nearest" });
    this.chosen = chosenAdvice;
  }

  componentWillUnmount() {
    update({ pointedAdvice: null });
  }

  render({ state }) {
    const pieces = this.steadied(adviceInOrder(state.scene), this.base?.matches(":hover"));
    if (!pieces.length) return html`<${Calm} state=${state} />`;
    return html`<ol class="advice" onPointerLeave=${() => update({ pointedAdvice: null })}>
      ${pieces.map((piece) => html`<${Card} key=${piece.id} piece=${piece} state=${state} />`)}
    </ol>`;
  }
}

function Card({ piece, state }) {
  const { area, scene } = state;
  const [isChosen, isOpen] = [piece.id === state.chosenAdvice, piece.status === "open"];
  const left = seconds(piece.decide_by) - scene.now;
  const [instruction, rest] = partsOf(piece);
  const hasReasons = Boolean(rest || piece.points.length);
  const toggle = () => (isChosen ? update({ chosenAdvice: null }) : chooseAdvice(piece.id));
  return html`<li
    class=${classes("card", piece.status, isChosen && "chosen", isOpen && left < URGENT_S && "urgent")}
    onPointerEnter=${() => update({ pointedAdvice: piece.id })}
    onClick=${(event) => event.target.closest("button") || chooseAdvice(piece.id)}
  >
    <header>
      <h3>${capital(spoken(piece.action))}</h3>
      <span class="where">${area.stationName(piece.station)}</span>
      ${
        isOpen
          ? html`<span
              class="countdown"
              title=${`Decide by ${area.clock.hhmm(seconds(piece.decide_by))}`}
            >
              ${left > 0 ? html`<small>decide in </small>${countdown(left)}` : "now"}
            </span>`
          : html`<span class="verdict"><${Icon} name="check" />Accepted</span>`
      }
    </header>
    <p class="instruction">${instruction}</p>
    ${whoPays(piece) && html`<p class="gains">${whoPays(piece)}</p>`}
    <${Gains} piece=${piece} />
    ${isChosen && hasReasons && html`<${Why} piece=${piece} rest=${rest} scene=${scene} />`}
    <footer>
      ${area.may_decide && Verdicts(piece, isChosen, !mayDecide(state))}
      ${hasReasons && html`<button class="quiet why" aria-expanded=${isChosen} onClick=${toggle}>Why</button>`}
    </footer>
  </li>`;
}

/** The second click of a double click might land on the next card, so it does not count. */
function Verdicts(piece, isChosen, disabled) {
  const button = (verdict, style) =>
    html`<button
      key=${verdict}
      class=${style}
      disabled=${disabled}
      onClick=${(event) => event.detail > 1 || decide(piece.id, verdict)}
    >
      ${capital(verdict)}${isChosen && html`<kbd aria-hidden="true">${verdict[0].toUpperCase()}</kbd>`}
    </button>`;
  return piece.status === "open"
    ? [button("accept", "primary"), button("reject")]
    : button("reject", "quiet");
}

function Gains({ piece }) {
  const { saves_s: saves, buffer_s: buffer, buffer_wanted_s: wanted } = piece;
  if (!saves && buffer === undefined) return null;
  const isThin = buffer < wanted;
  const figure = (name, seconds, style, after) =>
    html`<span>${name} <b class=${style}>${duration(seconds)}</b>${after}</span>`;
  return html`<p class="gains">
    ${saves > 0 && figure("Saves", saves, "saves")}
    ${saves < 0 && figure("Adds", saves, null, " in all")}
    ${buffer >= 0 && !isThin && figure("Buffer", buffer)}
    ${isThin && figure("Buffer", buffer, "thin", ` of ${duration(wanted)}`)}
  </p>`;
}

function Why({ piece: { points, alternative, runs }, rest, scene }) {
  const terms = [...new Set(points.flatMap((each) => Object.keys(each.points.terms)))];
  const label = (id) =>
    runs.map((run) => scene.trains[run]).find((train) => train?.train === id)?.label ?? id;
  const row = (name, value) =>
    html`<tr>
      <th>${name}</th>
      ${points.map((each) => html`<td>${value(each.points) ?? "–"}</td>`)}
    </tr>`;
  const more =
    alternative && `${duration(alternative.costs_s)} ${alternative.costs_s < 0 ? "less" : "more"}`;
  return html`<div class="reasons">
    ${rest && html`<p>${rest}</p>`}
    ${alternative && html`<p>Next best: ${alternative.text} That gives ${more} delay in all.</p>`}
    ${
      points.length > 0 &&
      html`<table>
        <thead>
          <tr>
            <th>Priority points</th>
            ${points.map((each) => html`<th>${label(each.train)}</th>`)}
          </tr>
        </thead>
        <tbody>
          ${terms.map((term) => row(capital(spoken(term)), (score) => score.terms[term]))}
        </tbody>
        <tfoot>
          ${row("Total", (score) => score.total)}
        </tfoot>
      </table>`
    }
  </div>`;
}
