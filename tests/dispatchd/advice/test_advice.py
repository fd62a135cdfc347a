import pytest

from adapters.examples import DEMO, STARTER
from adapters.formats.area import read_area
from dispatchd.engine.policy_calls import Reply
from dispatchd.railway.network import Network
from testbed.areas import with_every_wait
from tests.support.control_room import Room, area_of, crossing, line, train


@pytest.fixture
def room():
    """The local is so late that the crossing is better at its origin."""
    return Room(crossing()).late("7:40", "L", 18)


def test_a_punctual_timetable_has_no_conflict_and_no_advice():
    room = Room(crossing()).at("7:40")
    assert room.conflicts == room.advice == []


def test_a_conflict_says_who_where_when_and_why():
    [conflict] = Room(crossing()).late("7:40", "L", 5).conflicts
    assert (conflict["kind"], conflict["trains"], conflict["where"]) == (
        "opposing",
        ["L", "IC"],
        "A-B.1",
    )
    assert conflict["text"].startswith(
        "08:12 between A and B: IC waits 3 min for L, because L is 5"
    )
    assert conflict["when"][11:16] == "08:12"
    assert conflict["cause"] == {"train": "L", "delay_s": 300}


def test_a_wait_that_lasts_into_the_path_of_a_punctual_train_keeps_its_first_cause():
    area = area_of(
        line(),
        train("IC", "intercity", "A 8:00, B 8:10"),
        train("L", "local", "C 8:00, B 8:10 8:12, A 8:24"),
        train("EC", "eurocity", "A 8:25, B 8:35"),
    )
    room = Room(area).late("7:55", "IC", 14)
    causes = {tuple(each["trains"]): each["cause"] for each in room.conflicts}
    assert causes["EC", "L"] == causes["IC", "L"] == {"train": "IC", "delay_s": 840}


def test_a_following_conflict():
    area = area_of(
        line("A B", tracks=2),
        train("L", "local", "A 8:00, B 8:10"),
        train("M", "local", "A 8:12, B 8:22"),
    )
    assert [each["kind"] for each in Room(area).departs("8:05", "L", "A").conflicts] == [
        "following"
    ]


def test_a_station_track_conflict():
    area = area_of(
        line(tracks=2, B={"tracks": 1}),
        train("IC", "intercity", "C 8:00, B 8:10 8:14, A 8:24"),
        train("L", "local", "A 8:01, B 8:11 8:12, C 8:22"),
    )
    [conflict] = Room(area).at("7:50").conflicts
    assert (conflict["kind"], conflict["where"], conflict["cause"]) == (
        "station_track",
        "B.1",
        None,
    )


def test_a_route_crossing_conflict():
    plain = line(tracks=2)
    routes = {("B", "A"): {"1": ("X",), "2": ("X",)}}
    area = area_of(
        Network(plain.stations.values(), plain.links, routes),
        train("IC", "intercity", "C 8:00, B 8:08 8:10, A 8:20"),
        train("L", "local", "A 8:00, B 8:10 8:12, C 8:22"),
    )
    [conflict] = Room(area).at("7:50").conflicts
    assert (conflict["kind"], conflict["where"]) == ("route_crossing", "B:X")


def test_a_hold_gives_its_deadline_saving_and_buffer():
    [advice] = Room(crossing()).late("7:40", "L", 5).advice
    assert (advice["action"], advice["trains"], advice["station"]) == ("hold", ["IC", "L"], "B")
    assert advice["text"].startswith(
        f"Hold IC at B track {advice['track']} until 08:15 for L. Saves"
    )
    assert advice["decide_by"][11:16] == "08:05"
    assert (advice["buffer_s"], advice["buffer_wanted_s"]) == (270, 60)
    assert advice["alternative"]["costs_s"] == advice["saves_s"] > 0


def test_the_crossing_moves_when_that_costs_less(room):
    [advice] = room.advice
    assert advice["action"] == "move_crossing"
    assert advice["text"].startswith(
        "Hold L at A track 1 until 08:22 for IC. They cross there instead of B."
    )
    assert room.planned("IC")["delay_s"] == 0


def test_advice_keeps_its_id_while_it_holds(room):
    before = room.advice[0]["id"]
    assert [each["id"] for each in room.late("7:45", "L", 19).advice] == [before]


def test_advice_is_withdrawn_when_events_overtake_it(room):
    topic = f"dispatchd/test/out/advice/{room.advice[0]['id']}"
    assert room.late("7:45", "L", 0).advice == []
    assert (topic, None, True) in room.sent


def first_on_the_line(room):
    return "L" if room.call("L", "A")[2] < room.call("IC", "B")[2] else "IC"


def balanced(**advice):
    """With the local 11 min 15 s late at A, both orders cost the same."""
    rules = {"weights": "equal", "delay_at": "destination"}
    operation = {"recoverable_share": 0, "min_dwell_s": 120}
    return Room(crossing(planning=rules, operation=operation, advice=advice))


