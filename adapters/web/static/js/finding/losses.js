// Where a train has lost time or will, and what is known of why.
//
// A loss is { step, from, seconds, isPast, cause }: by its entry to `step` the train is so much
// later than at `from`. `seconds` is null for a wait until further notice.
import { callAt } from "./showing.js";

export const NOTICED_S = 60;
/** A train that moves this soon after its way was cleared is taken to have waited for that. */
const REACTS_WITHIN_S = 180;
const MOST_LINKS = 6;

/** "actual", "estimated", "presumed", or "expected" for a step that is still ahead. */
export function howKnown({ reached, presumed_from: presumedFrom, estimated }, step) {
  if (step > reached) return "expected";
  if (step > (presumedFrom ?? reached)) return "presumed";
  return estimated.includes(step) ? "estimated" : "actual";
}

/** The arrivals and departures up to a step that were reported or are planned. */
function timedSteps(train, until) {
  const steps = train.station_steps.flatMap((step) => [step, step + 1]);
  const last = steps.find((step) => step >= until) ?? Infinity;
  const isTold = (step) => step === train.reached || howKnown(train, step) !== "estimated";
  return steps.filter((step) => step > 0 && step <= last && train.times[step] && isTold(step));
}

/** The losses of a minute or more up to a step, in order, and how late the train is by then. */
export function lossesOf(key, { scene, area }, until = Infinity) {
  const train = scene.trains[key];
  const losses = [];
  let [from, late] = [0, 0];
  for (const step of timedSteps(train, until)) {
    const next = Math.max(0, train.times[step] - train.due[step]);
    const loss = { from, step, seconds: next - late, isPast: step <= train.reached };
    if (loss.seconds >= NOTICED_S) losses.push(...explained(key, loss, scene, area));
    [from, late] = [step, next];
  }
  if (train.held && until > from) {
    const step = train.times.findIndex((time, n) => n > from && time === null);
    losses.push(...explained(key, { from, step, seconds: null, isPast: false }, scene, area));
  }
  return { losses, late };
}

/** The trains that passed a loss on, each with its own greatest loss until then, if it has one. */
export function chainOf(key, loss, state) {
  const chain = [];
  const seen = new Set([`${key} ${loss.step}`]);
  let { cause } = loss;
  while (state.scene.trains[cause.run] && chain.length < MOST_LINKS) {
    const { losses, late } = lossesOf(cause.run, state, cause.run_step);
    const size = ({ seconds }) => seconds ?? Infinity;
    const greatest = losses
      .filter((each) => !seen.has(`${cause.run} ${each.step}`))
      .filter((each) => late >= NOTICED_S || each.seconds === null)
      .sort((a, b) => size(b) - size(a))[0];
    chain.push({ run: cause.run, late, loss: greatest });
    if (!greatest) break;
    seen.add(`${cause.run} ${greatest.step}`);
    ({ cause } = greatest);
  }
  return chain;
}

/** One loss, or two where a planned wait accounts for only a part of it. */
function explained(key, loss, scene, area) {
  const train = scene.trains[key];
  const within = train.hindrances.filter(({ step }) => step > loss.from && step <= loss.step);
  // A train is kept in the station for a wait that it would have on the link ahead.
  const arrival = train.station_steps.find((step) => step >= loss.step);
  const waits = train.hindrances.filter(
    ({ run, step }) =>
      run && !loss.isPast && step > Math.max(loss.from, train.reached) && step <= arrival,
  );
  const size = ({ wait_s: seconds }) => seconds ?? Infinity;
  const [wait] = waits.sort((a, b) => size(b) - size(a));
  const own = () => ownCause(key, loss, within, scene, area);
  if (loss.seconds === null) return [{ ...loss, cause: wait?.wait_s === null ? wait : own() }];
  const waited = Math.min(
    loss.seconds,
    waits.reduce((sum, each) => sum + size(each), 0),
  );
  if (wait && loss.seconds - waited < NOTICED_S) return [{ ...loss, cause: wait }];
  if (waited < NOTICED_S) return [{ ...loss, cause: own() }];
  const cause = own();
  if (cause.run === wait.run) return [{ ...loss, cause: wait }];
  // The plan counts a wait only from now on, and not the part of it that is over.
  if (cause.kind === "unknown" && loss.step === train.reached + 1)
    return [{ ...loss, cause: { ...wait, kind: "standing" } }];
  return [
    { ...loss, seconds: loss.seconds - waited, cause },
    { ...loss, seconds: waited, cause: wait },
  ];
}

