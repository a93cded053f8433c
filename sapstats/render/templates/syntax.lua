-- Quarto's syntax: cells, callouts, tabsets, page breaks and hand-written floats.

local markup, refuse, unsupported, warn = ...
local stringify = pandoc.utils.stringify
local syntax = {}

local KINDS = { tbl = "table", fig = "figure" }
-- The kinds of label that we number, and those that are left to Quarto.
local LABELS = { tbl = "ours", fig = "ours", sec = "ours", eq = "ours" }
for prefix in ("thm lem cor prp cnj def exm exr sol rem alg lst tip nte wrn imp cau"):gmatch("%a+") do
  LABELS[prefix] = "quarto"
end
local RELATIONS = { ["="] = true, ["<"] = true, [">"] = true }
local CALLOUTS = { note = "Note", tip = "Tip", important = "Important", warning = "Warning",
  caution = "Caution" }

function syntax.is_marker(block)
  return block.t == "RawBlock" and block.format == "sapstats"
end

local function kind_of(label)
  return KINDS[label:match("^(%a+)%-")]
end

function syntax.label_kind(label)
  return LABELS[label:lower():match("^(%a+)%-")]
end

function syntax.anchor(label) return (label:gsub("[^%w_-]", "-")) end

function syntax.inlines(markdown)
  return pandoc.utils.blocks_to_inlines(markup.apply(pandoc.read(markdown).blocks))
end

function syntax.abstract(markdown)
  if markdown == "" then return pandoc.Blocks({}) end
  return pandoc.Blocks({ pandoc.Header(1, "Abstract", { class = "aside" }) }) .. pandoc.read(markdown).blocks
end

