"""Between local time, which people read, and seconds since the epoch, which we count in."""

from datetime import date, datetime, time, timedelta, tzinfo
from functools import lru_cache

from dispatchd.railway.wording import phrase

DAY = 86_400


def instant(day: date, seconds: int, zone: tzinfo) -> int:
    """When the local clock shows `seconds` after the midnight that begins `day`.

    A time that occurs twice is the first. One that the clock skips is an hour later.
    """
    return int((datetime.combine(day, time(), zone) + timedelta(seconds=seconds)).timestamp())


def readings(moment: datetime, zone: tzinfo) -> tuple[int, ...]:
    """A time with no offset is local, and has two readings in the hour that occurs twice."""
    if moment.tzinfo is not None:
        return (int(moment.timestamp()),)
    first, second = (int(moment.replace(tzinfo=zone, fold=fold).timestamp()) for fold in (0, 1))
    return (first, second) if second > first else (first,)


def resolve(moment: datetime, zone: tzinfo, near: int | None = None) -> int:
    """The reading that is `near`, or else the first."""
    return min(readings(moment, zone), key=lambda time: abs(time - (near or 0)))


def local_date(moment: int, zone: tzinfo) -> date:
    return datetime.fromtimestamp(moment, zone).date()


def time_of_day(moment: int, zone: tzinfo) -> int:
    local = datetime.fromtimestamp(moment, zone)
    return local.hour * 3600 + local.minute * 60 + local.second


@lru_cache(maxsize=16_384)
def iso(moment: int, zone: tzinfo) -> str:
    return datetime.fromtimestamp(moment, zone).isoformat()


def hhmm(moment: int, zone: tzinfo) -> str:
    return f"{datetime.fromtimestamp(moment, zone):%H:%M}"


def clock_text(seconds: int) -> str:
    """A timetable's time as a planner writes it: `08:02`, `08:02:30` or `24:10`."""
    minutes, second = divmod(seconds, 60)
    text = f"{minutes // 60:02}:{minutes % 60:02}"
    return f"{text}:{second:02}" if second else text


def duration_text(seconds: int) -> str:
    """A duration as it is spoken: `40 s`, `1 min 30 s`, and whole minutes from 3 min up."""
    minutes, rest = divmod(abs(seconds), 60)
    if not minutes:
        return phrase("{seconds} s", seconds=rest)
    if minutes < 3 and rest:
        return phrase("{minutes} min {seconds} s", minutes=minutes, seconds=rest)
    return phrase("{minutes} min", minutes=minutes + (rest >= 30))
