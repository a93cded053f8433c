// The PDF's look. typst.lua writes the calls. This is also a Pandoc template: no dollar signs.

#let ink = rgb("#1c2530")
#let accent = rgb("#17456b")
#let quiet = rgb("#59636e")
#let faint = rgb("#c9d1d9")
#let tint = rgb("#f2f5f8")
#let alarm = rgb("#a8231b")

#let horizontalrule = line(length: 100%, stroke: 0.4pt + faint)
#let divider() = horizontalrule

#let stamp(mark, size) = box(
  stroke: 0.07 * size + alarm, radius: 0.2 * size, inset: (x: 0.55 * size), outset: (y: 0.35 * size),
  text(size: size, weight: "bold", fill: alarm, mark),
)

#let aside(kind, title, body) = {
  let colour = if kind in ("note", "tip") { accent } else { alarm }
  block(width: 100%, fill: tint, stroke: (left: 2pt + colour), inset: (x: 11pt, y: 9pt), above: 1.3em, below: 1.3em, {
    block(sticky: true, below: 0.8em, text(weight: "semibold", fill: colour, title))
    body
  })
}

#let withheld(reason) = block(
  width: 100%, fill: tint, inset: 10pt, text(size: 9.5pt, style: "italic", reason),
)

// Typst lays the pages out several times, and knows no label the first time. Its own link would
// then print nothing, and every later line would move.
#let refer(anchor, body) = context if query(anchor) == () { body } else { link(anchor, body) }

#let drawing(path, width, tallest, alt) = layout(room => {
  let picture = image.with(path, alt: alt)
  let wide = picture(width: calc.min(width, room.width))
  // Leave room on the page for the caption and notes.
  align(center, if measure(wide).height > tallest { picture(height: tallest) } else { wide })
})

#let numbered(anchor, number, body) = {
  set math.equation(numbering: _ => text(font: "Source Sans Pro", "(" + number + ")"))
  [#metadata(none)#anchor#body]
}

#let source(anchor, number, body) = block(above: 0.9em, below: 0.9em, breakable: false, {
  set text(size: 9.5pt)
  [#metadata(none)#anchor]
  if number == "" { par(hanging-indent: 2em, body) } else { grid(columns: (2.2em, 1fr), number, body) }
})

// Stops the render unless the finished pages hold each table and figure.
#let check(expected) = context {
  let lacking = expected.filter(((anchor, holds, name)) => {
    let (start, end) = (label("at-" + anchor), label("end-at-" + anchor))
    if query(start) == () or query(end) == () { return true }
    holds != "" and query(selector(if holds == "table" { table } else { image }).after(start).before(end)) == ()
  })
  let names = lacking.map(own => own.last()).join("; ", default: "")
  let remedy = ". Take it out of any block or filter that hides it."
  assert(lacking == (), message: "sapstats " + "refuses <>: the PDF lacks " + names + remedy)
}

// A table or figure written in Markdown.
#let written(body) = {
  set text(size: 9pt, number-width: "tabular")
  set table(inset: (x: 0.5em, y: 0.5em), stroke: (x, y) => (
    top: if y == 0 { 0.8pt } else { 0.3pt + luma(200) }, bottom: 0.8pt,
  ))
  set table.hline(stroke: 0.4pt)
  show table.cell.where(y: 0): set text(weight: "semibold")
  body
}

