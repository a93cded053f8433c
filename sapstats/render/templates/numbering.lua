-- Numbers the headings, tables, figures and equations, and resolves references to them.
-- The cells counted too (document/outline.py), and the two counts must agree.

local report, writer, syntax, refuse = ...
local stringify = pandoc.utils.stringify

local WORDS = { table = "Table", figure = "Figure" }
local DISAGREE = "Put a blank line before each heading, keep headings out of lists, quotations "
  .. "and inline code, and build any list of sections after the cells that show headings."

local targets, contents, clause_numbers = {}, pandoc.List(), pandoc.List()
local floats = { table = 0, figure = 0 }
local counts, letters, lettered, silent, chapters = { 0, 0, 0, 0, 0, 0 }, 0, false, false, 0
local anchors, shown, equations = {}, {}, 0
-- What each finished file must hold.
local expected = pandoc.List()

local function register(label, anchor, word, number)
  if targets[label] then refuse(label, "The label `%s` is used twice. Rename one.", label) end
  targets[label] = { anchor = anchor, word = word, number = number }
end

-- Pandoc lets headings from different cells share an identifier.
local function new_anchor(label)
  local anchor = syntax.anchor(label)
  if anchor == "" then anchor = "section" end
  while anchors[anchor] do anchor = anchor .. "-x" end
  anchors[anchor] = true
  return anchor
end

local function section_number(header)
  if header.classes:includes("aside") then return "" end
  local level, unnumbered = header.level, header.classes:includes("unnumbered")
  if level == 1 then lettered, silent = header.classes:includes("appendix"), unnumbered end
  if silent or unnumbered then return "" end
  if level == 1 and lettered then letters = letters + 1 else counts[level] = counts[level] + 1 end
  for deeper = level + 1, 6 do counts[deeper] = 0 end
  local first = lettered and string.char(64 + letters) or tostring(counts[1])
  return level == 1 and first or first .. "." .. table.concat(counts, ".", 2, level)
end

local function heading(header)
  local aside = header.classes:includes("aside")
  local entry = {
    level = header.level,
    number = section_number(header),
    anchor = new_anchor(header.identifier),
    content = header.content,
    title = stringify(header.content),
    aside = aside,
    listed = header.level <= 2 and not aside and not header.classes:includes("unlisted"),
  }
  if header.identifier:match("^sec%-") then
    local word = entry.number ~= "" and (lettered and "Appendix" or "Section") or nil
    register(header.identifier, entry.anchor, word, word and entry.number or entry.title)
  elseif header.identifier ~= "" then
    targets[header.identifier] = targets[header.identifier] or { anchor = entry.anchor }
  end
  if (header.attributes.clause or ""):match("[^%s,]") then clause_numbers:insert(entry.number) end
  if header.level == 1 and not aside then
    chapters = chapters + 1
    -- The summary has its page to itself, and the appendices start a new one.
    entry.new_page = chapters == 2 or entry.number == "A"
  end
  if entry.listed then contents:insert(entry) end
  return writer.heading(entry)
end

local function display(marker)
  local index = tonumber(marker.text)
  local float = report.displays[index + 1]
  if not float then
    refuse("", "A table or figure was not written. Look for an error above, and turn off freeze and cache.")
  end
  float.stem, float.numbered, shown[index + 1] = tostring(index), float.number ~= "", true
  if float.caption ~= "" then
    float.caption = syntax.inlines(float.caption)
  else
    float.caption = pandoc.Inlines((float.title:gsub("\n", " ")))
  end
  return float
end

