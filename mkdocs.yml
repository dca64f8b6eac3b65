# The manual as a site: `pip install '.[docs]'`, then `mkdocs serve` or `mkdocs build`.
site_name: pydiscon
site_description: Wind turbine controllers in Python, for OpenFAST, a real-time rig and C
site_dir: build/site
use_directory_urls: false  # So that the pages also open from disk.
strict: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # The theme would fetch its fonts from the internet.
  features: [content.code.copy, navigation.footer, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

extra_css: [site.css]

plugins:
  - search:
      separator: '[\s\-.,:;()\[\]"`/]+'

# Only what GitHub also renders.
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      toc_depth: 3

nav:
  - Home: index.md
  - Getting started:
      - install.md
      - Tutorial: tutorial.md
      - Coming from ROSCO: from-rosco.md
      - Glossary: glossary.md
  - Tuning and checking:
      - tuning.md
      - check.md
      - compare.md
      - other-models.md
  - Built-in features:
      - operation.md
      - damping.md
      - individual-pitch.md
      - yaw.md
      - curtailment.md
      - lidar.md
      - playback.md
      - farm.md
  - Writing your own laws:
      - laws.md
      - blocks.md
      - channels.md
      - library.md
      - learning.md
  - Simulating:
      - plant.md
      - hosts.md
      - hawc2.md
      - faults.md
      - restart.md
      - remote.md
  - Analysing loads:
      - loads.md
      - load-cases.md
      - study.md
  - Building to C:
      - building.md
      - subset.md
      - fmu.md
      - embedded.md
  - Testing in real time:
      - hil.md
      - links.md
  - Reference:
      - commands.md
      - parameters.md
      - Python API:
          - api.md
          - pydiscon: api/pydiscon.md
          - blocks: api/pydiscon.blocks.md
          - channels: api/pydiscon.channels.md
          - laws: api/pydiscon.laws.md
          - filters: api/pydiscon.filters.md
          - self_check: api/pydiscon.self_check.md
          - pydiscon_hil: api/pydiscon_hil.md
          - pydiscon_bindings: api/pydiscon_bindings.md
          - plant_model: api/pydiscon_workbench.plant_model.md
          - design: api/pydiscon_workbench.design.md
          - learning: api/pydiscon_workbench.learning.md
  - Results:
      - results.md
      - results-operation.md
      - results-damping.md
      - results-load-cases.md
      - results-study.md
      - results-hil.md
      - results-compiled.md
      - Beside the papers:
          - paper-smilden.md
          - paper-luan-moan.md
          - paper-jiang-xing.md
          - paper-alkhoury.md
          - paper-koukoura.md
  - development.md
