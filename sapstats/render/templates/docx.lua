-- Writes Word paragraphs in the styles of word/styles.xml.

local report = ...
local writer = {}

local ENTITIES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ["{"] = "&#123;" }
local TAB = pandoc.RawInline("openxml", "<w:r><w:tab/></w:r>")
local NUMBER_RUN = '<w:r><w:rPr><w:rStyle w:val="CaptionNumber"/></w:rPr>'
local way = "portrait"

local function raw(xml) return pandoc.RawInline("openxml", xml) end
local function raw_block(xml) return pandoc.RawBlock("openxml", xml) end

-- For word_file.py, which acts on these and removes them.
local function note(words) return raw_block("<!--sapstats " .. words .. "-->") end

local function styled(style, inlines)
  return pandoc.Div({ pandoc.Para(inlines) }, { ["custom-style"] = style })
end

local function paragraph(style, text)
  local run = '<w:r><w:t xml:space="preserve">' .. text:gsub("[&<>{]", ENTITIES):gsub("%c", " ") .. "</w:t></w:r>"
  return ('<w:p><w:pPr><w:pStyle w:val="%s"/></w:pPr>%s</w:p>'):format(style, run)
end

-- Word's bookmarks allow no hyphen, and Quarto would number anything named `tbl-` again.
-- Pandoc renames one of over 40 letters, in its own links but not in our fields.
local function bookmark(anchor)
  local name = "at_" .. anchor:gsub("_", "__"):gsub("-", "_")
  return #name <= 40 and name or name:sub(1, 32) .. pandoc.utils.sha1(name):sub(1, 8)
end

local function field(kind) return ('<w:r><w:fldChar w:fldCharType="%s"/></w:r>'):format(kind) end

local function open_field(code)
  return field("begin") .. '<w:r><w:instrText xml:space="preserve"> ' .. code .. " </w:instrText></w:r>" .. field("separate")
end

-- Unlike a break character, this leaves no blank page after a full one.
function writer.page_break() return raw_block('<w:p><w:pPr><w:pStyle w:val="NewPage"/></w:pPr></w:p>') end

function writer.link(inlines, anchor) return pandoc.Link(inlines, "#" .. bookmark(anchor)) end

function writer.unbroken(inlines)
  return pandoc.Span(inlines):walk({ Space = function() return pandoc.Str("\u{a0}") end })
end

function writer.lead_in(introduction) return styled("Lead In", introduction.content) end

function writer.heading(entry)
  if entry.aside then return styled("Aside Heading", { pandoc.Span(entry.content, { id = bookmark(entry.anchor) }) }) end
  local number = pandoc.Inlines(entry.number == "" and {} or { pandoc.Str(entry.number), TAB })
  local heading = pandoc.Header(entry.level, number .. entry.content, { id = bookmark(entry.anchor), class = "unnumbered" })
  return entry.new_page and { writer.page_break(), heading } or { heading }
end

function writer.turn(to)
  way = to
  return note("turn " .. to)
end

function writer.equation(math, number, anchor)
  math.text = math.text .. "\\qquad(" .. number .. ")"
  return pandoc.Span({ math }, { id = bookmark(anchor) })
end

function writer.source(anchor, label, words)
  local start = #label > 0 and label .. pandoc.Inlines({ TAB }) or label
  return styled("Reference", { pandoc.Span(start .. words, { id = bookmark(anchor) }) })
end

function writer.callout(kind, title, blocks)
  local style = (kind == "note" or kind == "tip") and "Callout" or "Warning"
  local all = pandoc.Blocks({ styled(style .. " Title", title) })
  return all .. pandoc.Blocks({ pandoc.Div(blocks, { ["custom-style"] = style }) })
end

