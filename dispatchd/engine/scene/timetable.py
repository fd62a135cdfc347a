"""What the console's search knows of trains that are not in the scene."""

from collections.abc import Iterator
from datetime import timedelta

from dispatchd.engine.outbox import Payload
from dispatchd.railway.area import Area
from dispatchd.railway.clock import DAY, local_date
from dispatchd.railway.run import timetabled_instant


def listed_trains(area: Area) -> Iterator[Payload]:
    """Every train of the timetable, on whichever days it runs, and what its unit goes on as."""
    for train in area.trains.values():
        onward = [
            {"kind": each.kind, "train": each.next_train, "station": each.station}
            for each in area.workings_of(train)
        ]
        yield {"train": train.id, "label": train.label, "variant": train.variant, "next": onward}


def runs_of_the_day(area: Area, now: int) -> Iterator[Payload]:
    """The timetabled runs that begin on the local date of `now`, or reach into it."""
    today = local_date(now, area.zone)
    for train in area.trains.values():
        first, last = train.calls[0], train.calls[-1]
        for back in range(last.arrival // DAY + 1):
            if (day := today - timedelta(days=back)) in train.days:
                departure = timetabled_instant(area, day, first.departure)
                yield {
                    "train": train.id,
                    "date": day.isoformat(),
                    "from": first.station,
                    "to": last.station,
                    "departure": departure,
                    "arrival": departure + last.arrival - first.departure,
                }
