-- Citations and the reference list, by Pandoc's citeproc under both engines.

local report, writer, syntax, refuse = ...
local stringify = pandoc.utils.stringify
local citations = {}

local LIST_TITLES = { references = true, bibliography = true, ["reference list"] = true }

local function is_source(citation) return not syntax.label_kind(citation.id) end

local function cites(blocks)
  local found = false
  blocks:walk({ Cite = function(cite) found = found or cite.citations:find_if(is_source) ~= nil end })
  return found
end

local function is_wanted(blocks)
  for _, float in ipairs(report.displays) do
    if float.caption:find("@") and cites(pandoc.read(float.caption).blocks) then return true end
  end
  return report.nocite ~= "" or cites(blocks)
end

-- The list goes in `::: {#refs}`, or under a heading for it, or else before the appendices.
function citations.make_room(blocks)
  local placed = false
  blocks:walk({ Div = function(div) placed = placed or div.identifier == "refs" end })
  if placed or not is_wanted(blocks) then return blocks end
  local list, at = pandoc.Div({}, { id = "refs" }), nil
  for position, block in ipairs(blocks) do
    if block.t == "Header" and LIST_TITLES[stringify(block):lower()] then
      repeat position = position + 1
      until not blocks[position] or blocks[position].t == "Header" or syntax.is_page_break(blocks[position])
      blocks:insert(position, list)
      return blocks
    elseif block.t == "Header" and (block.classes:includes("appendix") or block.identifier == "signatures") then
      at = at or (position > 1 and syntax.is_page_break(blocks[position - 1]) and position - 1 or position)
    end
  end
  at = at or #blocks + 1
  blocks:insert(at, list)
  blocks:insert(at, pandoc.Header(1, "References", { id = "references", class = "unnumbered" }))
  return blocks
end

local function entry(div)
  local label, words = pandoc.Inlines({}), pandoc.utils.blocks_to_inlines(div.content)
  words = words:walk({
    Span = function(span)
      if not span.classes:includes("csl-left-margin") then return span.content end
      label = pandoc.Inlines((stringify(span):gsub("%s+$", "")))
      return {}
    end,
  })
  return writer.source(syntax.anchor(div.identifier), label, words)
end

function citations.apply(blocks)
  -- References that are Quarto's to resolve are kept from citeproc.
  local kept, wanted = pandoc.List(), pandoc.List()
  blocks = blocks:walk({
    Cite = function(cite)
      if not cite.citations:find_if(is_source) then
        kept:insert(cite)
        return pandoc.Span({}, { kept = tostring(#kept) })
      end
      wanted:extend(cite.citations)
    end,
  })
  if #wanted > 0 or report.nocite ~= "" then
    local doc = pandoc.Pandoc(blocks, {
      bibliography = pandoc.List(report.bibliography):map(report.path),
      csl = report.csl and report.path(report.csl) or report.template_path("numbered.csl"),
      nocite = pandoc.read(report.nocite).blocks,
      lang = report.lang,
      ["link-citations"] = true,
    })
    local read, references = pcall(pandoc.utils.references, doc)
    if not read then refuse("bibliography", "The bibliography cannot be read. %s", (tostring(references):gsub("%s+", " "))) end
    local known = {}
    for _, reference in ipairs(references) do known[reference.id] = true end
    for _, citation in ipairs(wanted) do
      if not known[citation.id] then
        refuse("@" .. citation.id, "`@%s` is in no bibliography. Name its file under `bibliography`, "
          .. "or write `\\@` for a plain @.", citation.id)
      end
    end
    local done, cited = pcall(pandoc.utils.citeproc, doc)
    if not done then refuse("csl", "The citation style cannot be used. %s", (tostring(cited):gsub("%s+", " "))) end
    blocks = cited.blocks
  end
  return blocks:walk({
    Cite = function(cite) return cite.content end,
    Span = function(span) return kept[tonumber(span.attributes.kept)] end,
    Link = function(link)
      local label = link.target:match("^#(ref%-.+)")
      if label then return writer.link(link.content, syntax.anchor(label)) end
    end,
    Div = function(div)
      if div.classes:includes("csl-entry") then return entry(div) end
      if div.identifier == "refs" then return div.content end
    end,
  })
end

return citations
