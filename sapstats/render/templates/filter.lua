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

local function warn(message, ...) io.stderr:write("[WARNING] ", message:format(...), "\n") end

local function unsupported(culprit, what)
  if not quarto then
    refuse(culprit, "%s needs Quarto. Remove it, or install Quarto and use `--engine quarto`.", what)
  end
end

local function parts_folder(meta)
  if meta["sapstats-parts"] then return stringify(meta["sapstats-parts"]) end
  local input = quarto.doc.input_file
  local stem = pandoc.path.split_extension(pandoc.path.filename(input))
  return pandoc.path.join({ pandoc.path.directory(input), ".quarto", "sapstats", stem })
end

-- Under plain Quarto, a document whose cells never call sapstats has only its front matter.
local function bare_report(meta)
  local title, files = stringify(meta.title or "Report"), meta.bibliography or pandoc.List()
  return {
    title = title, short_title = title, subtitle = stringify(meta.subtitle or ""), abstract = "",
    marks = { "DRAFT" }, footer = "", stylesheet = "", details = {}, displays = {}, sections = {},
    lang = "en-GB", contents = true, nocite = "", csl = meta.csl and stringify(meta.csl),
    bibliography = (pandoc.utils.type(files) == "List" and files or pandoc.List({ files })):map(stringify),
    paper = { width = 11906, height = 16838, left = 1129, right = 1129, top = 1400, bottom = 1290 },
    room = { portrait = { 6.7, 8.5 }, landscape = { 10.1, 5 } },
    path = function(name) return name end,
  }
end

local function load_report(meta, format)
  local folder = parts_folder(meta)
  local found, text = pcall(read, folder, "report.json")
  local report = found and pandoc.json.decode(text, false) or bare_report(meta)
  if found then
    for key, value in pairs(report.formats[format == "typst" and "pdf" or format]) do report[key] = value end
    -- Typst takes a path from its document's folder, with forward slashes.
    local from = pandoc.path.is_absolute(folder) and ".quarto/sapstats/" .. pandoc.path.filename(folder) or folder
    report.path = function(name) return from .. "/" .. name end
  end
  report.part = function(name) return read(folder, name) end
  report.template = function(name) return read(here, name) end
  report.template_path = function(name) return pandoc.path.join({ here, name }) end
  return report
end

function Pandoc(doc)
  local name = FORMAT:match("^html") or FORMAT:match("^typst") or FORMAT:match("^docx")
  if not name then refuse("", "`%s` is not supported. Use html, typst or docx.", FORMAT) end
  local report = load_report(doc.meta, name)
  local writer = module(name, report, refuse, warn)
  local syntax = module("syntax", module("markup", warn, unsupported), refuse, unsupported, warn)
  local numbering = module("numbering", report, writer, syntax, refuse)
  local citations = module("citations", report, writer, syntax, refuse)
  local blocks = citations.make_room(syntax.unwrap(syntax.abstract(report.abstract) .. doc.blocks, report.captions))
  doc.blocks = citations.apply(numbering.apply(syntax.normalise(blocks, writer)))
  -- Or else Quarto would write a reference list of its own.
  doc.meta.bibliography, doc.meta.csl, doc.meta.nocite, doc.meta.logo = nil, nil, nil, nil
  return writer.document(doc, report.contents and numbering.contents or {}, numbering.expected)
end
