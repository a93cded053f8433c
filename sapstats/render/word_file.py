"""The parts of the Word file that Pandoc does not write: its sections, headers and footers.

docx.lua leaves comments in the body, and what the pages must say in the file's properties.
"""

import copy
import json
import re
from collections.abc import Iterator
from html import escape, unescape
from itertools import islice
from pathlib import Path
from typing import Any

import docx
from docx.enum.section import WD_ORIENT, WD_SECTION
from docx.enum.text import WD_TAB_ALIGNMENT
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.part import Part
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import qn
from docx.shared import Twips
from lxml.etree import Comment

from sapstats.render.word_pages import number_contents
from sapstats.render.word_styles import complete_styles, template

_PROPERTY = re.compile(r'name="sapstats"[^>]*>\s*<vt:lpwstr>(.*?)</vt:lpwstr>', re.S)
_HOLDS = {"table": qn("w:tbl"), "image": qn("w:drawing"), "": qn("w:p")}
# Word refuses settings that are out of the schema's order.
_LATER_SETTINGS = (
    *("w:hdrShapeDefaults", "w:footnotePr", "w:endnotePr", "w:compat", "w:docVars", "w:rsids"),
    *("m:mathPr", "w:themeFontLang", "w:clrSchemeMapping", "w:decimalSymbol", "w:listSeparator"),
)


def finish_word(path: Path) -> list[str]:
    """Complete the file. Returns the names of the tables and figures that it lacks."""
    document: Any = docx.Document(str(path))
    report = _take_properties(document)
    if report is None:
        return []
    body = document.element.body
    notes = [(own.text.split()[1:], own) for own in body.iter(Comment) if "sapstats " in own.text]
    lacking = _lacking(report["displays"], {" ".join(words): own for words, own in notes})
    # What stands before our title page is Pandoc's own title, or Quarto's contents.
    for start in (own for words, own in notes if words == ["start"]):
        for element in list(start.itersiblings(preceding=True)):
            body.remove(element)
    _set_paper(document.sections[-1], report["paper"])
    _divide(document, [(words[1], own) for words, own in notes if words[0] == "turn"])
    for _, note in notes:
        if note.getparent() is not None:
            note.getparent().remove(note)
    running = list(_mark_pages(document, report))
    _take_in_captions(body)
    # Where these are not given, LibreOffice pads a picture, and so pushes it over the margin.
    for picture in body.iter(qn("wp:inline")):
        picture.attrib.update(dict.fromkeys(("distT", "distB", "distL", "distR"), "0"))
    complete_styles(document.styles.element, body, *running)
    if number_contents(document):
        _update_on_opening(document.settings.element)
    document.core_properties.title = report["title"][:255]
    document.save(str(path))
    return lacking


def _take_properties(document: Any) -> dict[str, Any] | None:
    """Ours; and drop them all, since Quarto's can hold this computer's paths."""
    relations = document.part.package.rels
    for key, link in list(relations.items()):
        if link.reltype == RELATIONSHIP_TYPE.CUSTOM_PROPERTIES:
            found = _PROPERTY.search(link.target_part.blob.decode())
            del relations[key]
            return json.loads(unescape(found[1])) if found else None
    return None


def _lacking(displays: list[dict[str, str]], notes: dict[str, Any]) -> list[str]:
    def is_there(display: dict[str, str]) -> bool:
        start, end = (notes.get(f"{edge} {display['id']}") for edge in ("open", "close"))
        for element in () if start is None or end is None else start.itersiblings():
            if element is end:
                break
            if next(element.iter(_HOLDS[display["holds"]]), None) is not None:
                return True
        return False

    return [display["name"] for display in displays if not is_there(display)]


def _set_paper(section: Any, paper: dict[str, int]) -> None:
    section.page_width, section.page_height = Twips(paper["width"]), Twips(paper["height"])
    for side in ("left", "right"):
        setattr(section, f"{side}_margin", Twips(paper[side]))
    for side in ("top", "bottom"):
        if getattr(section, f"{side}_margin") is None:
            setattr(section, f"{side}_margin", Twips(paper[side]))
    # A template with no header may leave it no distance from the paper's edge.
    section.header_distance = section.header_distance or Twips(560)
    section.footer_distance = section.footer_distance or Twips(560)
    if section.gutter is None:
        section.gutter = Twips(0)


