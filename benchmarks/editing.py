"""How long the console takes to price a change on the demo line: each kind, train and station."""

import re
import shutil
import statistics
import subprocess
import sys
from collections import defaultdict

from playwright.sync_api import sync_playwright

# Each change is timed from the action until its price is on the page.
SWEEP = """async () => {
  const { state } = await import("./static/js/store.js");
  const { begin, discard, priceOf, proposalOf } = await import("./static/js/editing/edit.js");
  const { KINDS } = await import("./static/js/editing/kinds.js");
  const frame = () => new Promise(requestAnimationFrame);
  const stations = state.area.corridors[0].stations;
  const changes = stations.slice(1).map((to, n) => ["closure", { from: stations[n], to }]);
  for (const [run, train] of Object.entries(state.scene.trains)) {
    if (train.state !== "running") continue;
    changes.push(["cancel", { run }]);
    for (const kind of Object.keys(KINDS).filter((each) => !["cancel", "closure"].includes(each)))
      changes.push(...train.stations.map((station) => [kind, { run, station }]));
  }
  const found = [];
  for (const [kind, values] of changes) {
    const began = performance.now();
    begin(kind, values);
    if (proposalOf(state) && state.edit.station === values.station) {
      const price = () => priceOf(state, proposalOf(state));
      do await frame();
      while (proposalOf(state) && !price().key);
      await frame();
      found.push([kind, performance.now() - began, Boolean(price().answer?.kept)]);
    }
    discard();
  }
  return found;
}"""


def sweep():
    command = [sys.executable, "-m", "adapters.cli", "demo", "--no-browser", "--port=0"]
    with subprocess.Popen([*command, "--speed=0.1"], stdout=subprocess.PIPE, text=True) as demo:
        try:
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.goto(re.search(r"http://\S+", demo.stdout.readline())[0])
                page.wait_for_selector(".advice .card", timeout=300_000)
                page.wait_for_timeout(5000)
                return page.evaluate(SWEEP)
        finally:
            demo.terminate()


def main():
    by_kind = defaultdict(list)
    for kind, ms, is_possible in sweep():
        by_kind[kind].append((ms, is_possible))
    print("| change | tried | no plan | median | longest |\n|---|--:|--:|--:|--:|")
    for kind, found in by_kind.items():
        times, refused = [ms for ms, _ in found], sum(not kept for _, kept in found)
        median, longest = statistics.median(times), max(times)
        print(f"| {kind} | {len(found)} | {refused} | {median:.0f} ms | {longest:.0f} ms |")


if __name__ == "__main__":
    main()
