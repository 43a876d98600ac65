"""Checks that the installed package has every public name, argument and key that a release's source has."""

import ast
import inspect
import pathlib
import sys
from collections.abc import Iterator
from typing import Any

import trajdb
import trajdb.dask
from trajdb import _options, _reading


def missing_arguments(old: ast.FunctionDef, new: Any) -> Iterator[str]:
    parameters = inspect.signature(new).parameters
    if any(parameter.kind is parameter.VAR_POSITIONAL for parameter in parameters.values()):
        return
    positional = [name for name, parameter in parameters.items() if parameter.kind < parameter.VAR_POSITIONAL]
    for position, argument in enumerate(old.args.args, len(old.args.posonlyargs)):
        if positional[position : position + 1] != [argument.arg]:
            yield f"{old.name}({argument.arg})"
    yield from (f"{old.name}({argument.arg}=)" for argument in old.args.kwonlyargs if argument.arg not in parameters)


def missing(old: ast.stmt, owner: Any) -> Iterator[str]:
    """What `owner` lacks of one statement of the old source."""
    if isinstance(old, ast.AnnAssign) and isinstance(old.target, ast.Name) and not old.target.id.startswith("_"):
        if old.target.id not in owner.__annotations__:
            yield old.target.id
    elif isinstance(old, ast.ClassDef | ast.FunctionDef) and (old.name.endswith("__") or old.name[0] != "_"):
        new = getattr(owner, old.name, None)
        if new is None:
            yield old.name
        elif isinstance(old, ast.ClassDef):
            yield from (f"{old.name}.{name}" for member in old.body for name in missing(member, new))
        elif callable(new) and "overload" not in map(ast.unparse, old.decorator_list):
            yield from missing_arguments(old, new)


def main() -> None:
    package, lacking, checked = pathlib.Path(sys.argv[1], "trajdb"), list[str](), 0
    for folder, module in (package, trajdb), (package / "dask", trajdb.dask):
        sources = {file.stem: ast.parse(file.read_text()).body for file in folder.glob("*.py")}
        assignments = (line for line in sources["__init__"] if isinstance(line, ast.Assign))
        public = next(ast.literal_eval(line.value) for line in assignments if ast.unparse(line.targets[0]) == "__all__")
        lacking += [name for name in public if name not in module.__all__]
        for name, body in sources.items():
            for old in (line for line in body if isinstance(line, ast.ClassDef | ast.FunctionDef)):
                # The reading calls and the keywords are in classes that are not public themselves.
                inner = (
                    {"_reading": _reading, "_options": _options}.get(name) if isinstance(old, ast.ClassDef) else None
                )
                if inner or old.name in public:
                    lacking += missing(old, inner or module)
                    checked += 1
    print(f"{checked} released classes and functions; lacking: {lacking or 'nothing'}")
    sys.exit(bool(lacking) or not checked)


if __name__ == "__main__":
    main()