def _divide(document: Any, turns: list[tuple[str, Any]]) -> None:
    """End a section at each turn of the page, unless that section would be empty."""
    body, ways, way = document.element.body, [], "portrait"
    last = body.sectPr
    for following, note in turns:
        if _ends_content(note):
            paragraph: Any = OxmlElement("w:p")
            paragraph.style = "AfterTable"
            paragraph.set_sectPr(copy.deepcopy(last))
            note.addprevious(paragraph)
            ways.append(way)
        way = following
    if ways and not _ends_content(last):
        body.remove(body.xpath("w:p[w:pPr/w:sectPr]")[-1])
    else:
        ways.append(way)
    for position, (section, way) in enumerate(zip(document.sections, ways, strict=True)):
        if way == "landscape":
            section.page_height, section.page_width = sorted(
                (section.page_height, section.page_width)
            )
            section.orientation = WD_ORIENT.LANDSCAPE
        if position:
            section.start_type = WD_SECTION.NEW_PAGE
            section.different_first_page_header_footer = False
    for numbering in body.xpath(".//w:sectPr/w:pgNumType[@w:start]")[1:]:
        del numbering.attrib[qn("w:start")]


def _ends_content(place: Any) -> bool:
    """Whether the section has anything before this place. A page break there is dropped."""
    for element in list(place.itersiblings(qn("w:p"), qn("w:tbl"), preceding=True)):
        if not element.xpath("w:pPr/w:pStyle[@w:val='NewPage']"):
            return not element.xpath("w:pPr/w:sectPr")
        element.getparent().remove(element)
    return False


def _take_in_captions(body: Any) -> None:
    """Make the caption a row of the head, where a table is long or follows a heading.

    Word repeats nothing else over a page, and LibreOffice keeps few paragraphs with a table.
    """
    for table in body.tbl_lst:
        above = list(islice(table.itersiblings(qn("w:p"), qn("w:tbl"), preceding=True), 3))
        styles = [own.style or "" if own.tag == qn("w:p") else "" for own in above]
        count = 2 if styles[:2] == ["Provenance", "Caption"] else int(styles[:1] == ["Caption"])
        is_led = "".join(styles[count : count + 1]).startswith(("Heading", "LeadIn"))
        breaks = table.xpath("w:tr[position() < last()][not(.//w:keepNext)]")
        if not (count and (is_led or breaks) and table.xpath("w:tblPr/w:tblBorders/w:top")):
            continue
        row = parse_xml(template("caption"))
        (cell,), (rule,) = row.tc_lst, table.xpath("w:tblPr/w:tblBorders/w:top")
        cell.grid_span = len(table.tblGrid)
        cell.width = sum(column.w for column in table.tblGrid)
        cell.extend(reversed(above[:count]))
        rule.getparent().remove(rule)
        table.tr_lst[0].addprevious(row)


def _update_on_opening(settings: Any) -> None:
    if not settings.xpath("w:updateFields"):
        update = OxmlElement("w:updateFields", {qn("w:val"): "true"})
        settings.insert_element_before(update, *_LATER_SETTINGS)


def _mark_pages(document: Any, report: dict[str, Any]) -> Iterator[Any]:
    """Give each kind of page in each section our lines, beside any that the template has."""
    kinds = ["", *(["even_page_"] if document.settings.odd_and_even_pages_header_footer else [])]
    given = {}
    for section in document.sections:
        first = ["first_page_"] if section.different_first_page_header_footer else []
        for name in (kind + end for kind in (*kinds, *first) for end in ("header", "footer")):
            margin = getattr(section, name)
            if name not in given:
                given[name] = None if margin.is_linked_to_previous else margin.part
            # Each section has a copy of its own, since the marks stand at its right margin.
            _unlink(section, name)
            margin.is_linked_to_previous = False
            own = margin.part.element
            own[:] = [] if given[name] is None else _copied(given[name], margin.part)
            own.append(_line(name.rpartition("_")[2], report))
            right = section.page_width - section.left_margin - section.right_margin
            stops = margin.paragraphs[-1].paragraph_format.tab_stops
            stops.add_tab_stop(right, WD_TAB_ALIGNMENT.RIGHT)
            yield own


def _unlink(section: Any, name: str) -> None:
    """python-docx would drop the part too, which the other sections still refer to."""
    kind, _, end = name.rpartition("_")
    word = {"": "default", "even_page": "even", "first_page": "first"}[kind]
    for link in section._sectPr.xpath(f"w:{end}Reference[@w:type='{word}']"):  # noqa: SLF001
        link.getparent().remove(link)


def _copied(source: Any, target: Part) -> list[Any]:
    """A header's content, with its links to pictures such as a logo."""
    for key, link in source.rels.items():
        end = link.target_ref if link.is_external else link.target_part
        target.rels.add_relationship(link.reltype, end, key, link.is_external)
    return [copy.deepcopy(element) for element in source.element]


def _line(name: str, report: dict[str, Any]) -> Any:
    blank = template(name).decode()
    filled = re.sub(r"\{(\w+)\}", lambda found: escape(report[found[1]]), blank)
    return parse_xml(filled.encode())[0]
