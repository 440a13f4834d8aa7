"""The report in Chromium: what shows at once, on a phone, and on paper."""

import pytest
from browser import CHROMIUM, chromium

import rootzone
from rootzone.report.page import report_html

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH; set CHROMIUM to its place")


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """The default report's crops and blends, for the last three years of its drought."""
    results = rootzone.compare(rootzone.load_scenario(None, {"start": "1954-01-01"})).results
    (path := tmp_path_factory.mktemp("report") / "report.html").write_text(
        report_html(results), encoding="utf-8"
    )
    with chromium() as visit:
        page = visit(path.as_uri(), 1280, 800)
        yield page
        assert (page.errors, [url for url in page.asked if not url.startswith("data:")]) == (
            [],
            [path.as_uri()],
        )


def test_the_answers_and_their_pictures_need_no_scrolling(page):
    boxes = [
        each.bounding_box() for each in page.locator(".answer p:first-child, .answer svg, p.problem").all()
    ]
    assert page.locator(".answer svg").count() == 2 and 1 <= page.locator("main > p.problem").count() <= 3
    assert max(box["y"] + box["height"] for box in boxes if box) <= 800
    assert len(page.inner_text("body").split()) <= 700
    assert "rebuilt here from its first eight equations" in page.inner_text("body")


def test_it_fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    for bar in page.locator(".answer g").all():
        label, outcome = (each.bounding_box() for each in bar.locator("text").all())
        assert label["x"] + label["width"] < outcome["x"]


def test_what_is_folded_prints(page):
    folded = page.locator("details table, details canvas, details svg").all()
    assert folded and not any(each.is_visible() for each in folded)
    page.emulate_media(media="print")
    assert all(each.evaluate("each => each.checkVisibility()") for each in folded)
