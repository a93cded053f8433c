-- What the website adds to pages that are also read as plain Markdown files.

-- Pandoc takes a wide table's widths from its dashes, which are all alike. Let the browser choose,
-- and scroll a table that is wider than a phone.
function Table(table)
  for _, column in ipairs(table.colspecs) do
    column[2] = nil
  end
  return pandoc.Div(table, { class = "table-responsive" })
end

-- The gallery's pictures are drawn by website.py, so the files cannot point to them.
function Header(header)
  if header.level == 2 and quarto.doc.input_file:match("gallery%.md$") then
    local picture = '<p><a href="gallery/NAME/report.html"><img src="gallery/NAME/pages.png" '
      .. 'class="img-fluid" alt="Three pages of the NAME report"></a></p>'
    return { header, pandoc.RawBlock("html", (picture:gsub("NAME", header.identifier))) }
  end
end

-- The first heading is the title, which the browser's tab and the search results show.
function Pandoc(page)
  for position, block in ipairs(page.blocks) do
    if block.t == "Header" and block.level == 1 then
      page.meta.title, page.meta.pagetitle = block.content, block.content
      page.blocks:remove(position)
      return page
    end
  end
end
