import pytest

from sapstats.document.quarto_project import STANDARD
from sapstats.document.settings import Settings
from sapstats.document.source import read_source
from sapstats.errors import InputError
from sapstats.render.support import check
from tests.reference import ROOT
from tests.render.documents import cell


def source(root, document="", project=STANDARD, **files):
    folder = root / "reports/t"
    folder.mkdir(parents=True)
    (root / "_quarto.yml").write_text(project, encoding="utf-8")
    for name, text in {"report_qmd": document, **files}.items():
        (folder / ".".join(name.rsplit("_", 1))).write_text(text, encoding="utf-8")
    return read_source(folder / "report.qmd")


@pytest.mark.parametrize("project", [ROOT, *(ROOT / "tests/stored").iterdir()])
def test_the_project_file_that_new_wrote_sets_nothing(tmp_path, project):
    text = (project / "_quarto.yml").read_text(encoding="utf-8")
    assert source(tmp_path, project=text).settings == Settings()


def test_the_nearest_file_prevails_and_a_format_keeps_its_own(tmp_path):
    project = STANDARD + "papersize: letter\nsubtitle: Project\nauthor: Unit\n"
    document = "---\nformat:\n  typst: {papersize: a4}\n---\n"
    looks = source(tmp_path, document, project, _metadata_yml="subtitle: Folder").settings.looks
    assert (looks["pdf"].paper.width, looks["docx"].paper.width) == (11906, 12240)
    assert (looks["html"].subtitle, looks["html"].details) == ("Folder", (("Author", "Unit"),))


def test_paths_start_at_the_file_that_names_them(tmp_path):
    (tmp_path / "unit.bib").touch()
    project, document = STANDARD + "bibliography: unit.bib\n", "---\nbibliography: a.bib\n---\n"
    read = source(tmp_path, document, project, a_bib="")
    assert list(read.checksums())[1:] == ["_quarto.yml", "unit.bib", "reports/t/a.bib"]


def test_execute_gives_the_cells_their_defaults(tmp_path):
    document = cell("1") + cell("#| echo: false\n2")
    items = source(tmp_path, document, STANDARD.replace("echo: false", "echo: true")).items
    assert [item.options["echo"] for item in items] == [True, False]


def test_a_projects_other_keys_are_named(tmp_path):
    project = STANDARD.replace("_output/quarto", "docs").replace("freeze: false", "freeze: auto")
    read = source(tmp_path, project=project + "theme: cosmo\neditor: visual\n")
    assert check(read, quarto=False) == [
        "_quarto.yml: `sapstats render` does not honour `project.output-dir` and `execute.freeze`.",
        "_quarto.yml: the built-in engine does not honour `theme`.",
    ]


def test_a_line_of_an_included_file_is_named_as_such(tmp_path):
    files = {"_a_qmd": "One.\n{{< include _b.qmd >}}\nThree.", "_b_qmd": "\n\nDeep."}
    read = source(
        tmp_path, "<!--\n{{< include no.qmd >}}\n-->\n{{< include '_a.qmd' >}}\nEnd.", **files
    )
    assert [read.find(word) for word in ("Deep", "Three", "End")] == [
        "_b.qmd, line 3",
        "_a.qmd, line 3",
        "report.qmd, line 5",
    ]


def test_a_template_that_is_no_word_file(tmp_path):
    with pytest.raises(InputError, match=r"unit\.docx is not a Word file"):
        source(tmp_path, "---\nreference-doc: unit.docx\n---\n", unit_docx="text")
