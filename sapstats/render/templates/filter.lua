-- Numbers, captions, references and contents, for both engines and all three formats.
-- Under Quarto it runs before Quarto's own filters, and leaves them nothing to number.

local here = pandoc.path.directory(PANDOC_SCRIPT_FILE)
local stringify = pandoc.utils.stringify

local function read(...)
  return pandoc.system.read_file(pandoc.path.join({ ... }))
end

local function module(name, ...)
  return assert(load(read(here, name .. ".lua"), name .. ".lua", "t", _ENV))(...)
end

-- Python finds this line in the program's output, and the culprit in the document.
local function refuse(culprit, message, ...)
  io.stderr:write("sapstats refuses <", culprit, ">: ", message:format(...), "\n")
  os.exit(1)
end

local function parts_folder(meta)
  if meta["sapstats-parts"] then return stringify(meta["sapstats-parts"]) end
  local input = quarto.doc.input_file
  local stem = pandoc.path.split_extension(pandoc.path.filename(input))
  return pandoc.path.join({ pandoc.path.directory(input), ".quarto", "sapstats", stem })
end

local function load_report(meta)
  local folder = parts_folder(meta)
  local found, text = pcall(read, folder, "report.json")
  local title = stringify(meta.title or "Report")
  local report = found and pandoc.json.decode(text, false) or {
    title = title, short_title = title, subtitle = stringify(meta.subtitle or ""),
    marks = { "DRAFT" }, footer = "", stylesheet = "", details = {}, displays = {}, sections = {},
  }
  report.part = function(name) return read(folder, name) end
  report.template = function(name) return read(here, name) end
  return report
end

function Pandoc(doc)
  local name = FORMAT:match("^html") or FORMAT:match("^typst") or FORMAT:match("^docx")
  if not name then refuse("", "`%s` is not supported. Use html, typst or docx.", FORMAT) end
  local report = load_report(doc.meta)
  local writer = module(name, report, refuse)
  local syntax = module("syntax", refuse)
  local numbering = module("numbering", report, writer, syntax, refuse)
  doc.blocks = numbering.apply(syntax.normalise(doc.blocks, writer, report.captions))
  return writer.document(doc, numbering.contents)
end
