-- Writes the page's markup. page.css and page.js know these classes.

local report, refuse = ...
local writer = {}

local ENTITIES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;",
  ["{"] = "&#123;", ["\n"] = "&#10;" }
local BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"

-- The level of the present section.
local depth = 0

local function escape(text) return (text:gsub('[&<>"{\n]', ENTITIES)) end
local function raw(text) return pandoc.RawInline("html", text) end
local function raw_block(text, ...) return pandoc.RawBlock("html", ... and text:format(...) or text) end

local function around(before, inlines, after)
  return pandoc.Plain(pandoc.Inlines({ raw(before) }) .. inlines .. pandoc.Inlines({ raw(after) }))
end

local function each(items, write)
  return table.concat(pandoc.List(items):map(write))
end

local function base64(bytes)
  return (bytes:gsub("..?.?", function(chunk)
    local bits, letters = string.unpack(">I3", chunk .. "\0\0"), ""
    for position = 0, #chunk do
      local index = (bits >> (18 - 6 * position) & 63) + 1
      letters = letters .. BASE64:sub(index, index)
    end
    return letters .. ("="):rep(3 - #chunk)
  end))
end

local function self_link(anchor, name)
  return ('<a class="self" href="#%s" aria-label="Link to %s"></a>'):format(anchor, escape(name))
end

function writer.page_break() return raw_block('<div class="page-break"></div>') end

function writer.link(inlines, anchor) return pandoc.Link(inlines, "#" .. anchor) end

function writer.unbroken(inlines) return pandoc.Span(inlines, { class = "unbroken" }) end

function writer.lead_in(paragraph) return pandoc.Div({ paragraph }, { class = "lead-in" }) end

function writer.heading(entry)
  -- The report's title is the only first-level heading.
  if not entry.aside then depth = entry.level end
  local tag = "h" .. math.min(entry.aside and depth + 2 or entry.level + 1, 6)
  local number = entry.number == "" and "" or '<span class="number">' .. entry.number .. "</span> "
  local class = entry.new_page and ' class="new-page"' or ""
  local open = ('<%s id="%s"%s>%s'):format(tag, entry.anchor, class, number)
  return around(open, entry.content, self_link(entry.anchor, entry.title) .. "</" .. tag .. ">")
end

-- page.js makes tabs of these. Without it, and on paper, they follow one another.
function writer.tabs(tabs)
  local blocks = pandoc.Blocks({ raw_block('<div class="tabset">') })
  for _, tab in ipairs(tabs) do
    blocks = blocks .. pandoc.Blocks({ raw_block('<div class="tab">') }) .. tab .. pandoc.Blocks({ raw_block("</div>") })
  end
  return blocks .. pandoc.Blocks({ raw_block("</div>") })
end

function writer.turn(way) return raw_block(way == "landscape" and '<div class="sideways">' or "</div>") end

function writer.equation(math, number, anchor)
  return pandoc.Span({ raw(('<span class="equation" id="%s">'):format(anchor)), math, raw((" <span>(%s)</span></span>"):format(number)) })
end

function writer.source(anchor, label, words)
  local number = #label > 0 and ("<span>%s</span> "):format(escape(pandoc.utils.stringify(label))) or ""
  return around(('<p class="source" id="%s">%s'):format(anchor, number), words, "</p>")
end

function writer.callout(kind, title, blocks)
  local open = ('<div class="aside aside-%s" role="note"><p class="aside-title">'):format(kind)
  return pandoc.Blocks({ around(open, title, "</p>") }) .. blocks .. pandoc.Blocks({ raw_block("</div>") })
end

-- The marks are drawn into the picture, so that they go wherever it is saved or dragged.
local function stamped(svg, width, height)
  if #report.marks == 0 then return svg, height end
  local taller = height + 12
  local stamp = ('<text x="%s" y="%s" text-anchor="end" font-family="Arial, sans-serif" '
    .. 'font-size="7" font-weight="bold" fill="#a8231b">%s</text></svg>'
  ):format(width - 2, taller - 3, escape(table.concat(report.marks, " · ")))
  svg = svg:gsub(' height="[%d.]+pt"', (' height="%spt"'):format(taller), 1)
  svg = svg:gsub(' viewBox="[^"]*"', (' viewBox="0 0 %s %s"'):format(width, taller), 1)
  return svg:gsub("</svg>%s*$", function() return stamp end), taller
end

local function picture(float)
  local svg = report.part(float.stem .. ".svg"):gsub("<!%-%-.-%-%->", "")
  local width = tonumber(svg:match('<svg[^>]- width="([%d.]+)pt"'))
  local image, height = stamped(svg, width, tonumber(svg:match('<svg[^>]- height="([%d.]+)pt"')))
  -- Percent-encoding is a fifth smaller than Base64 here, and much quicker in Lua.
  image = image:gsub('="([^"\']*)"', "='%1'"):gsub('[%%#"&{}<>%c\128-\255]', function(c)
    return ("%%%02X"):format(c:byte())
  end)
  return ('<div class="picture" tabindex="0"><img width="%.0f" height="%.0f" alt="%s" '
    .. 'src="data:image/svg+xml,%s"></div>'):format(width * 1.65, height * 1.65, escape(float.alt), image)
end

local function body(float)
  if float.withheld then return { raw_block('<p class="withheld">%s</p>', escape(float.withheld)) } end
  if not float.blocks then
    return { raw_block(float.kind == "table" and report.part(float.stem .. ".html") or picture(float)) }
  end
  return pandoc.Blocks({ raw_block('<div class="written" tabindex="0">') }) .. float.blocks .. pandoc.Blocks({ raw_block("</div>") })
end

function writer.float(float)
  local has_csv = float.kind == "table" and float.stem and not float.withheld
  local csv = has_csv and (' data-csv="%s"'):format(escape(report.part(float.stem .. ".csv"))) or ""
  local blocks = pandoc.Blocks({ raw_block('<figure class="display is-%s" id="%s"%s>', float.kind, float.anchor, csv) })
  if float.numbered or #float.caption > 0 then
    local number = float.numbered and '<span class="number">' .. float.number .. ".</span> " or ""
    local under = float.provenance == "" and "" or '<p class="provenance">' .. escape(float.provenance) .. "</p>"
    local link = self_link(float.anchor, float.numbered and float.number or float.title)
    blocks:insert(around('<figcaption><p class="caption">' .. number, float.caption, link .. "</p>" .. under .. "</figcaption>"))
  end
  local notes = each(float.notes, function(note) return '<p class="note">' .. escape(note) .. "</p>" end)
  return blocks .. pandoc.Blocks(body(float)) .. pandoc.Blocks({ raw_block(notes .. "</figure>") })
end

local function embed(image)
  local found, kind, bytes = pcall(pandoc.mediabag.fetch, image.src)
  if not found then refuse(image.src, "The image `%s` cannot be read.", image.src) end
  image.src = "data:" .. kind .. ";base64," .. base64(bytes)
  return image
end

local function logo(given)
  local source = embed({ src = report.path(given.file) }).src
  return ('<img class="logo" width="%.0f" alt="%s" src="%s">'):format(given.width * 96, escape(given.alt), source)
end

function writer.document(doc, contents, expected)
  if not quarto then doc.blocks = doc.blocks:walk({ Image = embed }) end
  local function css_string(text)
    return '"' .. text:gsub("[%p%c]", function(c) return ("\\%06x "):format(c:byte()) end) .. '"'
  end
  local paper = report.paper.width == 12240 and "letter" or "A4"
  local fields = {
    title = escape(report.title),
    subtitle = escape(report.subtitle),
    short = escape(report.short_title),
    footer = escape(report.footer),
    lang = report.lang,
    logo = report.logo and logo(report.logo) or "",
    displays = #expected > 0 and escape(pandoc.json.encode(expected)) or "",
    tab = escape(table.concat(pandoc.List(report.marks) .. pandoc.List({ report.title }), " · ")),
    marks = each(report.marks, function(mark) return '<strong class="stamp">' .. escape(mark) .. "</strong> " end),
    details = each(report.details, function(pair)
      return ("<div><dt>%s</dt><dd>%s</dd></div>"):format(escape(pair[1]), escape(pair[2]))
    end),
    contents = each(contents, function(entry)
      return ('<li class="level-%d"><a href="#%s"><span>%s</span> %s</a></li>'):format(
        entry.level, entry.anchor, entry.number, escape(entry.title))
    end),
    css = report.stylesheet .. report.template("page.css")
      .. ("@page { size: %s; @top-left { content: %s } @top-right { content: %s } @bottom-left { content: %s } }"
        .. "@page sideways { size: %s landscape }"):format(paper,
        css_string(report.short_title), css_string(table.concat(report.marks, " · ")), css_string(report.footer), paper),
    js = report.template("page.js"),
  }
  for name, markup in pairs(fields) do
    if markup ~= "" then doc.meta["sapstats-" .. name] = pandoc.MetaInlines({ raw(markup) }) end
  end
  doc.meta.pagetitle = "Report"
  return doc
end

return writer
