"""The console and the report in each viewer's language."""

import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from adapters.examples import STARTER
from adapters.formats.area import read_area
from dispatchd.events import DelayReport
from dispatchd.railway.wording import Catalogue
from tests.adapters.web.rig import AREA, Daemon, at, open_scene, planned, renamed

MARKUP = "<img src=x onerror=alert(1)>{station}"


def late(train="101"):
    return [DelayReport(time=at("07:50"), train=train, delay_s=420)]


def choose(page, code):
    page.keyboard.press("?")
    page.locator("dialog select.language").select_option(code)
    page.keyboard.press("Escape")
    expect(page.locator("dialog")).to_have_count(0)
    expect(page.locator("html")).to_have_attribute("lang", code)


@pytest.mark.parametrize(
    ("browsers", "areas", "shown"), [("de-AT", "", "de"), ("de-AT", "sl", "sl"), ("ja", "", "en")]
)
def test_the_first_language_is_the_areas_or_else_the_browsers(
    browser, tmp_path, browsers, areas, shown
):
    with browser.new_context(locale=browsers) as context:
        page = context.new_page()
        open_scene(page, planned(area=replace(AREA, language=areas)), tmp_path)
        expect(page.locator("html")).to_have_attribute("lang", shown)


def test_a_viewer_chooses_a_language_and_keeps_it(page, tmp_path):
    folder = shutil.copytree(STARTER, tmp_path / "area")
    (folder / "de.po").write_text('msgid "Reject"\nmsgstr "Verwerfen"')
    with Daemon(replace(AREA, catalogues=read_area(folder).catalogues), at("07:50")) as daemon:
        page.goto(daemon.url)
        daemon.take(*late())
        card = page.locator(".advice .card").first
        expect(card).to_contain_text("Hold 202 at Brook", timeout=120_000)
        choose(page, "de")
        expect(card).to_contain_text("202 in Brook auf Gleis")
        expect(page.locator(".conflict").first).to_contain_text("202 wartet")
        page.reload()
        card.get_by_role("button", name="Verwerfen").click()
        expect(page.locator(".ended")).to_contain_text("Der Disponent hat ihn", timeout=120_000)


def test_a_report_changes_language_offline_and_names_and_translations_stay_text(page, tmp_path):
    own = Catalogue({"Findings": f"</script>{MARKUP}"}, (0,) * 200)
    area = replace(renamed("101", MARKUP), catalogues={"fi": own})
    page.context.set_offline(True)
    open_scene(page, planned(events=late(MARKUP), area=area), tmp_path)
    choose(page, "sl")
    expect(page.locator(".instruction").first).to_contain_text(f"zaradi vlaka {MARKUP}.")
    expect(page.locator("#findings > .note")).to_contain_text("pon. 2. mar. 07:50")
    counted = """async () => {
      const { tn } = await import("js/language.js");
      const forms = ["{count} plan by {policy}", "{count} plans by {policy}"];
      return [1, 2, 3, 5, 1002].map((count) => tn(...forms, count).split(" ")[1]);
    }"""
    assert page.evaluate(counted) == ["načrt", "načrta", "načrti", "načrtov", "načrta"]
    choose(page, "fi")
    expect(page.locator("#findings h2")).to_have_text(f"</script>{MARKUP}")
    expect(page.locator(".instruction").first).to_contain_text("Hold 202")
    assert page.locator("img").count() == 0