// A figure stands where it is written if it fits there. If not, it heads the next page and the text
// fills this one. The first layout floats every figure, and the second puts back those that stayed
// on their page. Both forms take the same height, so that this moves no page break.
#let floating(anchor, number, body) = {
  let spot = label("spot-" + str(anchor))
  context {
    let before = query(spot).at(0, default: none)
    let stays = if before == none { none } else if before.value != none { before.value } else {
      before.location().page() >= locate(anchor).page()
    }
    let mark = [#metadata(stays)#spot]
    let slot = block.with(width: 100%, breakable: false, spacing: 12pt)
    if stays == true { slot(inset: (y: 9pt), mark + body) } else {
      slot(height: 0pt, mark + place(horizon, if stays == false {
        text(size: 8.5pt, style: "italic", fill: quiet, link(anchor)[#number is on page #locate(anchor).page().])
      }))
      place(top, float: true, clearance: 18pt, body)
    }
  }
}

// A table moves whole to the next page, unless that would leave a third of this one empty.
#let largest-gap = 212pt

// `height` is a table's, as estimated, and `lead` that of the headings which must stay with it.
#let display(anchor, number, provenance, notes, floats: false, height: 0pt, lead: 0pt, caption, body) = {
  let start = [#metadata(none)#anchor]
  let head(more) = {
    set par(leading: 0.5em, spacing: 0.6em)
    par(text(size: 10pt, weight: "semibold", {
      if number != "" { text(fill: accent, number + ".") + " " }
      caption + more
    }))
    if provenance != "" { par(text(size: 8.5pt, fill: quiet, provenance)) }
  }
  let foot = if notes.len() > 0 {
    set text(size: 8pt)
    set par(leading: 0.5em, spacing: 0.7em)
    block(above: 0.9em, notes.map(par).join())
  }
  let body = [#body#metadata(none)#label("end-" + str(anchor))]
  let whole = block(breakable: false, width: 100%, block(below: 0.7em, start + head(none)) + body + foot)
  if floats { return floating(anchor, number, whole) }
  let room = calc.max(largest-gap - lead, 1.5in)
  v(1.7em, weak: true)
  if height + 28pt <= room { whole } else {
    // One that could not stay whole anywhere starts as soon as several rows fit.
    if height > 5in { room = calc.min(room, 2.2in) }
    block(sticky: true, breakable: false, below: 0pt, height: room, start)
    v(-room)
    v(0pt, weak: true)
    let more = text(weight: "regular", fill: quiet, " (continued)")
    let again = context if query(anchor).any(own => own.location().page() < here().page()) { more } else { hide(more) }
    grid(columns: 100%, grid.header(pad(bottom: 0.7em, head(again))), body)
  }
  v(1.7em, weak: true)
}

#let title-page(title, subtitle, details, marks, logo) = {
  if logo != none { place(top + left, logo) }
  v(1.5in)
  line(length: 0.9in, stroke: 3pt + accent)
  block(above: 22pt, par(leading: 14pt, text(size: 27pt, weight: "semibold", fill: accent, title)))
  if subtitle != "" { block(above: 20pt, text(size: 15pt, fill: quiet, subtitle)) }
  if marks.len() > 0 { block(above: 32pt, marks.map(mark => stamp(mark, 12pt)).join(h(9pt))) }
  v(1fr)
  if details.len() > 0 {
    grid(
      columns: (1.7in, 1fr), inset: (y: 7pt, right: 8pt), stroke: (y: 0.4pt + faint),
      ..details.map(((name, value)) => (text(fill: quiet, name), value)).flatten(),
    )
  }
  v(0.6in)
  pagebreak()
}

#let contents-page() = {
  show outline.entry: entry => {
    let top = entry.level == 1
    let number = box(width: if top { 1.9em } else { 2.9em }, entry.prefix())
    block(above: if top { 1.05em } else { 0.62em }, inset: (left: if top { 0em } else { 1.9em }), {
      set text(weight: if top { "semibold" } else { "regular" })
      let leader = if not top { text(fill: faint.darken(25%), repeat(gap: 0.3em)[.]) }
      link(entry.element.location(), {
        number + entry.body() + h(0.5em) + box(width: 1fr, leader)
        box(width: 1.8em, align(right, entry.page()))
      })
    })
  }
  outline(title: "Contents", depth: 2)
  pagebreak()
}

#let report(
  title: "", subtitle: "", short-title: "", details: (), marks: (), footer: "", contents: true,
  paper: "a4", lang: "en-GB", logo: none, expected: (), body,
) = {
  set document(title: title, description: (subtitle, ..marks).filter(part => part != "").join(" · "))
  let (lang, region, ..) = (..lang.split("-"), none)
  set text(font: ("Source Sans Pro", "DejaVu Sans"), size: 10.5pt, fill: ink, lang: lang, region: region)
  set par(leading: 0.68em, spacing: 1.15em, linebreaks: "optimized")
  set list(indent: 0.4em, body-indent: 0.6em, marker: text(fill: accent)[•])
  set enum(indent: 0.2em)
  set footnote.entry(separator: line(length: 25%, stroke: 0.4pt + faint))
  set page(
    paper: paper,
    margin: (x: (if paper == "a4" { 210mm } else { 8.5in } - 6.7in) / 2, top: 0.98in, bottom: 0.9in),
    header: context if here().page() > 1 {
      set text(size: 8.5pt, fill: quiet)
      block(stroke: (bottom: 0.4pt + faint), inset: (bottom: 7pt), grid(
        columns: (1fr, auto), column-gutter: 1em, align: bottom,
        short-title, marks.map(mark => stamp(mark, 8pt)).join(h(5pt)),
      ))
    },
    footer: context {
      set text(size: 8.5pt, fill: quiet)
      [#footer #h(1fr) Page #here().page() of #counter(page).final().first()]
    },
  )

  show heading: it => {
    let step = calc.min(it.level, 4) - 1
    set text(size: (17pt, 13pt, 11pt, 10.5pt).at(step), weight: "semibold", fill: accent)
    set par(leading: 0.45em)
    block(sticky: true, above: (26pt, 20pt, 16pt, 14pt).at(step), below: (13pt, 10pt, 9pt, 8pt).at(step), {
      if it.numbering == none { it.body } else {
        grid(columns: 2, column-gutter: 0.65em, numbering(it.numbering, 1), it.body)
      }
    })
  }
  show figure: set block(breakable: true)
  set strong(delta: 200)
  show raw: set text(font: ("DejaVu Sans Mono", "DejaVu Sans"), size: 8.5pt)
  show raw.where(block: true): set block(width: 100%, fill: tint, inset: 8pt, radius: 0pt)
  show terms.item: it => block(sticky: true, below: 0.68em, strong(it.term)) + pad(left: 1.2em, it.description)

  check(expected)
  title-page(title, subtitle, details, marks, logo)
  if contents { contents-page() }
  show link: set text(fill: accent)
  body
}

$for(header-includes)$
$header-includes$
$endfor$

#show: report.with($sapstats-report$)

$body$

$for(include-after)$
$include-after$
$endfor$
