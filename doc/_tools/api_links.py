"""Sphinx extension: link bare names to the API, and keep it complete."""

import importlib
import inspect

from sphinx.util import logging

PACKAGE = "control_diskmargin"
MODULES = (PACKAGE, f"{PACKAGE}.matlab")


def resolve_in_package(app, env, node, text):
    """Look a name up in the package, on pages with no current module."""
    if node.get("refdomain") != "py":
        return None
    for module in MODULES:
        link = env.get_domain("py").resolve_xref(
            env, node.get("refdoc", env.docname), app.builder,
            node["reftype"], f"{module}.{node['reftarget']}", node, text)
        if link is not None:
            return link
    return None


def check_complete(app, env):
    """Warn of a public object that is documented under none of its names."""
    public = {
        f"{module}.{name}": value for module in MODULES
        for name, value in vars(importlib.import_module(module)).items()
        if not name.startswith("_") and not inspect.ismodule(value)}
    documented = [value for name, value in public.items()
                  if name in env.get_domain("py").objects]
    for name, value in public.items():
        if value not in documented:
            logging.getLogger(__name__).warning(
                "%s is public but not listed", name, location="api")


def setup(app):
    app.connect("missing-reference", resolve_in_package)
    app.connect("env-check-consistency", check_complete)
    return {"parallel_read_safe": True}
