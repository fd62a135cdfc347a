// What stands out in the graph: the trains in focus, and other ways that they might run.
import { adviceInFocus } from "../actions.js";

export function focusOf(state) {
  const advice = adviceInFocus(state);
  const trial = trialOf(state, advice);
  const runs = pointedConflictOf(state) ?? [
    ...(advice?.runs ?? []),
    ...Object.keys(trial?.lines ?? {}),
  ];
  const chosen = runs.length || !state.train ? runs : [state.train];
  return { advice, trial, runs: new Set(chosen.filter((key) => key in state.scene.trains)) };
}

/** A conflict can go while the pointer is still on it. */
function pointedConflictOf({ tab, scene, pointedConflict: runs }) {
  const stands =
    runs && scene.conflicts.some(({ run, other }) => run === runs[0] && other === runs[1]);
  return stands && tab === "advice" ? runs : null;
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
