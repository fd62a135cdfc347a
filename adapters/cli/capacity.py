"""`dispatchd capacity`."""

from enum import StrEnum
from typing import Annotated, get_args

import typer

from adapters.cli import analysis
from adapters.cli.options import AreaFolder, AsJson
from adapters.formats.errors import InputError


class Method(StrEnum):
    jz = "jz"
    uic405 = "uic405"
    uic406 = "uic406"


def capacity(
    folder: AreaFolder,
    method: Annotated[
        Method | None, typer.Option(case_sensitive=False, help="Only this one of the three.")
    ] = None,
    train: Annotated[
        str | None,
        typer.Option(
            metavar="ID", help="Fit more paths like this train's. By default, the commonest kind."
        ),
    ] = None,
    start: analysis.From = None,
    end: analysis.To = None,
    day: analysis.Day = None,
    report: analysis.ReportFile = None,
    as_json: AsJson = False,
) -> None:
    """Show each link's capacity and its use, the bottleneck, and how many more paths fit.

    Without --from and --to, it studies the hours that the timetable covers.
    """
    from adapters.formats.area import read_area
    from adapters.views.reports.capacity import capacity_report
    from dispatchd.analysis.blocking.period import hours_of_service
    from dispatchd.analysis.capacity import study
    from dispatchd.analysis.capacity.paths import commonest_train, more_paths

    analysis.check_report_file(report)
    area = read_area(folder)
    if train is not None and train not in area.variants:
        raise InputError(f"--train {train!r}: {area.name} has no such train")
    period, is_default = analysis.period_of(area, day, start, end), not (start or end)
    found = study.study(area, hours_of_service(area, period.day) if is_default else period)
    if train is None:
        model = commonest_train(found)
    else:
        model = area.train_on(train, found.period.day) or area.variants[train][0]
    more = more_paths(found, model)
    methods = [each for each in get_args(study.Method) if method in (None, each)]
    analysis.deliver(capacity_report(found, methods, more, is_default), as_json, report)
