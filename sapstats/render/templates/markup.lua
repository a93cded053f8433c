-- Raw markup in the prose. The HTML that every format has a form of is converted.

local warn, unsupported = ...
local markup = {}

local TAGS = { sup = pandoc.Superscript, sub = pandoc.Subscript, b = pandoc.Strong, strong = pandoc.Strong,
  i = pandoc.Emph, em = pandoc.Emph, u = pandoc.Underline }
local ONLY_IN = { html = "HTML", html5 = "HTML", typst = "the PDF", openxml = "Word" }

local function convert(inlines)
  local done, open = pandoc.Inlines({}), pandoc.List()
  for _, inline in ipairs(inlines) do
    local tag = inline.t == "RawInline" and inline.format == "html" and inline.text:lower() or ""
    local slash, name = tag:match("^<(/?)(%a+)%s*/?>$")
    if name == "br" then
      done:insert(pandoc.LineBreak())
    elseif slash == "/" and #open > 0 and open[#open].name == name then
      local at, content = open:remove().at, pandoc.Inlines({})
      while #done > at do content:insert(done:remove(at + 1)) end
      done[at] = TAGS[name](content)
    else
      done:insert(inline)
      if slash == "" and TAGS[name] then open:insert({ name = name, at = #done }) end
    end
  end
  return done
end

-- What is left would vanish from the other formats, and a comment is not for the reader.
local function remaining(element)
  local format, first = element.format, element.text:match("^[^\n]*")
  if format == "html" and first:match("^<!%-%-") then return {} end
  if format == "html" or format:match("tex$") then
    unsupported(first:match("^[^>]*"), "Raw HTML or TeX (`" .. first .. "`)")
  end
  if not (format:match("^sapstats") or first:match("^</") or format:match("^quarto")) then
    warn("The raw markup `%s` reaches %s.", first:sub(1, (utf8.offset(first, 60) or 0) - 1),
      ONLY_IN[format] and "only " .. ONLY_IN[format] or "no format")
  end
end

function markup.apply(content)
  local raw = false
  local function note() raw = true end
  content:walk({ RawInline = note, RawBlock = note })
  if not raw then return content end
  return content:walk({ Inlines = convert }):walk({
    traverse = "topdown",
    Div = function(div)
      -- Its author has said which formats it is for.
      if div.classes:includes("content-visible") or div.classes:includes("content-hidden") then return div, false end
    end,
    RawBlock = remaining,
    RawInline = remaining,
  })
end

return markup