local function expect(float)
  local holds = float.withheld and "" or float.kind == "table" and "table" or "image"
  if float.blocks then
    holds = ""
    float.blocks:walk({ Image = function() holds = "image" end, Table = function() holds = "table" end })
  end
  local name = float.numbered and float.number or "an unnumbered " .. float.kind
  if float.title ~= "" then name = ("%s (%s)"):format(name, float.title:gsub("%s+", " ")) end
  float.id = tostring(#expected + 1)
  expected:insert({ id = float.id, anchor = float.anchor, name = name, holds = holds })
end

local function numbered(float)
  local promised = float.number
  float.anchor, float.number = new_anchor(float.label ~= "" and float.label or float.kind), ""
  if float.numbered then
    floats[float.kind] = floats[float.kind] + 1
    local word, number = WORDS[float.kind], tostring(floats[float.kind])
    float.number = word .. " " .. number
    if promised and promised ~= float.number then
      refuse(float.label, "%s was counted as %s while the cells ran. Give each table or figure "
        .. "written in Markdown one label, as in `{#tbl-name}`.", float.number, promised)
    end
    register(float.label, float.anchor, word, number)
    for _, alias in ipairs(float.aliases) do register(alias, float.anchor, word, number) end
  end
  if float.numbered or float.stem then expect(float) end
  -- A labelled block may hold a cell.
  float.blocks = float.blocks and float.blocks:walk({
    RawBlock = function(block) if syntax.is_marker(block) then return numbered(display(block)) end end,
  })
  return writer.float(float)
end

local function visit(block)
  if block.t == "Header" then return heading(block), false end
  if block.t == "RawBlock" and block.format == "sapstats-turn" then return writer.turn(block.text), false end
  local float = syntax.is_marker(block) and display(block) or syntax.float(block)
  if float then return numbered(float), false end
end

-- `$$ … $$ {#eq-name}`
local function number_equations(paragraph)
  if not stringify(paragraph):find("{#eq-", 1, true) then return nil end
  local inlines, at, before = paragraph.content, 1, equations
  while at < #inlines do
    if inlines[at].t == "Math" and inlines[at].mathtype == "DisplayMath" then
      local last = (inlines[at + 1].t == "Space" or inlines[at + 1].t == "SoftBreak") and at + 2 or at + 1
      local label = inlines[last] and inlines[last].t == "Str" and inlines[last].text:match("^{#(eq%-[%w_-]+)}$")
      if label then
        equations = equations + 1
        local anchor = new_anchor(label)
        register(label, anchor, "Equation", tostring(equations))
        for _ = at + 1, last do inlines:remove(at + 1) end
        inlines[at] = writer.equation(inlines[at], tostring(equations), anchor)
      end
    end
    at = at + 1
  end
  if equations > before then return paragraph end
end

local function reference(citation)
  local label = citation.id:gsub("^%u", string.lower)
  local target = targets[label]
  if not (target and target.number) then
    refuse("@" .. citation.id, "`@%s` refers to nothing. Correct it, or give that label to a "
      .. "section, table, figure or equation that is shown.", citation.id)
  end
  local bare = citation.mode == "SuppressAuthor" or not target.word
  local word = #citation.prefix > 0 and stringify(citation.prefix) or target.word
  local text = bare and target.number or word .. "\u{a0}" .. target.number
  return pandoc.Inlines({ writer.link(pandoc.Inlines(text), target.anchor) }) .. citation.suffix
end

local function cite(element)
  local inlines = pandoc.Inlines({})
  for position, citation in ipairs(element.citations) do
    local kind = syntax.label_kind(citation.id)
    if kind ~= syntax.label_kind(element.citations[1].id) then
      refuse("@" .. citation.id, "`@%s` is of another kind than `@%s`. Give each its own brackets.",
        citation.id, element.citations[1].id)
    end
    if kind == "quarto" then syntax.foreign_reference(citation.id) end
    if kind == "ours" then
      if position > 1 then inlines:extend({ pandoc.Str(","), pandoc.Space() }) end
      inlines:extend(reference(citation))
    end
  end
  if #inlines > 0 then return inlines end
end

local function link(element)
  local label = element.target:match("^#(.+)")
  if not label or label:match("^ref%-") then return nil end
  if not targets[label] then refuse("#" .. label, "The link to `#%s` leads nowhere.", label) end
  return writer.link(element.content, targets[label].anchor)
end

local function check_promises()
  for _, promised in ipairs(report.sections) do
    for position, number in ipairs(promised) do
      if #promised == #clause_numbers and number ~= clause_numbers[position] then
        refuse("", "Section %s was counted as %s while the cells ran. " .. DISAGREE,
          clause_numbers[position], number)
      end
    end
    if #promised ~= #clause_numbers then
      refuse("", "%d headings name a clause, but the cells saw %d. " .. DISAGREE,
        #clause_numbers, #promised)
    end
  end
  for index, float in ipairs(report.displays) do
    if not shown[index] then
      refuse("", "`%s` was counted but is not on the page. Is its cell hidden?", float.title)
    end
  end
end

local function apply(blocks)
  blocks = blocks:walk({ traverse = "topdown", Block = visit })
  check_promises()
  blocks = blocks:walk({ Para = number_equations, Plain = number_equations })
  return blocks:walk({ Link = link }):walk({ Cite = cite })
end

return { apply = apply, contents = contents, expected = expected }
