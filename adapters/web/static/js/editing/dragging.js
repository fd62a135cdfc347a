// Dragging a handle makes a change. Any other drag is left to move the view.
import { pointer } from "../d3.js";
import { state } from "../store.js";
import { begin, change, discard } from "./edit.js";

const CLICK_PX = 4;

/** `handleAt(x, y, event)` gives the handle that a press takes hold of, if any. Returns a function
 * that says whether one is held. */
export function attachDragging(canvas, handleAt) {
  let drag = null;
  canvas.addEventListener("pointerdown", (event) => {
    const from = pointer(event, canvas);
    const handle = event.button === 0 && handleAt(...from, event);
    drag = handle ? { handle, from } : null;
    if (drag) canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!drag || !event.buttons) return;
    const [x, y] = pointer(event, canvas);
    drag.hasMoved ||= Math.hypot(x - drag.from[0], y - drag.from[1]) > CLICK_PX;
    if (drag.hasMoved) propose(drag, drag.handle.at(x, y));
  });
  canvas.addEventListener("lostpointercapture", () => {
    if (drag?.hasMoved && state.edit) change({ isDragged: false });
    setTimeout(() => (drag = null));
  });
  // The end of a drag is no click on what lies there.
  const swallow = (event) => drag?.hasMoved && event.stopImmediatePropagation();
  canvas.addEventListener("click", swallow, { capture: true });
  return () => Boolean(drag);
}

function propose(drag, values) {
  if (JSON.stringify(values) === drag.proposed) return;
  drag.proposed = JSON.stringify(values);
  if (!values) discard();
  else if (state.edit?.kind === values.kind) change({ ...values, isDragged: true });
  else begin(values.kind, { ...values, isDragged: true });
}
