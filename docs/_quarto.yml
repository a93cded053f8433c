project:
  type: website
  render: ["*.md"]
  resources: [tutorial/]

website:
  title: sapstats
  page-navigation: true
  sidebar:
    style: docked
    search: true
    contents:
      - {text: What to read, href: index.md}
      - start.md
      - tutorial.md
      - gallery.md
      - section: How to
        contents:
          - how-to/install.md
          - how-to/new.md
          - how-to/data.md
          - how-to/plan.md
          - how-to/analyses.md
          - how-to/comparisons.md
          - how-to/documents.md
          - how-to/drafts.md
          - how-to/blinding.md
          - how-to/monitoring.md
          - how-to/final-report.md
          - how-to/journal-tables.md
          - how-to/python.md
          - how-to/upgrading.md
      - section: Reference
        contents:
          - reference/commands.md
          - reference/data-spec.md
          - reference/plan.md
          - reference/analyses.md
          - reference/python.md
          - reference/styles.md
          - reference/outputs.md
      - section: Behind the numbers
        contents: [methods.md, validation.md, performance.md, architecture.md]

lang: en-GB
format:
  html:
    theme: [default, _theme.scss]
    toc: true
    toc-expand: true
    from: markdown-smart  # or an option's two hyphens would become a dash
    code-overflow: wrap
    html-math-method: mathml
    filters: [_scripts/pages.lua]
