"""The HTML report in a browser."""

import csv

import pytest
from PIL import Image

from sapstats.document.session import Session
from sapstats.render.execute import execute
from sapstats.render.typeset import typeset
from tests.programs import AXE, chromium, needs_axe
from tests.render.documents import SAMPLE, needs_quarto, pdf_pages, render
from tests.sweep import examples, sweep

DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 375, "height": 667}
each_screen = pytest.mark.parametrize("screen", [DESKTOP, PHONE], ids=["desktop", "phone"])


@pytest.fixture(
    scope="module", params=["builtin", pytest.param("quarto", marks=[needs_quarto, sweep])]
)
def report(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    executed = execute(SAMPLE, Session(), folder / "work", formats=["html"])
    return typeset(executed, ["html"], folder / "out", engine=request.param).files[0]


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser, report):
    """Opens the report. No test may see an error or a request for anything else."""
    pages, faults = [], []

    def own(request):
        if request.url != report.as_uri() and not request.url.startswith(("data:", "blob:")):
            faults.append(request.url)

    def open_page(screen=DESKTOP, **options):
        page = browser.new_page(viewport=screen, offline=True, **options)
        pages.append(page)
        page.on("request", own)
        page.on("requestfailed", faults.append)
        page.on("pageerror", faults.append)
        page.goto(report.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


def in_view(page, selector):
    box, screen = page.locator(selector).first.bounding_box(), page.viewport_size
    across = 0 <= box["x"] <= screen["width"] - box["width"]
    return across and 0 <= box["y"] <= screen["height"] - box["height"]


def saved(page, display, button):
    with page.expect_download() as download:
        page.locator(display).get_by_text(button).click()
    assert "SIMULATED-DATA" in download.value.suggested_filename
    return download.value.path()


@each_screen
def test_marks_and_contents_stay_in_view(visit, screen):
    page = visit(screen)
    assert in_view(page, "#sec-summary")
    page.locator("#sec-coverage").scroll_into_view_if_needed()
    for words in ("SIMULATED DATA", "DRAFT", "1 March 2024 · Fingerprint: 3fa91c07"):
        assert in_view(page, f".bar >> text={words}")
    if screen is PHONE:
        page.click(".menu summary")
    page.locator("nav a:visible", has_text="Harms").click()
    assert in_view(page, "#sec-harms") and not page.locator(".menu nav").is_visible()
    bar = page.locator(".bar").bounding_box()
    assert page.locator("#sec-harms").bounding_box()["y"] >= bar["height"]


def test_a_wide_table_scrolls_and_the_page_does_not(visit):
    page = visit(PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    moved = "box => { box.scrollLeft = 50; return box.scrollLeft }"
    assert page.locator("#tbl-wide .sap-table-scroll").evaluate(moved) == 50


@needs_axe
@each_screen
def test_axe_finds_nothing(visit, screen):
    page = visit(screen)
    page.add_script_tag(content=AXE.read_text(encoding="utf-8"))
    found = page.evaluate("axe.run().then(result => result.violations)")
    assert [(fault["id"], fault["nodes"][0]["html"][:200]) for fault in found] == []


def test_it_reads_without_javascript(visit):
    page = visit(PHONE, java_script_enabled=False)
    assert page.locator("button").count() == 0
    assert page.get_by_alt_text("Survival falls in steps").is_visible()
    page.click("#tbl-main .self")
    assert page.url.endswith("#tbl-main")
    page.click(".menu summary")
    assert page.locator(".menu nav").is_visible()


@pytest.mark.parametrize(
    ("display", "cell"), [("#tbl-main", "0.69 (0.55 to 0.87)"), ("#tbl-populations", "Safety")]
)
def test_a_saved_table_has_its_cells_caption_and_marks(visit, display, cell):
    with saved(visit(), display, "Save as CSV").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert any(cell in row for row in rows)
    assert any(row[0].startswith("Table ") for row in rows)
    assert rows[-1][0].startswith("SIMULATED DATA · DRAFT")


def test_a_copied_table_pastes_with_its_formatting_and_marks(visit):
    page = visit()
    page.locator("#tbl-main").get_by_text("Copy for Word").click()
    assert page.get_by_role("status").inner_text().startswith("Copied")
    page.set_content("<div contenteditable>x</div>")
    page.click("div")
    page.keyboard.press("ControlOrMeta+V")
    for words in ("Table 2. Outcomes by arm", "SIMULATED DATA", "From a Cox model."):
        assert words in page.inner_text("body")
    head = page.locator("table th").first
    assert head.evaluate("cell => getComputedStyle(cell).borderTopStyle") == "solid"


def test_a_saved_figure_carries_the_marks(visit):
    page = visit()
    svg = saved(page, "#fig-curves", "Save as SVG").read_text(encoding="utf-8")
    assert ">SIMULATED DATA · DRAFT</text>" in svg
    with Image.open(saved(page, "#fig-curves", "Save as PNG")) as image:
        assert image.width == pytest.approx(6.7 * 300, abs=2)
        foot = image.convert("RGB").crop((0, image.height - 50, image.width, image.height))
        assert (0xA8, 0x23, 0x1B) in [colour for _, colour in foot.getcolors(100_000)]


def test_every_printed_page_is_marked(visit, tmp_path):
    visit().pdf(path=tmp_path / "printed.pdf", prefer_css_page_size=True)
    pages = pdf_pages(tmp_path / "printed.pdf")
    assert len(pages) > 3
    assert all("SIMULATED DATA" in page and "Save as" not in page for page in pages)


@needs_axe
@pytest.mark.parametrize("trial", examples("colon"))
def test_each_trial_on_a_phone_asks_for_nothing_and_has_no_serious_finding(
    browser, rendered, trial
):
    address, requests = (rendered(trial) / "report.html").as_uri(), []
    page = browser.new_page(viewport=PHONE, offline=True)
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", requests.append)
    page.goto(address)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    page.add_script_tag(content=AXE.read_text(encoding="utf-8"))
    # Colours are the same in every report, and are slow to measure in a long one.
    options = "{rules: {'color-contrast': {enabled: false}}, resultTypes: ['violations']}"
    found = page.evaluate(f"axe.run({options}).then(result => result.violations)")
    page.close()
    assert [url for url in requests if not str(url).startswith("data:")] == [address]
    serious = [fault for fault in found if fault["impact"] in ("serious", "critical")]
    assert [(fault["id"], fault["nodes"][0]["html"][:200]) for fault in serious] == []


def test_tabs_open_by_mouse_keyboard_and_link_and_all_show_without_scripts(browser, tmp_path):
    text = (
        "See @tbl-b.\n\n::: {.panel-tabset}\n## One\n\nFirst.\n\n## Two\n\nSecond.\n\n"
        "| x |\n|---|\n| 1 |\n\n: Inside {#tbl-b}\n:::\n"
    )
    address = render(text, tmp_path).files[0].as_uri()

    def shown():
        return [page.get_by_text(words).is_visible() for words in ("First.", "Second.")]

    with browser.new_context(java_script_enabled=False) as context:
        (page := context.new_page()).goto(address)
        assert shown() == [True, True]
    with browser.new_context() as context:
        (page := context.new_page()).goto(address)
        assert shown() == [True, False]
        page.get_by_role("tab", name="Two").click()
        assert shown() == [False, True]
        page.keyboard.press("ArrowRight")
        assert shown() == [True, False]
        page.get_by_role("link", name="Table 1", exact=True).click()
        assert shown() == [False, True]
        page.emulate_media(media="print")
        assert shown() == [True, True]


@pytest.mark.parametrize("trial", examples("colon"))
def test_a_phone_shows_the_summarys_effects_and_the_contents_numbers(browser, rendered, trial):
    with browser.new_context(viewport={"width": 390, "height": 844}) as context:
        (page := context.new_page()).goto((rendered(trial) / "report.html").as_uri())
        cells = page.locator(".sap-table").first.locator("td", has_text=" to ").all()
        assert cells
        for box in (cell.bounding_box() for cell in cells):
            assert 0 <= box["x"] <= 390 - box["width"]
        page.locator(".menu summary").click()
        gaps = page.eval_on_selector_all(
            ".menu a span",
            """numbers => numbers.filter(number => number.textContent).map(number => {
                const digits = new Range();
                digits.selectNodeContents(number);
                return number.getBoundingClientRect().right - digits.getBoundingClientRect().right;
            })""",
        )
        assert min(gaps) >= 4
