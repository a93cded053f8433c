-- Writes calls to the functions of page.typ.

local report, _, warn = ...
local writer = {}

local way = "portrait"
-- How many figures have come since the last table or chapter.
local figures = 0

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
  return pandoc.Span(pandoc.Inlines({ raw(("#refer(<at-%s>)["):format(anchor)) }) .. inlines .. pandoc.Inlines({ raw("];") }))
end

function writer.unbroken(inlines) return pandoc.Span(around("#box[", inlines, "];").content) end

function writer.lead_in(paragraph) return around("#block(sticky: true, par[", paragraph.content, "])") end

function writer.heading(entry)
  local numbering = entry.number == "" and "none" or "(..) => " .. quote(entry.number)
  local level = entry.aside and 3 or entry.level
  local call = ("#heading(level: %d, numbering: %s, outlined: %s)["):format(level, numbering, entry.listed)
  local heading = around(call, entry.content, ("] <at-%s>"):format(entry.anchor))
  -- One figure may float a page into the next chapter. Several would run through it.
  local wait = level == 1 and figures > 1 and raw_block("#place.flush()")
  if level == 1 then figures = 0 end
  local before = entry.new_page and writer.page_break() or wait
  return before and { before, heading } or { heading }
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

local function check_lettering(float, svg, scale)
  for size in svg:gmatch("([%d.]+)px") do
    if scale < 1 and scale * size < 6.95 then
      return warn("%s is too tall for its page, so the PDF letters it in under 7 pt. Show less in it.",
        float.numbered and float.number or "A figure")
    end
  end
end

local function body(float)
  if float.withheld then return { raw_block("#withheld(" .. quote(float.withheld) .. ")") } end
  if float.blocks then return pandoc.Blocks({ raw_block("#written[") }) .. float.blocks .. { raw_block("]") } end
  if float.kind == "table" then return { raw_block(report.part(float.stem .. ".typ")) } end
  local name = float.stem .. ".lettered.svg"
  local svg = report.part(name)
  local width = svg:match('<svg[^>]- width="([%d.]+)pt"')
  check_lettering(float, svg, 72 * report.room[way][2] / svg:match('<svg[^>]- height="([%d.]+)pt"'))
  return { raw_block(("#drawing(%s, %spt, %.2fin, %s)"):format(quote(report.path(name)), width, report.room[way][2], quote(float.alt))) }
end

-- In points. Only a table may run over a page, so nothing else needs one.
local function height(float, blocks)
  if float.kind == "figure" or float.withheld then return 0 end
  if not float.blocks then return tonumber(blocks[1].text:match("^// About (%d+) pt")) or 0 end
  local points = 0
  blocks:walk({ Table = function(written)
    for _, part in ipairs(written.bodies) do points = points + 16 * (#part.body + 1) end
  end })
  return points + #pandoc.utils.stringify(blocks) // 8
end

function writer.float(float)
  local blocks = pandoc.Blocks(body(float))
  local floats = float.kind == "figure" and float.numbered and not float.withheld
  figures = floats and figures + 1 or 0
  local call = ("#display(lead: 0pt, <at-%s>, %s, %s, %s, floats: %s, height: %dpt)["):format(
    float.anchor, quote(float.number), quote(float.provenance), array(float.notes, quote), floats, height(float, blocks))
  return pandoc.Blocks({ around(call, float.caption, "][") }) .. blocks .. pandoc.Blocks({ raw_block("]") })
end

-- Tells each display how much goes with it if it moves to the next page.
local function measure_leads(blocks)
  local lead = 0
  for _, block in ipairs(blocks) do
    local first = block.t == "Plain" and block.content[1]
    local call = first and first.t == "RawInline" and first.text or ""
    if call:match("^#display") then first.text = call:gsub("lead: 0pt", ("lead: %dpt"):format(lead), 1) end
    if call:match("^#heading") then
      lead = lead + 32
    else
      lead = call:match("^#block%(sticky") and lead + 8 + 14 * (#pandoc.utils.stringify(block) // 100 + 1) or 0
    end
  end
end

function writer.document(doc, contents, expected)
  measure_leads(doc.blocks)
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
