"""A replay as a series of patches to the scene, which a page can play and seek in."""

from dispatchd.engine.engine import Engine
from dispatchd.engine.outbox import Payload
from dispatchd.engine.scene.layout import layout
from dispatchd.engine.scene.marks import otherwise
from dispatchd.engine.scene.patch import merge_patch
from dispatchd.engine.scene.scene import FORMAT, SceneBuilder, languages
from dispatchd.engine.scene.trains import run_key
from dispatchd.live.progress import Progress
from dispatchd.railway.run import RunId

_APART_S = 15
"""Scenes are this far apart at least, unless advice comes or goes in between."""


class Recording:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._scenes = engine, SceneBuilder(engine)
        self._patches: list[Payload] = []
        self._scene: Payload = {"now": 0, "advice": {}}
        self._otherwise: dict[str, tuple[object, Payload]] = {}
        self._runs: dict[RunId, Progress] = {}
        self._worst = (False, 0), 0

    def note(self) -> None:
        """Call it after each moment of the replay."""
        advised = self._engine.plan.advice if self._engine.plan else {}
        is_due = self._engine.now >= self._scene["now"] + _APART_S
        if is_due or advised.keys() != self._scene["advice"].keys():
            self._take_scene()

    def payload(self) -> Payload:
        """`worst_at` is when the running trains were latest, of the moments that had advice."""
        self._take_scene(is_last=True)
        return {
            "format": FORMAT,
            "area": layout(self._engine.area) | languages(self._engine.area),
            "patches": self._patches,
            "worst_at": self._worst[1],
            "runs": [_outcome(each) for each in self._runs.values() if each.passed],
        }

    def _take_scene(self, is_last: bool = False) -> None:
        scene = self._scenes.build() | {"otherwise": self._not_followed()}
        patch = merge_patch(self._scene, scene) if self._patches else scene
        if is_last or patch.keys() - {"now"}:
            self._patches.append(patch)
            self._scene = scene
        self._runs |= self._engine.state.register.runs
        running = (each for each in scene["trains"].values() if each["state"] == "running")
        badness = bool(scene["advice"]), sum(max(0, each["delay_s"]) for each in running)
        if badness > self._worst[0] or not self._worst[1]:
            self._worst = badness, self._engine.now

    def _not_followed(self) -> Payload:
        """Worked out again whenever the advice is priced again."""
        if (checked := self._engine.plan) is None:
            return {}
        known, self._otherwise = self._otherwise, {}
        for advice, cached in checked.prices.known.items():
            is_known = advice in known and known[advice][0] is cached.price
            lines = known[advice][1] if is_known else otherwise(checked, advice)
            self._otherwise[advice] = cached.price, lines
        return {advice: lines for advice, (_, lines) in self._otherwise.items()}


def _outcome(progress: Progress) -> Payload:
    """Where and how late a run was last reported."""
    run, step = progress.run, progress.presumed_from or progress.step
    time = progress.passed[step].time
    return {
        "run": run_key(run.id),
        "label": run.train.label,
        "station": run.call(step).station,
        "arrived": step == run.last,
        "time": time,
        "delay_s": time - run.steps[step].due,
    }
