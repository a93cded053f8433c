"""`sapstats preview` as a user runs it, on a server that the test starts."""

import json
import re
import subprocess
import sys
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest

from sapstats.errors import InputError
from sapstats.preview.server import serving
from sapstats.render.pipeline import render
from sapstats.report.options import Options
from tests.programs import chromium
from tests.projects import NAME, people, write_project

PLAN = "analyses: {ages: {kind: summary, variables: age}}"
PEOPLE = people(arm=["A", "A", "B", "B"], age=[40, 50, 60, 70])
PROSE = "".join(
    f"Paragraph {word}.\n\n" for word in (a + b for a in "abcdefgh" for b in "abcdefgh")
)
DOCUMENT = f"""# Results

Opening words.

```{{python}}
with open("../../runs.log", "a") as log:
    log.write("x")
trial.analysis("ages").table()
```

{PROSE}
# Inputs {{.appendix}}

```{{python}}
trial.software()
```
"""


class Preview:
    def __init__(self, root):
        self.root, self.project = root, write_project(root, PEOPLE, PLAN, DOCUMENT)
        command = [sys.executable, "-m", "sapstats", "preview", NAME, "--no-browser"]
        self.process = psutil.Popen(command, cwd=root, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().strip()
        self.port, self.state = urlsplit(self.address).port, {"id": ""}
        self.settled()

    def get(self, path, **headers):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=120)
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode()

    def settled(self):
        """The next state in which nothing is being rendered."""
        seen = self.state["id"]
        for _ in range(12):
            self.state = json.loads(self.get(f"/state?{self.state['id']}")[1])
            if not self.state["busy"] and self.state["id"] != seen:
                return self.state
        pytest.fail("The preview did not refresh.")

    def edit(self, old, new, name=f"reports/{NAME}/report.qmd"):
        text = (self.root / name).read_text(encoding="utf-8")
        assert old in text
        (self.root / name).write_text(text.replace(old, new, 1), encoding="utf-8")
        return self.settled()

    def draft(self):
        return re.sub(r"(?s)<script data-page.*?</script>", "", self.get("/")[1])

    def runs(self):
        return len((self.root / "runs.log").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def preview(tmp_path_factory):
    own = Preview(tmp_path_factory.mktemp("preview"))
    yield own
    workers = own.process.children(recursive=True)
    own.process.terminate()
    own.process.communicate(timeout=60)
    left = psutil.wait_procs(workers, timeout=5)[1]
    assert [worker for worker in left if worker.status() != psutil.STATUS_ZOMBIE] == []


def test_an_edit_to_prose_runs_no_cell_and_gives_the_page_of_a_cold_render(preview):
    before = preview.runs()
    preview.edit("Opening words.", "Opening words, and more on @tbl-ages.")
    preview.edit("# Results", "# Findings")
    assert preview.runs() == before and not (preview.root / "_output").exists()
    (cold,) = render(Options(preview.project, NAME), ["html"], engine="builtin").files
    assert "and more on" in preview.draft() and preview.draft() == cold.read_text(encoding="utf-8")


def test_it_serves_the_draft_alone_and_only_to_this_computer(preview):
    processes = [preview.process, *preview.process.children(recursive=True)]
    sockets = [own for process in processes for own in process.net_connections()]
    assert [own.laddr.ip for own in sockets if own.status == "LISTEN"] == ["127.0.0.1"]
    assert preview.get("/", Host=f"localhost:{preview.port}")[0] == 200
    for path in ("/", "/state"):
        assert preview.get(path, Host=f"example.org:{preview.port}")[0] == 403
    for path in ("/confidential/queries.csv", "/data/people.csv", "/../data/people.csv", "/parts/"):
        assert preview.get(path)[0] == 404


def test_a_change_to_the_data_runs_the_document_again(preview):
    assert "45.0 (7.1)" in preview.draft()
    assert "row 2" in preview.edit("A,40", "A,forty", "data/people.csv")["error"]
    assert not preview.edit("A,forty", "A,42", "data/people.csv")["error"]
    assert "46.0 (5.7)" in preview.draft()


def test_the_reader_keeps_their_place_through_an_edit_and_an_error(preview):
    with chromium() as browser:
        from playwright.sync_api import expect

        expect.set_options(timeout=60_000)
        page = browser.new_page()
        page.goto(preview.address)
        place = page.get_by_text("Paragraph da.")
        place.evaluate("own => own.scrollIntoView()")
        top = place.bounding_box()["y"]

        preview.edit("Paragraph aa.", "Added.\n\n" * 10 + "Paragraph aa.")
        expect(page.get_by_text("Added.")).to_have_count(10)
        page.wait_for_load_state()
        assert place.bounding_box()["y"] == pytest.approx(top, abs=2)

        preview.edit("Paragraph ab.", "See @tbl-absent.")
        expect(page.get_by_role("alert")).to_contain_text("`@tbl-absent` refers to nothing")
        preview.edit("See @tbl-absent.", "Mended.")
        expect(page.get_by_text("Mended.")).to_have_count(1)
        page.wait_for_load_state()
        expect(page.get_by_role("alert")).to_have_count(0)
        assert place.bounding_box()["y"] == pytest.approx(top, abs=2)


def test_a_cell_that_ends_python_is_an_error_like_any_other(preview):
    assert "Python stopped" in preview.edit('log.write("x")', "import os; os._exit(1)")["error"]
    assert not preview.edit("import os; os._exit(1)", 'log.write("x")')["error"]


def test_a_port_in_use():
    with (
        serving(0) as first,
        pytest.raises(InputError, match="leave out `--port`"),
        serving(first.port),
    ):
        pass
