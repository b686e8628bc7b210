site_name: verifem
strict: true
# The site then opens from a folder too, without a server.
use_directory_urls: false
hooks: [scripts/site_hooks.py]

theme:
  name: material
  font: false
  features: [navigation.tabs, navigation.indexes, content.code.copy]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            separate_signature: true
            show_signature_annotations: true
            members_order: source
            filters: ["!^_"]
            # One entry of a docstring may describe several arguments.
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }

nav:
  - index.md
  - Tutorials:
      - tutorials/first-check.md
      - tutorials/python.md
      - tutorials/slab.md
      - tutorials/review.md
  - Gallery:
      - gallery/index.md
      - gallery/lifting-lug.md
      - gallery/cellular-beam.md
      - gallery/weld-toe.md
      - gallery/stepped-shaft.md
      - gallery/edge-crack.md
      - gallery/continuous-slab.md
      - gallery/web-opening.md
      - gallery/stiffened-panel.md
      - gallery/lipped-channel.md
      - gallery/skew-bridge.md
      - gallery/bowed-column.md
      - gallery/yverdon.md
  - How-to:
      - how-to/limits.md
      - how-to/compare-models.md
      - how-to/own-formulas.md
      - how-to/report.md
      - how-to/validity.md
      - how-to/sampling.md
      - how-to/parallel.md
      - how-to/stress-peaks.md
      - how-to/connections.md
      - how-to/heat-and-fibres.md
      - how-to/cracks.md
      - how-to/vibration.md
      - how-to/drawings.md
      - how-to/shafts.md
      - how-to/slabs.md
      - how-to/panel-buckling.md
      - how-to/stiffeners.md
      - how-to/thick-plates.md
      - how-to/timber-panels.md
      - how-to/section-constants.md
      - how-to/cold-formed.md
      - how-to/bridges.md
      - how-to/lateral-buckling.md
      - how-to/columns.md
      - how-to/other-programs.md
      - how-to/grid-study.md
      - how-to/photoelasticity.md
      - how-to/test-series.md
  - Reference:
      - reference/case-file.md
      - reference/expressions.md
      - reference/warnings.md
      - reference/formulas.md
      - reference/command-line.md
      - reference/outputs.md
      - reference/python.md
      - reference/api.md
      - reference/sweeps.md
      - reference/tables.md
      - reference/plane.md
      - reference/shapes.md
      - reference/axisymmetric.md
      - reference/plate.md
      - reference/profile.md
      - reference/bridge.md
      - reference/column.md
      - reference/decks.md
      - reference/other-programs.md
      - reference/photoelasticity.md
  - Theory:
      - theory/error-bars.md
      - theory/validation.md
      - theory/coverage.md
      - theory/speed.md
      - theory/validity.md
      - theory/plane.md
      - theory/revolution.md
      - theory/plates.md
      - theory/profiles.md
      - theory/girders.md
      - theory/columns.md
      - theory/imports.md
      - theory/photoelasticity.md
      - theory/statistics.md
  - The five papers:
      - papers/rescher.md
      - papers/yezli.md
      - papers/bergfelt.md
      - papers/chwalla.md
      - papers/djalaly.md
  - Development:
      - CONTRIBUTING.md
      - architecture.md
