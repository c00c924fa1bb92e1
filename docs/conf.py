"""The manual as a site. Its source is the repository's own Markdown, so the pages read well in both."""

project = "isched"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/contents"
exclude_patterns = ["docs/index.md", "node_modules"]
include_patterns = ["README.md", "docs/*.md", "docs/*.rst", "plugins/*/README.md"]
myst_heading_anchors = 3
# In a docstring, `name` is code, as it is in Markdown.
default_role = "literal"

autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_inherit_docstrings = False

html_theme = "furo"
# The first page lies in docs/, as its source does. This one leads there from the top of the site.
html_extra_path = ["index.html"]
html_title = "isched"
html_show_copyright = html_show_sourcelink = html_copy_source = False
suppress_warnings = ["misc.highlighting_failure"]  # CSV and PowerShell blocks are shown as they are
