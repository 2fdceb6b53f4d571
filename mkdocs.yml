site_name: graphmorph
site_description: Mathematical morphology on weighted graphs
strict: true
use_directory_urls: false

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
  palette:
    primary: blue grey

validation:
  omitted_files: warn
  anchors: warn

markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options:
              warn_unknown_params: false
              warn_missing_types: false
            filters: ["!^_"]
            show_bases: false
            show_source: false
            show_root_heading: true
            show_root_full_path: false
            heading_level: 3
            merge_init_into_class: true
            separate_signature: true

nav:
  - Ideas: index.md
  - Choosing: choosing.md
  - From other libraries: migrating.md
  - Operators:
      - Graphs: graphs.md
      - Elements: elements.md
      - Oriented elements: oriented.md
      - Connected filters and fronts: connected.md
      - Objects and trees: objects.md
      - Thinning: thinning.md
      - Colour: colour.md
      - Mathematics: mathematics.md
  - Results on real data:
      - Watershed: watershed.md
      - Terrain: terrain.md
      - Scans: scans.md
      - Machine learning: learning.md
      - Noise and holes: denoising.md
  - Working with data:
      - Files: files.md
      - Images, maps and volumes: rasters.md
      - Command line: command-line.md
      - Plotting: plotting.md
      - Scaling out: scaling.md
  - The project:
      - Performance: performance.md
      - Architecture: architecture.md
      - Compatibility: compatibility.md
  - Reference:
      - graphmorph: reference/core.md
      - graphmorph.image: reference/image.md
      - graphmorph.io: reference/io.md
      - graphmorph.learn: reference/learn.md
      - graphmorph.objects: reference/objects.md
      - graphmorph.plot: reference/plot.md
      - graphmorph.points: reference/points.md
      - graphmorph.terrain: reference/terrain.md
