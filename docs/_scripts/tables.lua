-- Pandoc takes a wide table's widths from its dashes, which are all alike. Let the browser choose.
function Table(table)
  for _, column in ipairs(table.colspecs) do
    column[2] = nil
  end
  return table
end
