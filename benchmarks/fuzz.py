"""Coverage-guided fuzzing of our parsers. Anything but an `InputError` is a finding.

    pip install atheris
    python -m benchmarks.fuzz message -max_total_time=60

Other arguments go to libFuzzer. What it finds belongs in tests/daemon/test_fuzzed.py.
"""

import json
import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["adapters", "dispatchd"]):
    from adapters import wire
    from adapters.daemon import intake
    from adapters.errors import Faults, InputError
    from adapters.examples import STARTER
    from adapters.feeds.siri import read_delivery
    from adapters.files.area import inspect_area, read_area
    from adapters.files.displib import read_problem
    from adapters.files.log import read_log
    from dispatchd.engine.engine import Engine
    from dispatchd.engine.timekeeping import objection

AREA, NOW = read_area(STARTER), 1772438400
SCRATCH = Path(tempfile.mkdtemp(prefix="fuzz-"))
_AT = {"time": "2026-03-02T08:00:00Z"}
_CALLS = [{"station": "A", "departure": "08:30"}, {"station": "D", "arrival": "08:50"}]
_EVENTS = [
    {"type": "position", "train": "101", "station": "A", "event": "departure", "track": 1},
    {"type": "position", "train": "202", "section": "B-C.1", "event": "occupy", "seq": 1},
    {"type": "position", "train": "101", "lat": 46.1, "lon": 14.5, "speed_kmh": 80},
    {"type": "delay", "train": "202", "delay_s": 900, "station": "B", "date": "2026-03-02"},
    {"type": "route_request", "id": "r", "train": "101", "station": "B", "track": "2"},
    {"type": "train", "train": "X", "category": "local", "mass_t": 90, "calls": _CALLS},
    {"type": "closure", "id": "c", "sections": "B.1 B.2", "end": "2026-03-02 09:00"},
    {"type": "speed_restriction", "id": "s", "link": "A-B", "speed_kmh": 40},
    {"type": "pin", "train": "101", "station": "B", "before": "202"},
    {"type": "failure", "train": "202", "end": "2026-03-02T08:20"},
    {"type": "cancellation", "train": "9003", "station": "B"},
]
_TABLES = ["area.toml", "stations.csv", "links.csv", "trains.csv", "timetable.csv"]
_SIRI = b"""<Siri xmlns="http://www.siri.org.uk/siri"><ServiceDelivery>
<ResponseTimestamp>2026-03-02T08:00:00Z</ResponseTimestamp><EstimatedVehicleJourney>
<DatedVehicleJourneyRef>101:2026-03-02</DatedVehicleJourneyRef><EstimatedCalls><EstimatedCall>
<StopPointRef>A</StopPointRef><AimedDepartureTime>2026-03-02T08:00:00+01:00</AimedDepartureTime>
</EstimatedCall></EstimatedCalls></EstimatedVehicleJourney></ServiceDelivery></Siri>"""
_DISPLIB = {
    "trains": [[{"min_duration": 5, "resources": [{"resource": "a"}], "successors": [1]},
                {"min_duration": 0, "start_ub": 9, "successors": []}]],
    "objective": [{"type": "op_delay", "train": 0, "operation": 1, "threshold": 3, "coeff": 1}],
}  # fmt: skip


def message(data: bytes) -> None:
    """Into the engine and on to a plan. The journal has to read back what it is given."""
    found = intake.events_in(data, "dispatchd/my-line/in", AREA.zone, NOW)
    events = [each for each in found if not isinstance(each, intake.Refusal)]
    for event in events:
        line = json.dumps(wire.unparse(event, AREA.zone), allow_nan=False)
        assert wire.parse(json.loads(line), AREA.zone) == event
    if events := [event for event in events if not objection(event, NOW)]:
        engine = Engine(AREA, "fifo")
        engine.advance(NOW)
        engine.receive(events)
        engine.adopt(engine.begin_round()().outlook())


def handovers(data: bytes) -> None:
    intake.handovers_in(data)


def log(data: bytes) -> None:
    (path := SCRATCH / "log").write_bytes(data)
    read_log(path, AREA.zone, Faults())


def area(data: bytes) -> None:
    """The first byte says which of its files the rest is."""
    folder = shutil.copytree(STARTER, SCRATCH / "area", dirs_exist_ok=True)
    (folder / _TABLES[sum(data[:1]) % len(_TABLES)]).write_bytes(data[1:])
    inspect_area(folder, Faults())


def siri(data: bytes) -> None:
    read_delivery(data, "delivery", AREA.zone)


def displib(data: bytes) -> None:
    (path := SCRATCH / "problem.json").write_bytes(data)
    read_problem(path)


def _json(document: object) -> bytes:
    return json.dumps(document).encode()


_HANDOVER = {"train": "1", "station": "A", "due": _AT["time"], "expected": _AT["time"]}
SEEDS: dict[Callable[[bytes], None], list[bytes]] = {
    message: [_json([_AT | each for each in _EVENTS]), *(_json(_AT | each) for each in _EVENTS)],
    handovers: [_json({"format": 1, "handovers": [_HANDOVER]})],
    log: [(STARTER / "delay.csv").read_bytes(), b"\n".join(_json(_AT | e) for e in _EVENTS)],
    area: [bytes([n]) + (STARTER / name).read_bytes() for n, name in enumerate(_TABLES)],
    siri: [_SIRI],
    displib: [_json(_DISPLIB)],
}


def main() -> None:
    targets = {target.__name__: target for target in SEEDS}
    if (target := targets.get("".join(sys.argv[1:2]))) is None:
        sys.exit(f"name one of {', '.join(targets)}")
    (corpus := SCRATCH / "corpus").mkdir()
    for number, seed in enumerate(SEEDS[target]):
        (corpus / str(number)).write_bytes(seed)

    def try_one(data: bytes) -> None:
        with suppress(InputError):
            target(data)

    atheris.Setup(
        [sys.argv[0], f"-artifact_prefix={SCRATCH}/", str(corpus), *sys.argv[2:]], try_one
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main()
