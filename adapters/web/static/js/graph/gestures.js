// Dragging, the wheel and pinching. With Shift, the wheel zooms the line instead of the time.
import { pointer, select, zoom, zoomIdentity } from "../d3.js";
import { panBy, panLineBy, zoomBy, zoomLineBy } from "./viewport.js";

const CLICK_PX = 4;

/** `plot` gives the canvas's plot area as it is at the moment. `isHeld` says that a drag is for
 * something else. */
export function attachGestures(canvas, plot, isHeld = () => false) {
  let before = zoomIdentity;
  const behaviour = zoom()
    .filter((event) => event.type === "wheel" || !(event.button || event.ctrlKey || isHeld()))
    .clickDistance(CLICK_PX)
    .wheelDelta((event) => -(event.deltaY || event.deltaX) * (event.deltaMode ? 0.05 : 0.002))
    .on("zoom", ({ transform, sourceEvent }) => {
      const { left, top, width, height } = plot();
      const [dx, dy] = [transform.x - before.x, transform.y - before.y];
      if (transform.k !== before.k) {
        const [x, y] = pointer(sourceEvent.touches?.[0] ?? sourceEvent, canvas);
        if (sourceEvent.shiftKey) zoomLineBy(transform.k / before.k, (y - top) / height);
        else zoomBy(transform.k / before.k, (x - left) / width);
      } else if (Math.hypot(dx, dy) > CLICK_PX) {
        panBy(-dx / width);
        panLineBy(-dy / height);
      } else {
        return;
      }
      before = transform;
    });
  select(canvas).call(behaviour).on("dblclick.zoom", null);
}
