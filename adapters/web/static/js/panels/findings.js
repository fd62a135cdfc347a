// What a replay found, below the console.
import { chooseAdvice, chooseTrain } from "../actions.js";
import { seconds } from "../clock.js";
import { Component, html } from "../html.js";
import { state } from "../store.js";
import { LATE_S, duration, minutes } from "../format.js";
import { anomalyName } from "../names.js";
import { Causes, Comparison } from "./comparison.js";
import { Section, Table, moment } from "./tables.js";
import { language, said, t, tn } from "../language.js";

const delayBands = () => [
  [t("Under 3 min"), -Infinity, 180],
  [t("{least} to {most} min", { least: 3, most: 5 }), 180, 300],
  [t("{least} to {most} min", { least: 5, most: 15 }), 300, 900],
  [t("{least} to {most} min", { least: 15, most: 60 }), 900, 3600],
  [t("An hour or more"), 3600, Infinity],
];
const MOST_ROWS = 12;

/** They do not change with the time, so they are drawn once for each language. */
export class Findings extends Component {
  shouldComponentUpdate = () => this.drawnIn !== language();

  render(props) {
    this.drawnIn = language();
    return Article(props);
  }
}

function Article({ findings, area }) {
  const { summary, runs } = findings;
  const comparison = summary.comparisons?.[0];
  const [from, to] = [summary.from, summary.to].map(seconds);
  const { clock } = area;
  const lastDay = clock.day(to) === clock.day(from) ? "" : `${clock.day(to)} `;
  const facts = [
    t("{start} to {end}", {
      start: `${clock.date(from)}, ${clock.hhmm(from)}`,
      end: lastDay + clock.hhmm(to),
    }),
    tn("{count} event, {refused} refused", "{count} events, {refused} refused", summary.events, {
      refused: summary.rejected,
    }),
    tn("{count} plan by {policy}", "{count} plans by {policy}", summary.plans, {
      policy: summary.policy,
    }),
    t("Click a time to take the graph there"),
  ];
  return html`<article id="findings">
    <h2>${t("Findings")}</h2>
    <p class="note">${facts.join(". ")}.</p>
    <div class="columns">
      <${Punctuality} runs=${runs} area=${area} />
      ${comparison && html`<${Causes} causes=${comparison.causes} area=${area} />`}
      ${comparison && html`<${Comparison} rows=${comparison.rows} leftOut=${comparison.left_out} />`}
      <${Forecasts} bands=${summary.forecast_error} />
      <${Outcomes} counts=${summary.outcomes} />
      <${BestAdvice} pieces=${summary.best_advice} area=${area} />
      <${Reports} summary=${summary} />
    </div>
  </article>`;
}

function Punctuality({ runs, area }) {
  const late = runs.filter((run) => run.delay_s >= LATE_S).sort((a, b) => b.delay_s - a.delay_s);
  const band = ([name, least, most]) => {
    const count = runs.filter((run) => run.delay_s >= least && run.delay_s < most).length;
    return [name, html`<meter max=${runs.length} value=${count} />`, count];
  };
  const row = (run) => [
    run.label,
    run.arrived
      ? area.stationName(run.station)
      : t("{station} (not its last stop)", { station: area.stationName(run.station) }),
    moment(area, run.time, () => chooseTrain(run.run)),
    duration(run.delay_s),
  ];
  const lead = tn(
    "{punctual} of {count} train were under 5 min late where they were last reported.",
    "{punctual} of {count} trains were under 5 min late where they were last reported.",
    runs.length,
    { punctual: runs.length - late.length },
  );
  return html`<${Section}
    title=${t("Punctuality")}
    lead=${runs.length ? lead : t("No train reported its position.")}
  >
    ${runs.length > 0 && html`<${Table} heads=${[t("Delay"), "", t("trains")]} rows=${delayBands().map(band)} />`}
    <${Table}
      heads=${[t("Latest trains"), t("last reported"), t("at"), t("late")]}
      rows=${late.slice(0, MOST_ROWS).map(row)}
    />
  <//>`;
}

function Forecasts({ bands }) {
  const row = (band) => [
    t("{least} to {most} min", { least: band.from_min, most: band.to_min }),
    band.forecasts,
    minutes(band.forecast_s),
    minutes(band.baseline_s),
    `${Math.round(100 * band.covered)}%`,
  ];
  const lead = bands.length
    ? t("Mean error in minutes, from each reported departure to the train's later arrivals.")
    : t("No forecast arrival was then reported.");
  return html`<${Section} title=${t("Forecast error")} lead=${lead}>
    <${Table}
      heads=${[t("Lead time"), t("forecasts"), "dispatchd", t("delay stays as it is"), t("in range")]}
      rows=${bands.map(row)}
    />
  <//>`;
}

function Outcomes({ counts }) {
  const ended = Object.values(counts).reduce((sum, count) => sum + count);
  const rows = [
    [t("Followed: the trains did as it said"), counts.followed],
    [t("Rejected by the dispatcher"), counts.rejected],
    [t("Overtaken by events"), counts.overtaken],
  ];
  const lead = ended
    ? tn("{count} card ended during the replay.", "{count} cards ended during the replay.", ended)
    : t("No card ended.");
  return html`<${Section} title=${t("How the cards ended")} lead=${lead}>
    <${Table} heads=${[t("Outcome"), t("cards")]} rows=${ended ? rows : []} />
  <//>`;
}

function BestAdvice({ pieces, area }) {
  const row = ({ id, time, text, words }) => [
    moment(area, seconds(time), () => id in state.scene.advice && chooseAdvice(id)),
    html`<p>${said(words ?? text)}</p>`,
  ];
  const lead = t(
    "Each saving is against the other order of the two trains, as forecast then. It is not " +
      "delay that the day had, and savings do not add up.",
  );
  return html`<${Section}
    title=${t("The advice with most at stake")}
    lead=${pieces.length ? lead : t("No advice saved any delay.")}
  >
    <${Table} heads=${[t("Given"), ""]} rows=${pieces.map(row)} />
  <//>`;
}

function Reports({ summary: { anomalies, degraded, refusals } }) {
  const rows = [...Object.entries(anomalies), ...Object.entries(degraded)].map(([what, count]) => [
    anomalyName(what),
    count,
  ]);
  const isClean = !rows.length && !refusals.length;
  return html`<${Section}
    title=${t("Faults in the reports")}
    lead=${isClean ? t("None was found.") : null}
  >
    <${Table} heads=${[t("Kind"), t("times")]} rows=${rows} />
    <${Table}
      heads=${[t("Refused"), ""]}
      rows=${refusals.map(({ what, why }) => [what, html`<p>${why}</p>`])}
    />
  <//>`;
}
