// What stands out in the graph: the trains in focus, and other ways that they might run.
import { adviceInFocus } from "../actions.js";
import { priceOf, proposalOf } from "../editing/edit.js";
import { t } from "../language.js";

export function focusOf(state) {
  if (state.edit) return focusOfEdit(state);
  const advice = adviceInFocus(state);
  const trial = trialOf(state, advice);
  const runs = pointedConflictOf(state) ?? [
    ...(advice?.runs ?? []),
    ...Object.keys(trial?.lines ?? {}),
  ];
  const chosen = runs.length || !state.train ? runs : [state.train];
  return { advice, trial, runs: new Set(chosen.filter((key) => key in state.scene.trains)) };
}

function focusOfEdit(state) {
  const proposal = proposalOf(state);
  const { answer } = priceOf(state, proposal);
  const lines = answer?.kept ? answer.lines : {};
  const own = state.edit.kind === "closure" ? [] : [state.edit.run, state.edit.other];
  const runs = [...own, ...Object.keys(lines)].filter((key) => key in state.scene.trains);
  const incidents = proposal?.incident ? [proposal.incident] : [];
  const trial = proposal && { name: t("If confirmed"), lines, incidents, proposal, answer };
  return { trial, runs: new Set(runs) };
}

/** A conflict can go while the pointer is still on it. */
function pointedConflictOf({ tab, scene, pointedConflict: runs }) {
  const stands =
    runs && scene.conflicts.some(({ run, other }) => run === runs[0] && other === runs[1]);
  return stands && tab === "advice" ? runs : null;
}

function trialOf({ tab, trial, policies, pointedPolicy, otherwise }, advice) {
  if (tab === "whatif" && trial?.answer) {
    return { name: t("What if"), lines: trial.answer.lines, incidents: trial.answer.incidents };
  }
  const row =
    tab === "policies" && policies?.answer?.policies.find((each) => each.policy === pointedPolicy);
  if (row?.lines) return { name: t("With {policy}", { policy: row.policy }), lines: row.lines };
  const isKnown = advice && otherwise?.advice === advice.id && Object.keys(otherwise.lines).length;
  return isKnown ? { name: t("If not followed"), lines: otherwise.lines } : null;
}
