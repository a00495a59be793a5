site_name: rt-hetero
site_description: Rt and superspreading from case counts
strict: true
use_directory_urls: false  # so that site/index.html opens without a server
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the web
extra_css: [manual.css]
exclude_docs: |
  *.py
  __pycache__/

nav:
  - Getting started:
      - Tutorial: index.md
      - worked-example.md
      - weekly-routine.md
  - Your data:
      - reading.md
      - delays.md
      - late-reports.md
  - Methods:
      - nowcast.md
      - streams.md
      - endemic.md
      - outbreaks.md
      - superspreading.md
      - methods.md
  - Results and tools:
      - results.md
      - warnings.md
      - command-line.md
      - site.md
      - files.md
      - from-epiestim.md
      - plugins.md
  - Reference:
      - validation.md
      - glossary.md
      - references.md
      - api.md
      - architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [griffe_public_redundant_aliases]  # so that the names in __init__.pyi count as public
            docstring_style: google
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
              warn_unknown_params: false  # one line may describe several arguments
              returns_multiple_items: false
            filters: ["!^_"]
            inherited_members: true
            show_bases: false
            show_root_toc_entry: false
            show_source: false
