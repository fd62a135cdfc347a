import shutil
import zipfile
from datetime import date

import pytest

from adapters.examples import STARTER
from adapters.feeds.gtfs import timetable as gtfs
from adapters.feeds.importing.corrections import ExistingArea
from adapters.feeds.importing.importer import import_area
from adapters.formats.area import read_area
from adapters.formats.errors import InputError

FEED = {
    "agency": "\ufeffagency_name,agency_timezone\nValley Rail,Europe/Vienna",
    "routes": "route_id,route_short_name,route_type\nr,R1,106\nx,IC 5,2\nb,Bus,714",
    "stops": """stop_id,stop_name,stop_lat,stop_lon,parent_station,platform_code
        A,Au,47.0,15,,
        a1,Au,47.0,15,A,1
        a2,Au,47.0,15,A,2
        bn,Berg Northbound,47.1,15,,
        bs,Berg Southbound,47.1,15.001,,
        C,=Chur,47.2,15,,
        D,Dorf,47.3,15,,""",
    "trips": """route_id,service_id,trip_id,trip_short_name
        r,s,night,11
        x,s,express,
        r,s,shuttle,
        b,s,bus,
        r,other,back,12""",
    "calendar_dates": """service_id,date,exception_type
        s,20260302,1
        other,20260303,1""",
    "frequencies": "trip_id,start_time,end_time,headway_secs\nshuttle,6:00:00,7:00:00,1800",
    "stop_times": """trip_id,arrival_time,departure_time,stop_id,stop_sequence
        night,24:10:00,24:10:00,C,30
        night,23:50:00,23:50:00,a1,10
        night,,,bn,20
        express,9:00:00,9:00:00,a2,1
        express,9:14:00,9:14:00,C,2
        shuttle,0:00:00,0:00:00,bs,1
        shuttle,0:09:00,0:09:00,a2,2
        back,23:55:00,23:55:00,bs,1
        back,00:05:00,00:05:00,a1,2
        bus,8:00:00,8:00:00,C,1
        bus,8:30:00,8:30:00,D,2""",
}


