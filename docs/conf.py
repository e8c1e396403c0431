"""Sphinx's settings. The pages are plain Markdown, so what Sphinx needs beyond that is added here.

Docstrings are read by importing the package, which follows the mapping of its top folders.
"""

import importlib
import inspect
import re
from html import escape
from pathlib import Path

import typer
from docutils import nodes
from latex2mathml.converter import convert

from banditgames.cli.commands import app as command_line

project = html_title = "banditgames"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "literal"
highlight_language = "python"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = add_module_names = toc_object_entries = False
napoleon_use_ivar = True
napoleon_use_rtype = False
smartquotes = False  # it would turn --flags into dashes
html_theme = "furo"
html_math_renderer = "mathml"
html_static_path, html_css_files = ["theme"], ["site.css"]
html_show_copyright = html_copy_source = html_domain_indices = False

PUBLIC = [f"banditgames{each}" for each in ("", ".geometry", ".envs", ".agents", ".baselines")]
PAGE_LINK = re.compile(r"\]\(([\w/-]+)\.md\)")
FENCE = re.compile(r'^```(\w+)(?: title="(.+?)")?$', re.MULTILINE)


def toctree(pages, caption=""):
    return "\n".join(["\n```{toctree}", ":hidden:", caption, "", *dict.fromkeys(pages), "```\n"])


def navigation(front_page):
    """Each section of the front page becomes a section of the sidebar."""
    sections = [each.split("\n", 1) for each in front_page.split("\n## ")[1:]]
    return "".join(toctree(PAGE_LINK.findall(body), f":caption: {name}") for name, body in sections)


def fence(found):
    language = {"output": "text", "csv": "text"}.get(found[1], found[1])
    return f"```{{code-block}} {language}\n:caption: {found[2]}\n" if found[2] else f"```{language}"


def entry(package, name):
    """A method is listed if its docstring has `Args:` or `Returns:`, which internal ones lack."""
    value = getattr(package, name)
    lines = [f".. auto{'class' if inspect.isclass(value) else 'function'}:: {name}"]
    members = [
        key
        for key, member in (vars(value).items() if inspect.isclass(value) else ())
        if inspect.isfunction(member) and re.search("Args:|Returns:", member.__doc__ or "")
        if not key.startswith("_")
    ]
    if members:
        lines.append(f"   :members: {', '.join(members)}")
    return f"## `{name}`\n\n" + restructured(*lines)


def restructured(*lines):
    return "\n".join(["```{eval-rst}", *lines, "```\n"])


def reference(found):
    package = importlib.import_module(found[1])
    names = package.__all__ if found[1] in PUBLIC else []
    if found[1] != PUBLIC[0]:
        names = [each for each in names if not hasattr(importlib.import_module(PUBLIC[0]), each)]
    names = sorted(names, key=lambda name: (name[0].isupper(), name))
    return "\n".join(
        [restructured(f".. automodule:: {found[1]}"), *(entry(package, each) for each in names)]
    )


def commands(_):
    lines = []
    for name, command in typer.main.get_command(command_line).commands.items():
        lines += [f"## `banditgames {name}`", "", inspect.cleandoc(command.help or ""), ""]
        for each in command.params:
            text = escape(getattr(each, "help", None) or "", quote=False).replace("*", r"\*")
            lines.append(f"- `{', '.join(each.opts)}` {text}")
        lines.append("")
    return "\n".join(lines)


def prepare_page(app, name, source):
    text = FENCE.sub(fence, source[0])
    text = re.sub(r"^In Python: `help\(([\w.]+)\)`\.$", reference, text, flags=re.MULTILINE)
    text = re.sub(r"^In a shell: `banditgames --help`\.$", commands, text, flags=re.MULTILINE)
    if name == "index":
        text += navigation(text)
    elif name == "gallery/index":
        pages = {each.stem for each in Path(app.srcdir, "gallery").glob("*.md")}
        text += toctree(each for each in PAGE_LINK.findall(text) if each in pages)
    source[0] = text


def keep_equations(app, what, name, value, options, lines):
    """An indented paragraph of a docstring holds equations, whose lines must stay as they are."""
    for index in reversed(range(2, len(lines))):
        if (
            lines[index].startswith("    ")
            and not lines[index - 1]
            and lines[index - 2][:1].strip()
        ):
            lines[index:index] = [".. code-block:: text", ""]


def write_math(translator, node):
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    translator.body.append(convert(node.astext(), display=display))
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (write_math, None), (write_math, None))
    app.connect("source-read", prepare_page)
    app.connect("autodoc-process-docstring", keep_equations, priority=400)  # before Napoleon
