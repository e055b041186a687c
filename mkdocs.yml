site_name: sparsebeat
site_description: ECG compression and compressed sensing, as a reproducible study and a library
copyright: A research tool, not a medical device.
# Pages link to one another as files, so the site also works without a server.
use_directory_urls: false
strict: true
hooks: [docs/site/hooks.py]
exclude_docs: site/*.py
watch: [src, config/README.md, CONTRIBUTING.md, examples]

nav:
  - index.md
  - Tutorials:
      - tutorials/study.md
      - tutorials/methods.md
      - tutorials/archive.md
      - tutorials/sensor.md
  - The study:
      - The published report: report/index.html
      - answer.md
      - judges.md
      - papers.md
      - claims.md
      - verify.md
      - config.md
      - download.md
      - cluster.md
      - own-methods.md
  - Recordings:
      - recordings.md
      - text-files.md
      - fidelity.md
  - Compression:
      - codec.md
      - archives.md
      - file-format.md
  - Sensors:
      - recovery.md
      - sensor.md
      - firmware.md
      - stream-format.md
  - Reference:
      - reference/commands.md
      - reference/sparsebeat.md
      - reference/sparse.md
      - reference/metrics.md
      - reference/stream.md
  - The project:
      - benchmarks.md
      - upgrading.md
      - architecture.md
      - contributing.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  icon: {logo: material/heart-pulse}
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra:
  generator: false
  # The plugin `offline` fetches a script from a CDN, unless one of this name is given.
  polyfills: [site/iframe-worker.js]
extra_css: [site/manual.css]

markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.superfences
  - pymdownx.snippets: {base_path: !relative $config_dir, check_paths: true}

plugins:
  - search
  - offline
  - mkdocstrings:
      enable_inventory: false
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            # It does not see the fields of a named tuple.
            docstring_options: {warn_unknown_params: false}
            docstring_section_style: list
            filters: public
            inherited_members: true
            line_length: 88
            members_order: __all__
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_toc_entry: false
            show_source: false
            show_symbol_type_heading: true
