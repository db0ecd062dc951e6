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
  - Start:
      - tutorial.md
  - Use:
      - records.md
      - specimens.md
      - choosing.md
      - calibration.md
      - report.md
      - necking.md
      - studies.md
      - field-observations.md
      - runs.md
      - clusters.md
      - own-model.md
  - Examples:
      - example-notched.md
      - example-fibres.md
      - example-dogbone.md
      - example-sandia.md
      - real-tests.md
  - Reference:
      - study-file.md
      - commands.md
      - python.md
      - limits.md
  - Background:
      - theory.md
      - inference.md
      - verification.md
      - performance.md
      - architecture.md
