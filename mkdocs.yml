# `mkdocs build` writes the manual to site/, and `mkdocs serve` shows it. Both need the docs extra.
site_name: scldpc
strict: true
use_directory_urls: false
hooks: [docs/site_pages.py]
exclude_docs: |
  *.py
  __pycache__/
watch: [README.md, derivations, numeric, scaling]

# A new page is one line here. The build fails until it has one.
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How-to:
      - predictions.md
      - auto.md
      - protographs.md
      - iterations.md
      - doping.md
      - design.md
      - matrices.md
      - simulation.md
      - rare-events.md
      - subset.md
      - cluster.md
      - compare.md
      - plots.md
      - derivations.md
  - Method:
      - trust.md
      - refined-law.md
      - constants.md
      - error-floor.md
      - parameters.md
      - figures.md
      - errata.md
      - performance.md
      - architecture.md
  - Reference:
      - commands.md
      - api.md
      - formulas.md
      - glossary.md
      - bibliography.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            # The tests hold docstrings to their signatures, which SymPy's functions do not have.
            docstring_options: {warnings: false}
            members_order: source
            filters: ["!^_", "!^(eval|fdiff|elementary|in_digits|headline|pieces)$"]

markdown_extensions:
  - md_in_html
  - toc:
      permalink: true
      # The anchors that GitHub makes, so that one link serves the site and the plain files.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences:
      custom_fences:
        - name: math
          class: arithmatex
          format: !!python/object/apply:pymdownx.arithmatex.arithmatex_fenced_format
            kwds: {mode: generic, tag: div}

extra_css: [site.css]
extra_javascript:
  - https://cdn.jsdelivr.net/npm/mathjax@3/es5/tex-mml-chtml.js
