"""The plain judge of every plan. It shares no code with any policy, and favours clarity."""

from collections import defaultdict

from dispatchd.planning.problem import Operation, Plan, Problem, Start


class InvalidPlanError(ValueError):
    """A plan breaks a rule of its problem."""


def check(problem: Problem, plan: Plan) -> None:
    """Raise `InvalidPlanError`, naming the event and the rule, unless the plan is valid."""
    _check_order_and_indices(problem, plan)
    _check_paths(problem, plan)
    _check_resources(problem, plan)
    _check_cost(problem, plan)


def _fault(position: int, event: Start, cause: str) -> InvalidPlanError:
    return InvalidPlanError(
        f"event {position} (train {event.train}, operation {event.operation}, "
        f"time {event.time}) {cause}"
    )


def _check_order_and_indices(problem: Problem, plan: Plan) -> None:
    for position, event in enumerate(plan.events):
        if not 0 <= event.train < len(problem.trains):
            raise _fault(position, event, "names no train of the problem")
        if not 0 <= event.operation < len(problem.trains[event.train]):
            raise _fault(position, event, "names no operation of its train")
        if position and event.time < plan.events[position - 1].time:
            raise _fault(position, event, "is earlier than the event before it")


def _check_paths(problem: Problem, plan: Plan) -> None:
    latest: dict[int, Start] = {}
    for position, event in enumerate(plan.events):
        if cause := _step_fault(problem.trains[event.train], latest.get(event.train), event):
            raise _fault(position, event, cause)
        latest[event.train] = event
    for train, operations in enumerate(problem.trains):
        if train not in latest or latest[train].operation != len(operations) - 1:
            raise InvalidPlanError(f"train {train} never reaches its exit")


def _step_fault(operations: tuple[Operation, ...], before: Start | None, event: Start) -> str:
    operation = operations[event.operation]
    if event.time < operation.start_lb:
        return f"starts before its lower bound {operation.start_lb}"
    if operation.start_ub is not None and event.time > operation.start_ub:
        return f"starts after its upper bound {operation.start_ub}"
    if before is None:
        return "is the train's first, but not its entry" if event.operation else ""
    if event.operation not in operations[before.operation].successors:
        return f"is no successor of operation {before.operation}"
    if event.time < before.time + operations[before.operation].min_duration:
        return f"cuts short the minimum duration of operation {before.operation}"
    return ""


def _check_resources(problem: Problem, plan: Plan) -> None:
    current: dict[int, Operation] = {}
    holder: dict[str, int] = {}
    released: dict[str, dict[int, int]] = defaultdict(dict)
    for position, event in enumerate(plan.events):
        for resource, release_time in current.get(event.train, Operation()).resources:
            holder.pop(resource, None)
            so_far = released[resource].get(event.train, 0)
            released[resource][event.train] = max(so_far, event.time + release_time)
        current[event.train] = problem.trains[event.train][event.operation]
        for resource, _ in current[event.train].resources:
            if (other := holder.setdefault(resource, event.train)) != event.train:
                raise _fault(position, event, f"takes {resource}, which train {other} holds")
            for other, time in list(released[resource].items()):
                if time <= event.time:
                    del released[resource][other]
                elif other != event.train:
                    cause = f"takes {resource}, which train {other} releases only at {time}"
                    raise _fault(position, event, cause)


def _check_cost(problem: Problem, plan: Plan) -> None:
    cost = problem.cost(plan.events)
    if cost != plan.cost:
        raise InvalidPlanError(f"the plan claims a cost of {plan.cost}, but costs {cost}")
