site_name: fractune
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from another site
  navigation_depth: 2
use_directory_urls: false
markdown_extensions: [admonition, tables]
validation:
  links:
    anchors: warn
nav:
  - index.md
  - First steps:
      - start/tutorial.md
      - start/example-notched.md
      - start/example-fibres.md
      - start/example-dogbone.md
      - start/example-sandia.md
  - Guides:
      - guides/records.md
      - guides/deliveries.md
      - guides/specimens.md
      - guides/flow-curve.md
      - guides/choosing.md
      - guides/calibration.md
      - guides/campaigns.md
      - guides/directions.md
      - guides/rates.md
      - guides/report.md
      - guides/plan.md
      - guides/cards.md
      - guides/shell-cards.md
      - guides/studies.md
      - guides/field-observations.md
      - guides/runs.md
      - guides/clusters.md
      - guides/own-model.md
  - Methods:
      - methods/theory.md
      - methods/inference.md
      - methods/verification.md
      - methods/performance.md
      - methods/real-tests.md
  - Reference:
      - reference/glossary.md
      - reference/study-file.md
      - reference/commands.md
      - reference/python.md
      - reference/limits.md
      - reference/architecture.md
