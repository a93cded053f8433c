"""Two readers comment, their files are merged, and the next draft shows the changes."""

import pytest

from sapstats.comments.panel import with_comments
from tests.drafts import AWKWARD, AWKWARD_ROWS, draft, sheet_rows, write_trial
from tests.programs import AXE, chromium, needs_axe
from tests.starting import run
from tests.sweep import sweep

DESKTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {"viewport": {"width": 375, "height": 667}, "has_touch": True, "is_mobile": True}
BASELINE, MARKUP = "Table 1. Baseline characteristics", "<img src=x onerror=alert(1)> & more"
WAS = "element => getComputedStyle(element, '::after').content"
pytestmark = needs_axe


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("trip")
    write_trial(root)
    draft(root, "first")
    write_trial(root, cured=30)
    draft(root, "second", "--to html --since first")
    return root


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser, root):
    """Opens a draft as a new reader, who may meet no error and make no request."""
    contexts, faults = [], []

    def open_page(folder, screen=DESKTOP, script="", **options):
        contexts.append(context := browser.new_context(offline=True, **screen, **options))
        address = (root / folder / "report.html").as_uri()
        own = (address, "data:", "blob:")
        context.on("request", lambda sent: sent.url.startswith(own) or faults.append(sent.url))
        context.on("weberror", lambda found: faults.append(found.error))
        context.add_init_script(script)
        (page := context.new_page()).goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


class Pointer:
    def __init__(self, page):
        self.page = page

    def press(self, target):
        target.tap() if self.page.viewport_size["width"] < 500 else target.click()

    def button(self, name):
        self.press(self.page.get_by_role("button", name=name).last)

    def open_text(self):
        self.page.get_by_text("They came from").select_text()
        self.button("Comment on the selection")

    def open_cell(self):
        self.press(self.page.locator("#tbl-baseline td", has_text="12 (30.0%)"))
        self.button("Comment on this cell")

    def open_figure(self):
        self.press(self.page.locator("#fig-sketch img"))
        self.button("Comment on this figure")

    def write(self, text, name=""):
        self.page.keyboard.type(text)
        if name:
            self.press(self.page.get_by_label("Your name"))
            self.page.keyboard.type(name)
        self.button("Keep comment")

    def save(self, folder):
        with self.page.expect_download() as download:
            self.button("Save to a file")
        download.value.save_as(folder / download.value.suggested_filename)
        return folder / download.value.suggested_filename


class Keyboard(Pointer):
    def reach(self, target, key="Tab"):
        element = target.element_handle()
        for _ in range(80):
            if element.evaluate("element => element.matches(':focus, option:checked')"):
                return
            self.page.keyboard.press(key)
        pytest.fail(f"{key} never reaches {target}")

    def press(self, target):
        self.reach(target)
        if target.get_attribute("name") != "reader":
            self.page.keyboard.press("Enter" if target.get_attribute("href") else "Space")

    def open_part(self, place, words):
        self.button(f"Comment on {place}")
        self.page.keyboard.press("Shift+Tab")
        self.reach(self.page.locator("option", has_text=words), "ArrowDown")
        self.page.keyboard.press("Tab")

    def open_text(self):
        self.open_part("1 Patients", "They came from")

    def open_cell(self):
        self.open_part(BASELINE, "12 (30.0%)")

    def open_figure(self):
        self.button("Comment on Figure 1")


def check(page):
    """It fits the screen, and axe-core finds no fault."""
    assert page.evaluate("document.documentElement.scrollWidth") == page.viewport_size["width"]
    page.evaluate(AXE.read_text(encoding="utf-8"))
    found = page.evaluate("axe.run().then(result => result.violations)")
    assert [(fault["id"], fault["nodes"][0]["html"][:200]) for fault in found] == []


