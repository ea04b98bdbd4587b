site_name: tiecore
site_description: Exact (α,β)τ-cores of bipartite graphs
strict: true

# The site is laid out as the repository is, so that one link serves both.
docs_dir: .
site_dir: site
use_directory_urls: false
exclude_docs: |
  *
  !*/
  !/README.md
  !/assets/**
  !/docs/**
  !/clients/*/README.md
  /docs/hooks.py
  __pycache__/
  node_modules/
  .*/
  /build/
  /site/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

hooks: [docs/hooks.py]
plugins:
  - search
  - same-dir
  - mkdocstrings:
      handlers:
        python:
          paths: [build/reference]
          options:
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Home: README.md
  - Start:
      - docs/start/installing.md
      - docs/start/tutorial.md
      - docs/start/model.md
  - Guides:
      - docs/guides/groups.md
      - docs/guides/reading-data.md
      - docs/guides/insight.md
      - docs/guides/writing-results.md
      - docs/guides/changing-graphs.md
      - docs/guides/indexes.md
      - docs/guides/training.md
      - docs/guides/cluster-builds.md
  - Server:
      - docs/server/operations.md
      - docs/server/data-folder.md
      - docs/server/python-client.md
      - docs/server/other-languages.md
      - Go: clients/go/README.md
      - TypeScript: clients/typescript/README.md
      - Java: clients/java/README.md
      - docs/server/load-tests.md
  - Reference:
      - docs/reference/python.md
      - docs/reference/commands.md
      - docs/reference/rpc.md
      - docs/reference/saved-format.md
  - Measurements:
      - docs/measurements/performance.md
      - docs/measurements/effectiveness.md
  - Development:
      - docs/development/architecture.md
      - docs/development/contributing.md
      - clients/conformance/README.md
