#let doc = json("document.json")
#let ink = rgb("#1f3a5f")

#set document(title: doc.title + ": " + doc.subtitle)
#set text(font: "DejaVu Sans", size: if doc.is_brief { 8.2pt } else { 9pt }, lang: doc.language, hyphenate: false, ligatures: false)
#set par(leading: 0.6em)
#set list(spacing: 0.9em)
#set page(
  paper: "a4",
  margin: if doc.is_brief { 1.6cm } else { 2cm },
  footer: context text(6.5pt, luma(70), doc.footer + h(1fr) + counter(page).display("1 / 1", both: true)),
)
#show heading: set text(11.5pt, ink)
#show heading: set block(above: 1.5em, below: 0.8em)

#let caption(words) = text(8pt, luma(60), words)

// A cell or a table that may not break is cut at the foot of the page, so only short ones are kept whole.
#let length-of(cells) = cells.map(cell => cell.clusters().len() + 40 * cell.matches("\n").len()).sum(default: 0)
#let is-long(cell) = length-of((cell,)) > 300

#let grid-of(item) = {
  set text(calc.min(item.size, if doc.is_brief { 7.5 } else { 8 }) * 1pt)
  let header = if item.headings.len() > 0 {
    (table.header(..item.headings.map(name => table.cell(align: bottom, strong(name))), table.hline(stroke: 0.8pt + ink)),)
  } else { () }
  table(
    columns: item.widths.map(share => share * 1fr),
    align: item.numeric.map(is-number => if is-number { right } else { left }),
    inset: (x, _) => (left: if x > 0 and item.numeric.at(x - 1) and not item.numeric.at(x) { 12pt } else { 3pt }, right: 4pt, y: 3.6pt),
    stroke: (_, _) => (bottom: 0.4pt + luma(190)),
    ..header,
    // One cell that may not break holds its whole row together.
    ..item.rows.map(row => row.map(cell => table.cell(breakable: row.any(is-long), cell))).flatten(),
  )
}

#text(18pt, ink, strong(doc.title))
#v(-0.9em)
#text(10.5pt, doc.subtitle)

#for (place, item) in doc.blocks.enumerate() {
  if item.kind == "heading" {
    heading(item.text)
  } else if item.kind == "figure" {
    block(sticky: true, text(14pt, ink, strong(item.text)))
  } else if item.kind == "answer" {
    block(width: 100%, inset: 9pt, fill: rgb("#eef2f7"), stroke: (left: 2.5pt + ink), text(10pt, item.text))
  } else if item.kind == "alert" {
    block(width: 100%, inset: 8pt, stroke: 1.2pt + rgb("#9b1c1c"), strong(item.text))
  } else if item.kind == "small" {
    block(sticky: not doc.is_brief and item == doc.blocks.at(-2), caption(item.text))
  } else if item.kind == "bullets" {
    list(..item.lines)
  } else if item.kind == "table" {
    if item.caption != "" { block(sticky: true, above: 1.4em, below: 0.6em, caption(item.caption)) }
    // The signatures stay on one page with the provenance that they sign.
    let signed = not doc.is_brief and item == doc.blocks.at(-3, default: none)
    let long = item.rows.flatten().any(is-long) or length-of(item.rows.flatten()) > 2000
    block(breakable: long or doc.is_brief or (item.rows.len() > 8 and not signed), sticky: signed and not long, grid-of(item))
  } else if item.kind == "picture" {
    block(breakable: false, {
      align(center, image(str(item.number) + ".svg", width: 84%, alt: item.caption))
      v(-0.6em)
      caption(item.caption)
    })
  } else if item.kind == "signatures" {
    block(breakable: false, table(
      columns: (20%, 40%, 24%, 16%),
      rows: (auto, 1cm),
      align: horizon,
      stroke: 0.5pt + luma(130),
      ..item.headings,
      ..item.roles.map(role => (role, "", "", "")).flatten(),
    ))
  } else {
    // The words that lead to a picture stay with it.
    block(sticky: doc.blocks.at(place + 1, default: item).kind == "picture", par(item.text))
  }
}
