// The part of the graph that is in view: a span of time, and a stretch of the corridor.
import { state, update } from "../store.js";

const PAST_SHARE = 0.3;
const [SHORTEST_S, LONGEST_S] = [600, 36 * 3600];
const LEAST_STRETCH = 0.04;

const clamp = (value, low, high) => Math.max(low, Math.min(value, high));
const change = (changes) => update({ window: { ...state.window, ...changes } });

/** Until the dispatcher zooms, there is room for two typical runs. */
const spanOf = ({ window, area }) =>
  window.span ?? clamp(2 * area.typical_run_s, 2 * 3600, 4 * 3600);

export function timeSpan(state) {
  const start = state.window.start ?? state.scene.now - PAST_SHARE * spanOf(state);
  return [start, start + spanOf(state)];
}

export function follow() {
  change({ start: null, top: 0, bottom: 1 });
}

export function panBy(share) {
  change({ start: timeSpan(state)[0] + share * spanOf(state) });
}

/** `about` is a share of the width. While the graph follows the clock, the present stays put. */
export function zoomBy(factor, about = 0.5) {
  const [{ start }, before] = [state.window, spanOf(state)];
  const span = clamp(before / factor, SHORTEST_S, LONGEST_S);
  change({ span, start: start === null ? null : start + about * (before - span) });
}

export function zoomLineBy(factor, about = 0.5) {
  const { top, bottom } = state.window;
  const stretch = clamp((bottom - top) / factor, LEAST_STRETCH, 1);
  showStretch(top + about * (bottom - top - stretch), stretch);
}

export function panLineBy(share) {
  const { top, bottom } = state.window;
  showStretch(top + share * (bottom - top), bottom - top);
}

function showStretch(from, stretch) {
  const top = clamp(from, 0, 1 - stretch);
  change({ top, bottom: top + stretch });
}

export function reveal(time) {
  const [start, end] = timeSpan(state);
  if (time < start || time > end - (end - start) / 10) change({ start: time - (end - start) / 2 });
}
