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
