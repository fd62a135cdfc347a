// The advice, most urgent first.
import { adviceInOrder, chooseAdvice, decide, mayDecide } from "../actions.js";
import { seconds } from "../clock.js";
import { Component, classes, html } from "../html.js";
import { update } from "../store.js";
import { URGENT_S, countdown, duration, partsOf, whoPays } from "../format.js";
import { actionName, termName } from "../names.js";
import { Calm } from "./calm.js";
import { Icon } from "./icons.js";
import { rich, t, textOf } from "../language.js";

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
      <h3>${actionName(piece.action)}</h3>
      <span class="where">${area.stationName(piece.station)}</span>
      ${
        isOpen
          ? html`<span
              class="countdown"
              title=${t("Decide by {time}", { time: area.clock.hhmm(seconds(piece.decide_by)) })}
            >
              ${left > 0 ? html`<small>${rich("decide in {time}", { time: html`<b>${countdown(left)}</b>` })}</small>` : t("now")}
            </span>`
          : html`<span class="verdict"><${Icon} name="check" />${t("Accepted")}</span>`
      }
    </header>
    <p class="instruction">${instruction}</p>
    ${whoPays(piece) && html`<p class="gains">${whoPays(piece)}</p>`}
    <${Gains} piece=${piece} />
    ${isChosen && hasReasons && html`<${Why} piece=${piece} rest=${rest} scene=${scene} />`}
    <footer>
      ${area.may_decide && Verdicts(piece, isChosen, !mayDecide(state))}
      ${hasReasons && html`<button class="quiet why" aria-expanded=${isChosen} onClick=${toggle}>${t("Why")}</button>`}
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
      ${verdict === "accept" ? t("Accept") : t("Reject")}${isChosen && html`<kbd aria-hidden="true">${verdict[0].toUpperCase()}</kbd>`}
    </button>`;
  return piece.status === "open"
    ? [button("accept", "primary"), button("reject")]
    : button("reject", "quiet");
}

function Gains({ piece }) {
  const { saves_s: saves, buffer_s: buffer, buffer_wanted_s: wanted } = piece;
  if (!saves && buffer === undefined) return null;
  const isThin = buffer < wanted;
  const figure = (seconds, style) => html`<b class=${style}>${duration(seconds)}</b>`;
  const figures = [
    saves > 0 && rich("Saves {duration}", { duration: figure(saves, "saves") }),
    saves < 0 && rich("Adds {duration} in all", { duration: figure(saves) }),
    buffer >= 0 && !isThin && rich("Buffer {duration}", { duration: figure(buffer) }),
    isThin &&
      rich("Buffer {duration} of {wanted}", {
        duration: figure(buffer, "thin"),
        wanted: duration(wanted),
      }),
  ];
  return html`<p class="gains">
    ${figures.filter(Boolean).map((each) => html`<span>${each}</span>`)}
  </p>`;
}

function nextBest(alternative) {
  const values = { alternative: textOf(alternative), duration: duration(alternative.costs_s) };
  return alternative.costs_s < 0
    ? t("Next best: {alternative} That gives {duration} less delay in all.", values)
    : t("Next best: {alternative} That gives {duration} more delay in all.", values);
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
  return html`<div class="reasons">
    ${rest && html`<p>${rest}</p>`} ${alternative && html`<p>${nextBest(alternative)}</p>`}
    ${
      points.length > 0 &&
      html`<table>
        <thead>
          <tr>
            <th>${t("Priority points")}</th>
            ${points.map((each) => html`<th>${label(each.train)}</th>`)}
          </tr>
        </thead>
        <tbody>
          ${terms.map((term) => row(termName(term), (score) => score.terms[term]))}
        </tbody>
        <tfoot>
          ${row(t("Total"), (score) => score.total)}
        </tfoot>
      </table>`
    }
  </div>`;
}
