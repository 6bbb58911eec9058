"""What a release offers to programs, one name to a line.

`python interface.py` adds to interface.txt whatever the installed version has in the modules that are listed there.
"""

import inspect
from importlib import import_module
from pathlib import Path

RECORD = Path(__file__).with_name("interface.txt")


def recorded():
    """Each name, such as `ranvier.flow.sim:Dut.simulate`, with its arguments in order."""
    return {name: arguments for name, *arguments in map(str.split, RECORD.read_text().splitlines())}


def resolve(name):
    module, _, path = name.partition(":")
    found = import_module(module)
    for part in path.split("."):
        found = getattr(found, part)
    return found


def arguments_of(value):
    """Those that can only be given by name end in `=`."""
    if fields := getattr(value, "model_fields", None):
        return [f"{name}=" for name in fields]
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return []
    marks = {inspect.Parameter.VAR_POSITIONAL: "*{}", inspect.Parameter.VAR_KEYWORD: "**{}"}
    return [marks.get(p.kind, "{}=" if p.kind == p.KEYWORD_ONLY else "{}").format(p.name) for p in parameters]


def offered(path):
    """A package's `__all__`, or else what a module defines, and the public members of those that are classes."""
    module = import_module(path)
    defined = [name for name, value in vars(module).items() if getattr(value, "__module__", "") == path]
    for name in (name for name in getattr(module, "__all__", defined) if not name.startswith("_")):
        yield f"{path}:{name}"
        for owner in getattr(getattr(module, name), "__mro__", ()):
            members = vars(owner) if owner.__module__.startswith("ranvier") else {}
            kinds = (property, classmethod, staticmethod)
            for member, value in members.items():
                if member[0] != "_" and (
                    inspect.isfunction(value) or isinstance(value, kinds) or hasattr(value, "func")
                ):
                    yield f"{path}:{name}.{member}"


if __name__ == "__main__":
    names = recorded()
    modules = {name.partition(":")[0] for name in names if ":" in name}
    names |= {name: arguments_of(resolve(name)) for module in modules for name in offered(module)}
    RECORD.write_text("".join(" ".join((name, *names[name])) + "\n" for name in sorted(names)))