@pytest.fixture
def imported(tmp_path):
    def run(day=None, via=(), **tables):
        with zipfile.ZipFile(tmp_path / "feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in (FEED | tables).items():
                if text is not None:
                    archive.writestr(f"feed/{name}.txt", text)
        out = tmp_path / "area"
        import_area(gtfs.read(tmp_path / "feed.zip", day), out, via, ExistingArea.read(out))
        return read_area(out)

    return run


def edit(path, old, new):
    text = path.read_text("utf-8-sig")
    assert old in text
    path.write_text(text.replace(old, new))


def test_gtfs_as_it_really_comes(imported):
    area = imported()
    stations = {station.id: station.name for station in area.network.stations.values()}
    assert stations == {"A": "Au", "bn": "Berg", "C": "=Chur"}
    assert list(area.trains) == ["11", "express", "shuttle@06:00", "shuttle@06:30", "12"]
    assert [call.arrival for call in area.trains["11"].calls] == [85_800, 86_400, 87_000]
    assert area.trains["12"].calls[-1].arrival == 86_700
    assert area.trains["shuttle@06:30"].calls[-1].arrival == 6 * 3600 + 39 * 60
    assert [call.stop for call in area.trains["express"].calls] == [True, False, True]
    assert [area.trains[name].category for name in ("11", "express")] == ["passenger", "intercity"]
    assert str(area.zone) == "Europe/Vienna"


def test_a_calendar_with_exceptions_and_one_date_of_it(imported):
    calendar = "service_id,monday,tuesday,start_date,end_date\ns,1,1,20260301,20260310"
    tables = {
        "calendar": calendar,
        "calendar_dates": "service_id,date,exception_type\ns,20260303,2",
    }
    assert {day.day for day in imported(**tables).trains["11"].days.dates} == {2, 9, 10}
    assert list(imported(date(2026, 3, 3)).trains) == ["12"]


def test_a_corridor_by_name_and_stop_id(imported):
    assert list(imported(via=["berg", "a2"]).network.stations) == ["bn", "A"]
    with pytest.raises(InputError, match="no train calls at 'Bergg'; did you mean 'Berg'"):
        imported(via=["Au", "Bergg"])


def test_corrections_outlive_new_timetables(imported, tmp_path):
    imported()
    folder = tmp_path / "area"
    edit(folder / "stations.csv", "bn,Berg,2", "X,Loop,2,,,no,,\nbn,Berg,4")
    edit(folder / "stations.csv", "lon\n", "lon,remark\n")
    edit(folder / "stations.csv", "47,15\n", "47,15,surveyed\n")
    edit(folder / "links.csv", "bn,C,11.12,1,1", "bn,X,6,1,1\nX,C,6,2,3")
    edit(folder / "trains.csv", "express,intercity", "express,eurocity")
    edit(folder / "trains.csv", "\n11,", "\nown,freight\n11,")
    edit(folder / "timetable.csv", "\n11,A", "\nown,A,,03:00\nown,C,03:40\n11,A")
    (folder / "area.toml").write_text('id = "mine" # kept\ntimezone = "Europe/Vienna"')
    for minute in ("20", "21"):
        area = imported(stop_times=FEED["stop_times"].replace("9:14", f"9:{minute}"))
        express = area.trains["express"]
        assert express.calls[-1].arrival == 9 * 3600 + int(minute) * 60
        assert [call.station for call in express.calls] == ["A", "bn", "X", "C"]
        assert (express.category, area.network.stations["bn"].tracks) == ("eurocity", 4)
        assert (area.network.link("X", "C").blocks, area.network.link("bn", "C")) == (3, None)
        assert "own" in area.trains
        assert "surveyed" in (folder / "stations.csv").read_text()
        assert "# kept" in (folder / "area.toml").read_text()
    assert "09:20" in (folder / "previous" / "timetable.csv").read_text()


def test_a_close_crossing_sets_the_release_time_unless_the_planner_has(imported, tmp_path):
    times = FEED["stop_times"] + "\nmeets,9:14:00,9:14:00,C,1\nmeets,9:24:00,9:24:00,bs,2"
    feed = {"trips": FEED["trips"] + "\nr,s,meets,", "stop_times": times}
    folder = tmp_path / "area"
    assert imported(**feed).settings.operation.release_s == 0
    evidence = (folder / "inferred.csv").read_text()
    assert "release_s,0," in evidence
    imported(**feed)
    assert (folder / "inferred.csv").read_text() == evidence
    edit(folder / "area.toml", "release_s = 0", "release_s = 20")
    again = import_area(
        gtfs.read(tmp_path / "feed.zip", None), folder, (), ExistingArea.read(folder)
    )
    assert read_area(folder).settings.operation.release_s == 20
    assert "area.toml keeps release_s = 20" in " ".join(again.notes)


def test_what_was_not_corrected_follows_the_new_timetable(imported):
    assert imported().network.link("bn", "C").tracks == 1
    times = FEED["stop_times"] + "\nmeets,9:05:00,9:05:00,C,1\nmeets,9:15:00,9:15:00,bs,2"
    busier = imported(trips=FEED["trips"] + "\nr,s,meets,", stop_times=times)
    assert busier.network.link("bn", "C").tracks == 2
    assert "meets" not in imported().trains


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"stops": None}, "stops.txt: the file is missing"),
        ({"stop_times": FEED["stop_times"].replace("9:14:00", "9h")}, "stop_times.txt:6: '9h'"),
        ({"stop_times": FEED["stop_times"].replace(",a1,", ",zz,")}, ":3: there is no stop 'zz'"),
        ({"frequencies": FEED["frequencies"].replace("1800", "0")}, ":2: headway_secs"),
        ({"agency": "agency_timezone\nMars"}, "agency.txt:2: there is no time zone"),
        ({"stops": FEED["stops"].replace("D,Dorf", 'D,"Dorf')}, "stops.txt:8: a quote is never"),
        ({"shapes": " " * 2**25}, "holds over 16 MB"),
    ],
)
def test_a_faulty_feed_is_refused_and_writes_nothing(imported, tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        imported(**tables)
    assert not (tmp_path / "area").exists()


def test_what_names_a_train_that_is_gone_is_dropped_and_kept_aside(imported, tmp_path):
    imported()
    folder = tmp_path / "area"
    header, *rows = (folder / "trains.csv").read_text().splitlines()
    (folder / "trains.csv").write_text("\n".join([header, *rows[:-1], rows[-1] + "express"]))
    (folder / "connections.csv").write_text("station,feeder,train\nA,12,express\nA,12,11")
    assert imported().trains["12"].next_train == "express"
    area = imported(trips=FEED["trips"].replace("x,s,express,", ""))
    assert area.trains["12"].next_train is None
    assert [connection.train for connection in area.connections] == ["11"]
    assert "express" in (folder / "previous" / "connections.csv").read_text()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("shuttle,0:00:00,99:00:00,1", "over 200,000 trains"),
        ("shuttle,6:00:00,7:00:00,1", "over 200 trains in one place at once"),
    ],
)
def test_a_small_feed_that_stands_for_a_huge_one_is_refused(imported, tmp_path, rows, message):
    with pytest.raises(ValueError, match=message):
        imported(frequencies=f"trip_id,start_time,end_time,headway_secs\n{rows}")
    assert not (tmp_path / "area").exists()


def test_tables_that_went_through_a_spreadsheet_give_the_same_area(imported):
    clean = imported()
    saved = {
        name: f"Export\n\n{text}".replace(",", ";").replace(".", ",") for name, text in FEED.items()
    }
    area = imported(**saved)
    assert (area.trains, area.network.stations) == (clean.trains, clean.network.stations)
    with pytest.raises(InputError, match=r"calendar_dates\.txt:4: exception_type '3'"):
        imported(calendar_dates=saved["calendar_dates"].replace(";1\n", ";3\n"))


def test_another_railways_folder_is_left_alone(imported, tmp_path):
    folder = shutil.copytree(STARTER, tmp_path / "area")
    stops = FEED["stops"].replace("A,", "X,").replace("C,", "Y,").replace("D,", "Z,")
    with pytest.raises(InputError, match="has no station of this timetable"):
        imported(stops=stops, stop_times=FEED["stop_times"].replace("C,", "Y,").replace("D,", "Z,"))
    assert read_area(folder).trains == read_area(STARTER).trains


def test_an_area_with_a_language_of_its_own_can_be_imported_again(imported, tmp_path):
    imported()
    folder = tmp_path / "area"
    (folder / "area.toml").write_text(f'language = "fi"\n{(folder / "area.toml").read_text()}')
    (folder / "fi.po").write_text('msgid "Accept"\nmsgstr "Hyväksy"', encoding="utf-8")
    (folder / "connections.csv").write_text("station,feeder,train\nA,12,11")
    assert imported().catalogues["fi"].messages == {"Accept": "Hyväksy"}