def test_advice_does_not_flip_for_a_small_gain():
    assert first_on_the_line(balanced().tell("7:40", "delay", train="L", delay_s=710)) == "L"
    assert first_on_the_line(balanced().tell("7:40", "delay", train="L", delay_s=728)) == "IC"
    room = balanced().tell("7:40", "delay", train="L", delay_s=600)
    assert first_on_the_line(room.tell("7:41", "delay", train="L", delay_s=728)) == "L"
    assert first_on_the_line(room.tell("7:42", "delay", train="L", delay_s=800)) == "IC"


def test_advice_is_frozen_just_before_its_deadline():
    room = balanced().late("7:40", "L", 10).departs("8:00", "IC", "C").arrives("8:10", "IC", "B")
    assert first_on_the_line(room.tell("8:10:10", "delay", train="L", delay_s=780)) == "L"
    assert first_on_the_line(room.tell("8:10:20", "delay", train="L", delay_s=1200)) == "IC"


def test_accepted_advice_binds_later_plans(room):
    room.tell("7:41", "decision", advice=room.advice[0]["id"], verdict="accept")
    assert first_on_the_line(room.late("7:42", "L", 3)) == "IC"
    assert room.advice[0]["status"] == "accepted"


def test_rejected_advice_comes_back_only_when_things_change_much(room):
    rejected = room.advice[0]["id"]
    room.tell("7:41", "decision", advice=rejected, verdict="reject")
    assert first_on_the_line(room.late("7:42", "L", 20)) == "L"
    assert rejected not in [each["id"] for each in room.advice]
    assert first_on_the_line(room.late("7:43", "L", 40)) == "IC"


def test_a_verdict_on_unknown_advice_is_refused(room):
    room.tell("7:41", "decision", advice="nothing", verdict="accept")
    assert "no open advice" in room.said("rejected")[0]["why"]


def test_a_pinned_order_and_track_bind_until_lifted(room):
    room.tell("7:41", "pin", train="L", station="A", before="IC")
    room.tell("7:42", "pin", train="IC", station="B", track="2")
    assert (first_on_the_line(room), room.call("IC", "B")[0]) == ("L", "2")
    assert first_on_the_line(room.tell("7:43", "pin", train="L", station="A")) == "IC"


def test_when_the_policy_fails_a_checked_draft_goes_out_and_the_status_says_so():
    room = Room(crossing(), solve=lambda problem, start: Reply(None, failure="it broke"))
    room.late("7:40", "L", 5)
    assert room.retained("plan")["policy"] == "draft"
    assert room.call("IC", "B")[2] == "08:15:00"
    assert (room.retained("status")["state"], room.retained("status")["why"]) == (
        "degraded",
        "it broke",
    )


def test_brisk_rounds_come_to_the_same_advice_a_few_pieces_at_a_time():
    whole, brisk = (Room(with_every_wait(read_area(DEMO)), "fifo").at("6:00") for _ in range(2))
    whole.late("6:01", "601", 20)
    engine, counts = brisk.engine, []
    engine.advance(brisk.time("6:01"))
    engine.receive([brisk.event("6:01", "delay", train="601", delay_s=1200)])
    question = None
    while engine.needs_plan or question:
        planning = engine.begin_round(quick=True)()
        if question := planning.question() or planning.price_question():
            planning.take(question.answer(brisk.solve(question.problem, question.start)))
        engine.adopt(planning.result())
        counts.append(len(engine.plan.prices.known))
    assert counts[0] < counts[-1]
    assert [e["text"] for e in brisk.advice if e["saves_s"]] == [
        e["text"] for e in whole.advice if e["saves_s"]
    ]


def test_the_other_order_is_priced_where_the_crossing_has_to_move_past_a_halt():
    [advice, *_] = Room(with_every_wait(read_area(STARTER))).late("7:50", "202", 15).advice
    assert advice["trains"] == ["101", "202"]
    assert advice["saves_s"] > 300


def test_a_hold_until_further_notice_names_no_buffer():
    far = train("IC", "intercity", "D 7:50, C 8:00, B 8:10 8:12, A 8:22")
    near = train("L", "local", "A 8:00, B 8:10 8:12, C 8:22")
    room = Room(area_of(line("A B C D"), far, near)).late("7:40", "IC", 5)
    room.tell("7:41", "pin", train="IC", station="B", before="L")
    room.tell("7:42", "closure", id="slip", link="C-D")
    [advice] = [each for each in room.advice if each["trains"] == ["L", "IC"]]
    assert "until further notice" in advice["text"]
    assert (advice["buffer_s"], advice["slack_s"]) == (None, None)


def test_a_card_keeps_its_saving_while_the_policy_prices_it_again():
    room = Room(read_area(STARTER)).late("7:55", "101", 28).at("8:20")
    card = room.advice[0]
    engine, known = room.engine, room.engine.plan.prices.known
    said = known[card["id"]].price._replace(delay_s=12_345)
    known[card["id"]] = known[card["id"]]._replace(price=said, time=0)
    engine.adopt(engine.begin_round()().result())
    assert room.advice[0]["saves_s"] == 12_345
    engine.replan(room.solve)
    assert room.advice[0]["saves_s"] == engine.plan.prices.known[card["id"]].price.delay_s < 900
