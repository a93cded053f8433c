-- Writes calls to the functions of page.typ.

local report = ...
local writer = {}

local way = "portrait"

local function raw(text) return pandoc.RawInline("typst", text) end
local function raw_block(text) return pandoc.RawBlock("typst", text) end

local function quote(text)
  -- A brace could open a Quarto shortcode.
  local escaped = text:gsub('[\\"{%c]', function(c) return ("\\u{%x}"):format(c:byte()) end)
  return '"' .. escaped .. '"'
end

local function array(items, write)
  return "(" .. table.concat(pandoc.List(items):map(function(item) return write(item) .. "," end)) .. ")"
end

local function around(before, inlines, after)
  return pandoc.Plain(pandoc.Inlines({ raw(before) }) .. inlines .. pandoc.Inlines({ raw(after) }))
end

function writer.page_break() return raw_block("#pagebreak(weak: true)") end

function writer.link(inlines, anchor)
  return pandoc.Span(pandoc.Inlines({ raw(("#link(<at-%s>)["):format(anchor)) }) .. inlines .. pandoc.Inlines({ raw("];") }))
end

function writer.unbroken(inlines) return pandoc.Span(around("#box[", inlines, "];").content) end

function writer.lead_in(paragraph) return around("#block(sticky: true, par[", paragraph.content, "])") end

function writer.heading(entry)
  local numbering = entry.number == "" and "none" or "(..) => " .. quote(entry.number)
  local level = entry.aside and 3 or entry.level
  local call = ("#heading(level: %d, numbering: %s, outlined: %s)["):format(level, numbering, entry.listed)
  local heading = around(call, entry.content, ("] <at-%s>"):format(entry.anchor))
  return entry.new_page and { writer.page_break(), heading } or { heading }
end

function writer.tabs(tabs)
  local blocks = pandoc.Blocks({})
  for _, tab in ipairs(tabs) do blocks:extend(tab) end
  return blocks
end

function writer.turn(to)
  way = to
  return raw_block(("#set page(flipped: %s)"):format(to == "landscape"))
end

function writer.equation(math, number, anchor)
  return pandoc.Span({ raw(("#numbered(<at-%s>, %s)["):format(anchor, quote(number))), math, raw("];") })
end

function writer.source(anchor, label, words)
  return around(("#source(<at-%s>, %s)["):format(anchor, quote(pandoc.utils.stringify(label))), words, "]")
end

function writer.callout(kind, title, blocks)
  return pandoc.Blocks({ around(("#aside(%q)["):format(kind), title, "][") }) .. blocks .. pandoc.Blocks({ raw_block("]") })
end

local function body(float)
  if float.withheld then return { raw_block("#withheld(" .. quote(float.withheld) .. ")") } end
  if float.blocks then return pandoc.Blocks({ raw_block("#written[") }) .. float.blocks .. { raw_block("]") } end
  if float.kind == "table" then return { raw_block(report.part(float.stem .. ".typ")) } end
  local svg = report.part(float.stem .. ".svg"):gsub("<!%-%-.-%-%->", "")
  local width = svg:match('<svg[^>]- width="([%d.]+)pt"')
  local single = svg:gsub('="([^"\']*)"', "='%1'")
  return { raw_block(("#drawing(%s, %spt, %.2fin, %s)"):format(quote(single), width, report.room[way][2], quote(float.alt))) }
end

function writer.float(float)
  local whole = float.kind == "figure" or float.withheld ~= nil
  local blocks = pandoc.Blocks(body(float))
  local long = not whole and blocks[1].text:match("^[^\n]*breakable: true") ~= nil
  local call = ("#display(<at-%s>, %s, %s, %s, whole: %s, long: %s)["):format(
    float.anchor, quote(float.number), quote(float.provenance), array(float.notes, quote), whole, long)
  return pandoc.Blocks({ around(call, float.caption, "][") }) .. blocks .. pandoc.Blocks({ raw_block("]") })
end

function writer.document(doc, contents, expected)
  -- Typst would read "1." as a list and "..." as an ellipsis; in a string nothing is markup.
  doc.blocks = doc.blocks:walk({
    Image = function(image) return image, false end,
    traverse = "topdown",
    Quoted = function(quoted)
      local marks = quoted.quotetype == "DoubleQuote" and { "“", "”" } or { "‘", "’" }
      return pandoc.Span(pandoc.Inlines(marks[1]) .. quoted.content .. pandoc.Inlines(marks[2]))
    end,
    Str = function(word)
      if word.text:find("[^%w]") then return raw("#" .. quote(word.text) .. ";") end
    end,
  })
  local fields = { "contents: " .. tostring(#contents > 2), "marks: " .. array(report.marks, quote) }
  for _, name in ipairs({ "title", "subtitle", "short_title", "footer", "lang" }) do
    table.insert(fields, name:gsub("_", "-") .. ": " .. quote(report[name]))
  end
  table.insert(fields, "details: " .. array(report.details, function(pair) return array(pair, quote) end))
  table.insert(fields, "paper: " .. quote(report.paper.width == 12240 and "us-letter" or "a4"))
  table.insert(fields, "expected: " .. array(expected, function(own)
    return array({ own.anchor, own.holds, own.name }, quote)
  end))
  if report.logo then
    table.insert(fields, ("logo: image(%s, width: %sin, alt: %s)"):format(
      quote(report.path(report.logo.file)), report.logo.width, quote(report.logo.alt)))
  end
  doc.meta["sapstats-report"] = pandoc.MetaInlines({ raw(table.concat(fields, ", ")) })
  return doc
end

return writer
