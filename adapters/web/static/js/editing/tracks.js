// In a station's tracks: a stay is dragged to another track, and drawn there until confirmed.
import { state } from "../store.js";
import { callAt } from "./calls.js";
import { mayEdit } from "./edit.js";

const GRIP_PX = 4;

/** `rows` has each track's { name, y, stays }, as drawn. */
export function stayHandle(rows, x, y) {
  const rowAt = (y) => rows.toSorted((a, b) => Math.abs(a.y - y) - Math.abs(b.y - y))[0];
  const [row, { station }] = [rowAt(y), state];
  const isUnder = ({ left, right }) => left - GRIP_PX <= x && x <= right + GRIP_PX;
  const stay = row.stays.find((each) => !each.hasBegun && isUnder(each));
  if (!mayEdit(state) || !stay || callAt(state.scene, stay.key, station)?.step !== stay.step)
    return;
  return {
    at: (_, y) =>
      rowAt(y) === row ? null : { kind: "track", run: stay.key, station, track: rowAt(y).name },
  };
}

export function drawMovedStay({ pen, colours }, { scene, edit, station }, rows, height) {
  if (edit?.kind !== "track" || edit.station !== station) return;
  const step = callAt(scene, edit.run, station)?.step;
  const stay = rows.flatMap((row) => row.stays).find((e) => e.key === edit.run && e.step === step);
  const row = rows.find(({ name }) => name === edit.track);
  if (!stay || !row) return;
  Object.assign(pen, { strokeStyle: colours.trial, lineWidth: 1.8 });
  pen.setLineDash([2, 3]);
  pen.strokeRect(stay.left, row.y - height / 2, stay.right - stay.left, height);
}
