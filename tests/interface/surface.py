"""The public names, signatures and flags, as JSON. With each release, renew the record:

python tests/interface/surface.py > tests/interface/released.json
"""

import contextlib
import dataclasses
import importlib
import inspect
import json

import tiecore
from tiecore.cli import COMMANDS
from tiecore.cli.failures import Parser

PROTOCOLS = ("__bool__", "__contains__", "__enter__", "__getitem__", "__iter__", "__len__")


def parameters(function):
    """Each parameter as text, such as `tau` or `method='auto'`, by how it can be passed."""
    found = {"positional": [], "keyword": []}
    for one in inspect.signature(function).parameters.values():
        text = "**" if one.kind is one.VAR_KEYWORD else str(one.replace(annotation=one.empty))
        is_keyword = one.kind in (one.KEYWORD_ONLY, one.VAR_KEYWORD)
        if one.name != "self":
            found["keyword" if is_keyword else "positional"].append(text)
    return found


def attributes():
    """The names that objects have beyond their class's, by class."""
    graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
    core, communities = graph.query(2, 2, 1), graph.communities(1, 1, 1)
    objects = [graph, core, core.edges(), graph.bitruss(), communities, communities[0]]
    objects += [graph.strengths(1, 1), graph.profile(), graph.landscape(), graph.suggest(4)]
    return {type(one): list(vars(one)) for one in objects}


def python_surface():
    surface, more = {}, attributes()
    for name in dir(tiecore):
        value = getattr(tiecore, name)
        if not inspect.isclass(value):
            surface[name] = parameters(value)
        elif issubclass(value, BaseException):
            surface[name] = {"bases": [base.__name__ for base in value.__mro__[1:-3]]}
        else:
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            fields = getattr(value, "_fields", [field.name for field in fields])
            members = sorted({*dir(value), *fields, *more.get(value, ())})
            members = [one for one in members if one[0] != "_" or one in PROTOCOLS]
            surface[name] = {"fields": list(fields), "members": members}
            for member in members:
                method = getattr(value, member, None)
                if member[0] != "_" and getattr(method, "__module__", "").startswith("tiecore"):
                    with contextlib.suppress(TypeError):  # It is no function.
                        surface[f"{name}.{member}"] = parameters(method)
    return surface


def command_surface():
    surface = {}
    for command, (module, *_) in COMMANDS.items():
        parser = Parser(command, "")
        importlib.import_module(f"tiecore.cli.{module}").add_arguments(parser)
        flags, required = [], []
        for action in parser._actions:
            names = action.option_strings or [str(action.metavar or action.dest)]
            values = [""] if action.nargs == 0 else [f" {one}" for one in action.choices or ["…"]]
            flags += [name + value for name in action.option_strings for value in values]
            required += [names[-1] if action.option_strings else "argument"] * action.required
        surface[f"tiecore {command}"] = {"flags": flags, "required": required}
    return surface


def surface():
    return python_surface() | command_surface()


if __name__ == "__main__":
    lines = (f"{json.dumps(k)}: {json.dumps(v, ensure_ascii=False)}" for k, v in surface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