@pytest.mark.parametrize(
    ("screen", "reader"),
    [
        (DESKTOP, Pointer),
        pytest.param(PHONE, Pointer, marks=sweep),
        pytest.param(DESKTOP, Keyboard, marks=sweep),
    ],
    ids=["desktop", "phone", "keyboard"],
)
def test_the_round_trip(visit, root, tmp_path, screen, reader):
    ann, bo = reader(visit("first", screen)), reader(visit("first", screen))
    ann.open_figure()
    ann.write(MARKUP, "Ann")
    ann.open_text()
    check(ann.page)
    ann.write("Which?")
    bo.open_cell()
    bo.write("Too few.", "Bø")
    assert "Not yet saved" in bo.page.inner_text(".dock")
    files = [own.save(tmp_path) for own in (bo, ann)]
    assert "Not yet saved" not in bo.page.inner_text(".dock")
    ann.button("Comments (2)")
    assert MARKUP in ann.page.inner_text("dialog[open] ol")
    check(ann.page)

    book = tmp_path / "merged.xlsx"
    assert run(root, f"comments first '{files[0]}' '{files[1]}' --out '{book}'")[0] == 0
    assert [list(row.values())[:6] for row in sheet_rows(book)] == [
        ["Ann", "1 Patients", None, None, "They came from one clinic. Nobody was lost.", "Which?"],
        ["Bø", BASELINE, "Cure", "Zorvex (N = 40)", "12 (30.0%)", "Too few."],
        ["Ann", "Figure 1. A sketch", None, None, None, MARKUP],
    ]

    bo = reader(page := visit("second", screen))
    check(page)
    cell = page.locator("#tbl-baseline td", has_text="30 (75.0%)")
    assert "was 12 (30.0%)" in cell.evaluate(WAS)
    bo.press(page.get_by_label("Show the marks"))
    assert cell.evaluate(WAS) == "none"
    bo.press(page.locator(".opening a").first)
    assert "Cure" in page.inner_text("figure:target .caption")


def test_places_and_quotations_in_an_awkward_document(visit, tmp_path):
    write_trial(tmp_path, document=AWKWARD)
    ann = Pointer(visit(draft(tmp_path, "draft")))
    for words in ("The end.", "After the tabs.", "14", "13", "Counted twice.", "Platelets were"):
        ann.page.locator("main :is(p, td)", has_text=words).last.select_text()
        ann.button("Comment on the selection")
        ann.write("Why?", "Ann" if words == "The end." else "")
    assert run(tmp_path, f"comments draft '{ann.save(tmp_path)}'")[0] == 0
    rows = sheet_rows(tmp_path / "draft" / "comments.xlsx")
    assert [[row["Place"], row["Row"], row["Quoted text"]] for row in rows] == AWKWARD_ROWS


def test_a_cell_keeps_its_column_where_a_phone_stacks_the_row(visit):
    ann = Pointer(visit("first", PHONE))
    cell = ann.page.locator(".sap-stacks td[data-head]").last
    ann.press(cell)
    ann.button("Comment on this cell")
    ann.write("Why?", "Ann")
    assert ann.page.locator("dialog li b").text_content().endswith(" · p value")


def test_comments_outlast_the_page_and_can_be_edited_and_deleted(visit):
    ann = Pointer(visit("first"))
    ann.open_cell()
    ann.write("Low", "Ann")
    address, context = ann.page.url, ann.page.context
    ann.page.close()
    (page := context.new_page()).goto(address)
    ann = Pointer(page)
    assert "Not yet saved" in page.inner_text(".dock")
    assert page.inner_text(".commented") == "12 (30.0%)"
    ann.button("Comments (1)")
    ann.button("Edit")
    page.keyboard.press("End")
    ann.write("er")
    assert page.locator("dialog li p").all_inner_texts() == ["Lower"]
    page.reload()
    ann.button("Comments (1)")
    page.on("dialog", lambda asked: asked.accept())
    ann.button("Delete")
    assert page.inner_text(".dock").strip() == "Comments (0)"


def test_a_browser_that_keeps_nothing_says_so_and_still_saves(visit, tmp_path):
    refuse = "Object.defineProperty(window, 'localStorage', {get() { throw Error() }})"
    ann = Pointer(visit("first", script=refuse))
    ann.open_cell()
    ann.write("Low?", "Ann")
    assert "lost if you close this page" in ann.page.inner_text(".dock")
    assert "Low?" in ann.save(tmp_path).read_text(encoding="utf-8")


def test_the_marks_and_their_switch_need_no_javascript(visit):
    page = visit("second", PHONE, java_script_enabled=False)
    cell = page.locator("#tbl-baseline td", has_text="30 (75.0%)")
    assert page.locator("button").count() == 0 and "was 12" in cell.evaluate(WAS)
    page.get_by_label("Show the marks").tap()
    assert cell.evaluate(WAS) == "none"


def test_a_copied_table_holds_no_earlier_value(visit):
    page = visit("second")
    page.locator("#tbl-baseline").get_by_text("Copy for Word").click()
    page.set_content("<div contenteditable>x</div>")
    page.click("div")
    page.keyboard.press("ControlOrMeta+V")
    assert "30 (75.0%)" in page.inner_text("body") and "12 (30" not in page.inner_text("body")


def test_both_features_add_under_50_kb(root):
    first, second = ((root / own / "report.html").stat().st_size for own in ("first", "second"))
    assert second - first + len(with_comments("</body>").encode()) < 50_000