-- Under plain Quarto each cell arrives wrapped, with a copy of its caption after an output.
local function unwrap_cell(cell, captions)
  local blocks = pandoc.Blocks({})
  for _, block in ipairs(cell.content) do
    if block.t == "Div" and block.classes:find_if(function(c) return c:match("^cell%-output") end) then
      local last = block.content[#block.content]
      if last and last.t == "Para" and captions[stringify(last)] then block.content:remove() end
      blocks:extend(block.content)
    elseif block.t ~= "Para" then
      blocks:insert(block)
    end
  end
  -- A table that the cell printed takes the cell's label and caption.
  if #blocks == 1 and blocks[1].t == "Table" and kind_of(cell.identifier) == "table" then
    blocks:extend(pandoc.read(cell.attributes["tbl-cap"] or "").blocks)
    return pandoc.Div(blocks, { id = cell.identifier })
  end
  return blocks
end

function syntax.unwrap(blocks, cell_captions)
  if not quarto then return blocks end
  local captions = {}
  for _, caption in ipairs(cell_captions or {}) do captions[stringify(pandoc.read(caption))] = true end
  return blocks:walk({
    Div = function(div) if div.classes:includes("cell") then return unwrap_cell(div, captions) end end,
  })
end

-- The first heading's level divides the tabs. No heading among them is a section.
local function tabset(div, writer)
  local content = div.content:walk({
    Header = function(header)
      header.classes:insert("aside")
      return header
    end,
  })
  local before, tabs, level = pandoc.Blocks({}), pandoc.List(), nil
  for _, block in ipairs(content) do
    if block.t == "Header" and block.level == (level or block.level) then
      level = block.level
      tabs:insert(pandoc.Blocks({}))
    end
    (tabs[#tabs] or before):insert(block)
  end
  if not level then refuse("panel-tabset", "A tabset needs a heading for each tab.") end
  if writer.tabs then return before .. writer.tabs(tabs) end
  -- On paper they follow one another.
  for _, tab in ipairs(tabs) do before:extend(tab) end
  return before
end

-- Quarto lays out block by block, and a table or figure becomes several.
local function one_block_each(div)
  -- Word would crop ours to their cells, so there they follow one another.
  if FORMAT == "docx" and div.content:find_if(syntax.is_marker) then return pandoc.Div(div.content, { id = div.identifier }) end
  div.content = div.content:map(function(block)
    return (syntax.is_marker(block) or block.t == "Table" or block.t == "Figure") and pandoc.Div({ block }) or block
  end)
  return div
end

local function landscape(div)
  local function turn(way) return pandoc.Blocks({ pandoc.RawBlock("sapstats-turn", way) }) end
  return turn("landscape") .. div.content .. turn("portrait")
end

local function callout(div, kind, writer)
  local title = pandoc.Inlines(div.attributes.title or CALLOUTS[kind])
  if div.content[1] and div.content[1].t == "Header" then title = div.content:remove(1).content end
  return writer.callout(kind, title, div.content)
end

function syntax.is_page_break(paragraph)
  if paragraph.t ~= "Para" then return false end
  local only = #paragraph.content == 1 and paragraph.content[1]
  local text = only and only.t == "Span" and only.attributes["data-raw"] or stringify(paragraph)
  return text:match("^{{<%s*pagebreak%s*>}}$")
end

-- A line must not end inside "p = 0.002" or "n < 5".
local function join_relations(inlines, writer)
  for at = #inlines - 4, 1, -1 do
    local name, sign, value = inlines[at], inlines[at + 2], inlines[at + 4]
    if value and sign.t == "Str" and RELATIONS[sign.text] and value.t == "Str"
      and name.t == "Str" and name.text:match("^%(?%a$")
      and inlines[at + 1].t == "Space" and inlines[at + 3].t == "Space" then
      local words = pandoc.Inlines({})
      for _ = 1, 5 do words:insert(inlines:remove(at)) end
      inlines:insert(at, writer.unbroken(words))
    end
  end
  return inlines
end

-- Nor should a heading be left behind by its landscape page.
local function turn_before_headings(blocks)
  for at = #blocks, 2, -1 do
    if blocks[at].format == "sapstats-turn" and blocks[at].text == "landscape" and blocks[at - 1].t == "Header" then
      blocks[at - 1], blocks[at] = blocks[at], blocks[at - 1]
    end
  end
  return blocks
end

-- A heading and one short sentence should not be left behind by the table that they introduce.
local function keep_lead_ins(blocks, writer)
  for at = 2, #blocks - 1 do
    local block = blocks[at]
    if block.t == "Para" and blocks[at - 1].t == "Header" and syntax.is_marker(blocks[at + 1])
      and #stringify(block) < 240 then
      blocks[at] = writer.lead_in(block)
    end
  end
  return blocks
end

-- To Quarto `pdf` means LaTeX, but our PDF is made by Typst.
local function pdf_as_typst(element)
  for _, name in ipairs({ "when-format", "unless-format" }) do
    if element.attributes[name] == "pdf" then element.attributes[name] = "typst" end
  end
  return element
end

function syntax.normalise(blocks, writer)
  if quarto then blocks = blocks:walk({ Div = pdf_as_typst, Span = pdf_as_typst }) end
  blocks = markup.apply(blocks):walk({
    Para = function(paragraph) if syntax.is_page_break(paragraph) then return writer.page_break() end end,
    Div = function(div)
      local class = div.classes[1]
      local kind = class and class:match("^callout%-(%a+)$")
      if CALLOUTS[kind] then return callout(div, kind, writer) end
      if class == "panel-tabset" or class == "landscape" then
        div.content = class == "landscape" and landscape(div) or tabset(div, writer)
        div.classes:remove(1)
        if div.identifier == "" and #div.classes == 0 then return div.content end
        class = div.classes[1]
      end
      if class then unsupported("." .. class, "A block of class `" .. class .. "`") end
      if syntax.label_kind(div.identifier) == "quarto" then
        unsupported(div.identifier, "The block `#" .. div.identifier .. "`")
      end
      if kind_of(div.identifier) == "table" and div.attributes["tbl-colwidths"] then
        local widths = { ["tbl-colwidths"] = div.attributes["tbl-colwidths"] }
        div.content = div.content:walk({ Table = function(own) own.attributes = widths; return own end })
        div.attributes["tbl-colwidths"] = nil
        if #div.attributes == 0 and div.content:find_if(function(own) return own.t == "Table" end) then return div end
        refuse("tbl-colwidths", "`tbl-colwidths` is for a table written in Markdown, with no other option. Remove it.")
      end
      for name in pairs(div.attributes) do
        unsupported(name, "The block option `" .. name .. "`")
        if name:match("^layout") then return one_block_each(div) end
      end
    end,
    Span = function(span)
      local class = span.classes[1]
      if class and class ~= "mark" then unsupported("." .. class, "Text of class `" .. class .. "`") end
    end,
    CodeBlock = function(code)
      if not (quarto and code.identifier:match("^lst%-")) then code.attr = pandoc.Attr() end
      return code
    end,
  })
  blocks = blocks:walk({
    Para = function(paragraph)
      if stringify(paragraph):find("[=<>]") then return pandoc.Para(join_relations(paragraph.content, writer)) end
    end,
  })
  return keep_lead_ins(turn_before_headings(blocks), writer)
end

-- Takes `{#tbl-name key="value"}` from the end of a caption, where Quarto's Pandoc leaves it as words.
local function caption_attributes(element, caption)
  for at = #caption, 1, -1 do
    if caption[at].t == "Str" and caption[at].text:match("^{") then
      local written = stringify(pandoc.Inlines({ table.unpack(caption, at) })):gsub("\u{201c}", '"'):gsub("\u{201d}", '"')
      if not (written:match("#tbl%-") or written:match("tbl%-colwidths=")) then break end
      local read = pandoc.read("[]" .. written).blocks[1].content
      if #read > 1 or read[1].t ~= "Span" then break end
      while #caption >= at or (#caption > 0 and caption[#caption].t == "Space") do caption:remove() end
      return read[1].attr
    end
  end
  return element.attr
end

-- Shares of the text's width, from percentages.
local function given_widths(written, columns)
  if written == "auto" or written == "true" or written == "false" then return nil end
  local widths, total = pandoc.List(), 0
  for word in written:gmatch("[^%[%],%s]+") do
    widths:insert(tonumber(word) or 0)
    total = total + widths[#widths]
  end
  if #widths ~= columns or widths:find_if(function(width) return width <= 0 end) then
    refuse(written, "`tbl-colwidths` needs a percentage for each of the table's %d columns, as in `[75,25]`.", columns)
  end
  return widths:map(function(width) return width / math.max(total, 100) end)
end

local function table_float(element)
  local caption = pandoc.utils.blocks_to_inlines(element.caption.long)
  local attr = caption_attributes(element, caption)
  local label, widths = attr.identifier, nil
  for name, value in pairs(attr.attributes) do
    if name == "tbl-colwidths" then widths = given_widths(value, #element.colspecs) else attr.classes:insert(name) end
  end
  for _, name in ipairs(attr.classes) do warn("A table is set in the report's own look, without its `%s`.", name) end
  element.caption, element.attr = pandoc.Caption(), pandoc.Attr()
  -- Columns share the text width by the length of what they hold.
  local lengths, total, rows = {}, 0, element.head.rows:clone()
  for _, body in ipairs(element.bodies) do rows:extend(body.body) end
  for column = 1, #element.colspecs do
    local longest = 6
    for _, row in ipairs(rows) do
      local cell = row.cells[column]
      longest = math.max(longest, cell and utf8.len(stringify(cell.contents)) or 0)
    end
    lengths[column] = math.min(longest, 60) + 6
    total = total + lengths[column]
  end
  for column, spec in ipairs(element.colspecs) do
    local align = spec[1] == "AlignDefault" and "AlignLeft" or spec[1]
    element.colspecs[column] = { align, widths and widths[column] or lengths[column] / total }
  end
  return { kind = "table", label = label, caption = caption, blocks = pandoc.Blocks({ element }) }
end

-- A table or figure written in Markdown, in the form of a display.
function syntax.float(block)
  local float
  if block.t == "Table" then
    float = table_float(block)
  elseif block.t == "Figure" then
    local caption = pandoc.utils.blocks_to_inlines(block.caption.long)
    float = { kind = "figure", label = block.identifier, caption = caption, blocks = block.content }
  elseif block.t == "Div" and kind_of(block.identifier) then
    local content = block.content
    local caption = #content > 1 and content[#content].t == "Para" and content:remove().content
    local blocks = content:walk({ Figure = function(figure) return figure.content end, Table = function(t) return table_float(t).blocks end })
    float = { kind = kind_of(block.identifier), label = block.identifier, blocks = blocks,
      caption = caption or pandoc.Inlines({}) }
  else
    return nil
  end
  float.numbered = kind_of(float.label) == float.kind
  float.notes, float.aliases, float.provenance = {}, {}, ""
  float.title = stringify(float.caption)
  return float
end

-- Quarto's other kinds of reference are left to Quarto.
function syntax.foreign_reference(name)
  unsupported("@" .. name, "The reference `@" .. name .. "`")
end

return syntax
