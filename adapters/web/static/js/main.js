// The console. A page that holds a recording plays that; any other follows its daemon.
import { followFocus, themeOf } from "./actions.js";
import { html, render } from "./html.js";
import { onKey } from "./keys.js";
import { Page } from "./panels/page.js";
import { Daemon } from "./sources/daemon.js";
import { Recording } from "./sources/recording.js";
import { drawWith, state, update } from "./store.js";
import { loadCatalogues, settleLanguage, t } from "./language.js";

const recorded = JSON.parse(document.getElementById("recording")?.textContent ?? "null");

await Promise.allSettled([
  document.fonts.load("12px Inter", "Až"),
  loadCatalogues(recorded?.catalogues),
]);
drawWith((state) => {
  document.documentElement.dataset.theme = themeOf(state);
  settleLanguage(state.area);
  const broken = document.getElementById("broken");
  try {
    render(html`<${Page} state=${state} />`, document.getElementById("app"));
    broken.hidden ||= true;
  } catch (fault) {
    broken.firstElementChild.textContent = t(
      "This page has failed, and what it shows is out of date. Reload it.",
    );
    broken.hidden = false; // An old picture must not pass for a live one.
    throw fault;
  }
  if (state.scene) followFocus();
});
addEventListener("keydown", onKey);
addEventListener("resize", () => update());
update({ source: recorded ? new Recording(recorded) : new Daemon() });
state.source.start();
