-- Quarto's syntax: cells, callouts, page breaks and hand-written floats.

local refuse = ...
local stringify = pandoc.utils.stringify
local syntax = {}

local KINDS = { tbl = "table", fig = "figure" }
local RELATIONS = { ["="] = true, ["<"] = true, [">"] = true }
local CALLOUTS = { note = "Note", tip = "Tip", important = "Important", warning = "Warning",
  caution = "Caution" }

function syntax.is_marker(block)
  return block.t == "RawBlock" and block.format == "sapstats"
end

local function kind_of(label)
  return KINDS[label:match("^(%a+)%-")]
end

local function unsupported(culprit, what)
  if not quarto then
    refuse(culprit, "%s needs Quarto. Remove it, or install Quarto and use `--engine quarto`.", what)
  end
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
  return blocks
end

-- Raw HTML or TeX would vanish from the other formats, and a comment is not for the reader.
local function raw(element)
  if element.format == "html" and element.text:match("^<!%-%-") then return {} end
  if element.format == "html" or element.format:match("tex$") then
    local start = element.text:match("^[^\n>]*")
    unsupported(start, "Raw HTML or TeX (`" .. element.text:match("^[^\n]*") .. "`)")
  end
end

local function callout(div, kind, writer)
  local title = pandoc.Inlines(div.attributes.title or CALLOUTS[kind])
  if div.content[1] and div.content[1].t == "Header" then title = div.content:remove(1).content end
  return writer.callout(kind, title, div.content)
end

local function is_page_break(paragraph)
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

function syntax.normalise(blocks, writer, cell_captions)
  local captions = {}
  for _, caption in ipairs(cell_captions or {}) do captions[stringify(pandoc.read(caption))] = true end
  blocks = blocks:walk({
    Para = function(paragraph) if is_page_break(paragraph) then return writer.page_break() end end,
    Div = function(div)
      local class = div.classes[1]
      local kind = class and class:match("^callout%-(%a+)$")
      if div.classes:includes("cell") then return unwrap_cell(div, captions) end
      if CALLOUTS[kind] then return callout(div, kind, writer) end
      if class then unsupported("." .. class, "A block of class `" .. class .. "`") end
      for name in pairs(div.attributes) do unsupported(name, "The block option `" .. name .. "`") end
    end,
    Span = function(span)
      local class = span.classes[1]
      if class and class ~= "mark" then unsupported("." .. class, "Text of class `" .. class .. "`") end
    end,
    RawBlock = raw,
    RawInline = raw,
    CodeBlock = function(code)
      code.attr = pandoc.Attr()
      return code
    end,
  })
  blocks = blocks:walk({
    Para = function(paragraph) return pandoc.Para(join_relations(paragraph.content, writer)) end,
  })
  return keep_lead_ins(blocks, writer)
end

local function table_float(element)
  local caption, label = pandoc.utils.blocks_to_inlines(element.caption.long), element.identifier
  local written = #caption > 0 and stringify(caption[#caption]):match("^{#(tbl%-[%w_-]+)}$")
  if written then
    label = written
    caption:remove()
  end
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
    element.colspecs[column] = { align, lengths[column] / total }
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
    local blocks = content:walk({ Table = function(t) return table_float(t).blocks end })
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
  unsupported("@" .. name, "The citation or reference `@" .. name .. "` (write `\\@` for a plain @)")
end

return syntax
