"""Every problem and method, in a module per family.

The CLI, the docs' table and the conformance tests all read this.
"""

from importlib import import_module

from ratiolab.harness.catalogue.entry import Entry, load

__all__ = ["CATALOGUE", "Entry", "load"]

FAMILIES = ("centers", "covering", "delay", "balancing", "areas", "replicas")

CATALOGUE: dict[str, Entry] = {
    name: entry
    for family in FAMILIES
    for name, entry in import_module(f"{__name__}.{family}").ENTRIES.items()
}
