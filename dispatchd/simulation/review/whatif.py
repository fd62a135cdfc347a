"""The change in delay that a decision, delay, closure or other policy would bring."""

from collections.abc import Sequence
from dataclasses import replace

from dispatchd.engine.checked_plan import CheckedPlan
from dispatchd.engine.engine import Engine
from dispatchd.engine.outbox import Payload
from dispatchd.engine.policy_calls import Solve
from dispatchd.events import DelayReport, Event
from dispatchd.railway.clock import duration_text

_NOT_KEPT = "No plan was found that keeps this."


def what_if(
    fork: Engine,
    supposed: Sequence[Event],
    solve: Solve,
    policy: str | None = None,
    quick: bool = False,
) -> Payload:
    """`fork` comes from `Engine.fork`, and is used up. `policy` names `solve`, if it is another.

    A `quick` answer leaves out the cards that take long to price.
    """
    if fork.plan is None or (fork.plan.policy.provisional and policy is None):
        fork.replan(solve)
    assert fork.plan is not None
    before = fork.plan
    fork.outbox.take()
    if policy is not None:
        fork.policy = policy
        fork.plan = replace(before, advice={}, policy=before.policy._replace(name=policy))
        fork.ask_again()
    fork.receive(supposed)
    fork.replan(solve, quick)
    sent = fork.outbox.take()
    refused = [each.payload["why"] for each in sent if each.subject == "rejected" and each.payload]
    for event in supposed:
        if isinstance(event, DelayReport) and not fork.state.register.meant_by(event):
            refused.append(f"train {event.train} is not in the timetable")
    trains = _changes(before, fork.plan)
    delay_s = sum(each["change_s"] or 0 for each in trains)
    held = [each["train"] for each in trains if each["after_s"] is None]
    kept = _keeps_new_orders(before, fork.plan)
    return {
        "kept": kept,
        "delay_s": delay_s,
        "cost": round(fork.plan.schedule.weighted_delay - before.schedule.weighted_delay),
        "trains": trains,
        "refused": refused,
        "text": _text(delay_s, held, len(trains)) if kept else _NOT_KEPT,
        "plan": fork.outbox.picture(),
    }


def _keeps_new_orders(before: CheckedPlan, after: CheckedPlan) -> bool:
    """A plan breaks an order that the dispatcher has fixed only where it would deadlock."""
    earlier, now = (each.schedule.situation.snapshot.decisions for each in (before, after))
    new = (each for key, each in now.items() if each != earlier.get(key))
    orders = [order for each in new for order in (each.order, each.arrival) if order]
    times = [(after.schedule.time_of(e.first), after.schedule.time_of(e.second)) for e in orders]
    return all(first <= second for first, second in times if first and second)


def _delays(checked: CheckedPlan) -> dict[object, tuple[str, int | None]]:
    """None for a train that is held until further notice."""
    schedule = checked.schedule
    return {
        path.run.id: (
            path.run.id.train,
            round(schedule.delay_of(n)) if schedule.arrives(n) else None,
        )
        for n, path in enumerate(schedule.situation.paths)
    }


def _changes(before: CheckedPlan, after: CheckedPlan) -> list[Payload]:
    """The trains whose delay changes, the worst hit first. One that does not run has none."""
    old, new, changes = _delays(before), _delays(after), list[Payload]()
    for run, (train, _) in (old | new).items():
        was, becomes = old.get(run, (train, 0))[1], new.get(run, (train, 0))[1]
        if was != becomes:
            change = None if was is None or becomes is None else becomes - was
            changes.append(
                {"train": train, "before_s": was, "after_s": becomes, "change_s": change}
            )
    return sorted(changes, key=lambda each: (each["after_s"] is not None, -(each["change_s"] or 0)))


def _text(delay_s: int, held: list[str], changed: int) -> str:
    if not changed:
        return "No train's delay changes."
    verb = "Adds" if delay_s > 0 else "Saves"
    sentences = [f"{verb} {duration_text(delay_s)} of delay in all."] if delay_s else []
    if held:
        sentences.append(f"Holds {', '.join(held)} until further notice.")
    return " ".join(sentences) or "The delay in all stays the same."
