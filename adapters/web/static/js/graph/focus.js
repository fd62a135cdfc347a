// What stands out in the graph: the trains in focus, and other ways that they might run.
import { adviceInFocus } from "../actions.js";

export function focusOf(state) {
  const advice = adviceInFocus(state);
  const trial = trialOf(state, advice);
  const runs = state.pointedRuns ?? [...(advice?.runs ?? []), ...Object.keys(trial?.lines ?? {})];
  const chosen = runs.length || !state.train ? runs : [state.train];
  return { advice, trial, runs: new Set(chosen.filter((key) => key in state.scene.trains)) };
}

function trialOf({ tab, trial, policies, pointedPolicy, otherwise }, advice) {
  if (tab === "whatif" && trial?.answer) {
    return { name: "What if", lines: trial.answer.lines, incidents: trial.answer.incidents };
  }
  const row =
    tab === "policies" && policies?.answer?.policies.find((each) => each.policy === pointedPolicy);
  if (row?.lines) return { name: `With ${row.policy}`, lines: row.lines };
  const isKnown = advice && otherwise?.advice === advice.id && Object.keys(otherwise.lines).length;
  return isKnown ? { name: "If not followed", lines: otherwise.lines } : null;
}