local function picture(float)
  local name, svg = "figure-" .. float.stem .. ".svg", report.part(float.stem .. ".svg")
  pandoc.mediabag.insert(name, "image/svg+xml", svg)
  -- Pandoc takes an SVG's fallback from this name.
  pandoc.mediabag.insert(name .. ".png", "image/png", report.part(float.stem .. ".png"))
  local width = tonumber(svg:match('<svg[^>]- width="([%d.]+)pt"'))
  local height = tonumber(svg:match('<svg[^>]- height="([%d.]+)pt"'))
  -- Pandoc shrinks a picture to the width of an upright page's text, rounded down to a point.
  local widest, tallest = math.floor(72 * report.room.portrait[1]), 72 * report.room[way][2] - 12
  local inches = math.min(1, widest / width, tallest / height) / 72
  local size = { width = ("%.3fin"):format(width * inches), height = ("%.3fin"):format(height * inches) }
  -- A lone image with a description would become a figure of Quarto's.
  local image = { pandoc.Image(float.alt, name, "", size), raw("") }
  return styled(#float.notes > 0 and "Figure With Notes" or "Figure", image)
end

local function body(float)
  if float.withheld then return { raw_block(paragraph("Withheld", float.withheld)) } end
  if float.blocks then return float.blocks end
  if float.kind == "figure" then return { picture(float) } end
  return { raw_block((report.part(float.stem .. ".xml"):gsub("<w:p/>%s*$", ""))) }
end

function writer.float(float)
  local blocks = pandoc.Blocks({})
  if float.numbered then
    -- A sequence field lets Word list the tables and refer to them.
    local word, number = float.number:match("(%a+) (%d+)")
    local counter = open_field("SEQ " .. word) .. "<w:r><w:t>" .. number .. "</w:t></w:r>" .. field("end")
    local label = { pandoc.Str(word), pandoc.Space(), raw((counter:gsub("<w:r>", NUMBER_RUN))), pandoc.Str(".") }
    local span = pandoc.Span(label, { id = bookmark(float.anchor), ["custom-style"] = "Caption Number" })
    blocks:insert(styled("caption", pandoc.Inlines({ span, pandoc.Space() }) .. float.caption))
  elseif #float.caption > 0 then
    blocks:insert(styled("caption", float.caption))
  end
  if float.provenance ~= "" then blocks:insert(raw_block(paragraph("Provenance", float.provenance))) end
  if float.id then blocks:insert(note("open " .. float.id)) end
  blocks:extend(body(float))
  if float.id then blocks:insert(note("close " .. float.id)) end
  for position, text in ipairs(float.notes) do
    blocks:insert(raw_block(paragraph(position < #float.notes and "FigureNote" or "LastFigureNote", text)))
  end
  if float.kind == "table" and not float.withheld then
    blocks:insert(raw_block('<w:p><w:pPr><w:pStyle w:val="AfterTable"/></w:pPr></w:p>'))
  end
  return blocks
end

local function title_page()
  local xml = { paragraph("Title", report.title) }
  if report.subtitle ~= "" then table.insert(xml, paragraph("Subtitle", report.subtitle)) end
  table.insert(xml, paragraph("TitleMarks", table.concat(report.marks, "  ·  ")))
  for _, pair in ipairs(report.details) do
    local name = paragraph("TitleDetail", pair[1]):gsub("<w:r>", '<w:r><w:rPr><w:rStyle w:val="Quiet"/></w:rPr>'):gsub("</w:p>$", "")
    table.insert(xml, name .. "<w:r><w:tab/></w:r>" .. paragraph("", pair[2]):match("<w:r>.*"))
  end
  local blocks = pandoc.Blocks({ note("start"), raw_block(table.concat(xml)), writer.page_break() })
  if report.logo then
    local logo = pandoc.Image(report.logo.alt, report.path(report.logo.file), "", { width = report.logo.width .. "in" })
    blocks:insert(2, styled("Compact", { logo, raw("") }))
  end
  return blocks
end

-- word_pages.py fills in the page numbers.
local function contents_page(contents)
  local blocks = pandoc.Blocks({ raw_block(paragraph("TOCHeading", "Contents")) })
  for position, entry in ipairs(contents) do
    local words = pandoc.Inlines({ pandoc.Str(entry.number), TAB }) .. pandoc.Inlines(entry.title)
    local page = open_field("PAGEREF " .. bookmark(entry.anchor) .. " \\h") .. "<w:r><w:t/></w:r>" .. field("end")
    local line = pandoc.Inlines({ writer.link(words, entry.anchor), TAB, raw(page) })
    if position == 1 then line:insert(1, raw(open_field('TOC \\o "1-2" \\h \\z \\w'))) end
    if position == #contents then line:insert(raw(field("end"))) end
    blocks:insert(styled("toc " .. entry.level, line))
  end
  return blocks .. pandoc.Blocks({ writer.page_break() })
end

function writer.document(doc, contents, expected)
  doc.blocks = title_page() .. (#contents > 2 and contents_page(contents) or pandoc.Blocks({})) .. doc.blocks
  doc.meta.lang = report.lang
  -- word_file.py takes this from the file's properties. A brace could open a Quarto shortcode.
  doc.meta.sapstats = pandoc.json.encode({
    title = report.title, short = report.short_title, footer = report.footer,
    marks = table.concat(report.marks, " · "), paper = report.paper, displays = expected,
  }):gsub("{<", "{\\u003c")
  return doc
end

return writer