function ownCause(key, loss, within, scene, area) {
  const train = scene.trains[key];
  const named = (...kinds) => within.find(({ kind }) => kinds.includes(kind));
  const late = train.times[loss.step] - train.due[loss.step];
  const isReport = ({ kind, delay_s: said }) => kind === "report" && said > late - loss.seconds;
  const isHold = ({ kind, step, until }) =>
    kind === "hold" && until >= train.times[step] - REACTS_WITHIN_S;
  const isStop = ({ kind, step, wait_s: seconds }) =>
    kind === "wait" && step === loss.from && step > train.reached && seconds > 0;
  const report = within.find(isReport);
  const other = loss.isPast && clearedBy(key, loss, scene, area);
  // A train that came only later may have gone first because of the reported delay.
  const isInTheWay = other && (!report || other.entered <= train.times[loss.step] - loss.seconds);
  const causes = [
    named("failure"),
    within.find(isHold),
    named("failed_train", "closure", "speed_restriction"),
    lateUnit(key, loss, scene, area),
    loss.isPast && incidentMet(train, loss, scene),
    isInTheWay && other,
    report,
    train.hindrances.some(isStop) && { kind: "restart" },
  ];
  return causes.find(Boolean) ?? { kind: "unknown" };
}

/** The train's unit came in too late to be turned round in time. */
function lateUnit(key, { from, step }, { trains, workings }, area) {
  const train = trains[key];
  const working = workings.find((each) => each.next === key && each.next_step === step);
  const run = working?.run ?? (from === 0 && train.formed_by);
  const unit = trains[run];
  if (!unit) return null;
  const arrives = working?.step ?? unit.times.length - 1;
  const turning = Math.min(area.turnaround_s, train.due[step] - unit.due[arrives]);
  const ready = unit.times[arrives] + turning;
  const isCause = ready > train.due[step] && ready >= train.times[step] - REACTS_WITHIN_S;
  return (unit.times[arrives] ? isCause : unit.held)
    ? { kind: "unit", run, run_step: arrives }
    : null;
}

/** A closure or a restriction, still in force, that lay on its way while it lost the time. */
function incidentMet(train, { from, step, seconds }, { incidents }) {
  const sections = train.sections.slice(from, step + 1);
  const met = incidents.find(
    (each) =>
      each.start < train.times[step] - seconds / 2 &&
      each.sections.some((section) => sections.includes(section)),
  );
  return met && { kind: met.type, name: met.id };
}

/** The train that got out of its way just before it moved: off the track, or a block ahead. */
function clearedBy(key, { step, seconds }, { trains }, area) {
  const train = trains[key];
  const [time, section] = [train.times[step], train.sections[step]];
  if (howKnown(train, step) !== "actual" || train.tracks_guessed.includes(step)) return null;
  const trackOf = (each) => area.place(each)?.track ?? each;
  const since = time - Math.min(seconds, REACTS_WITHIN_S);
  const found = Object.entries(trains).flatMap(([run, other]) =>
    other.times.flatMap((cleared, n) => {
      if (run === key || !(cleared > since && cleared <= time) || n > other.reached) return [];
      const [left, next] = [other.sections[n - 1], other.sections[n]];
      if (left === next || trackOf(left) !== trackOf(section)) return [];
      const isKnown = howKnown(other, n) === "actual" && !other.tracks_guessed.includes(n - 1);
      const isOff = trackOf(next) !== trackOf(section);
      const isAhead = other.stations[callAt(other, n - 1)] === train.stations[callAt(train, step)];
      const came = other.sections.findLastIndex(
        (each, m) => m < n && trackOf(each) !== trackOf(left),
      );
      const told = { run, run_step: n, cleared, entered: other.times[came + 1] };
      if (area.place(section)?.link && isAhead)
        return left === section ? { kind: "behind", ...told } : [];
      return isOff && isKnown ? { kind: "cleared", ...told } : [];
    }),
  );
  return found.sort((a, b) => b.cleared - a.cleared)[0];
}
