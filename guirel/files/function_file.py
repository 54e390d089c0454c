"""A Python file that holds the user's own limit state. Only `load_function` runs any of it."""

import ast
import hashlib
import sys
from pathlib import Path
from types import ModuleType

from guirel.compute.formulas.own_function import FunctionError, OwnFunction
from guirel.files.named_paths import PathError, ordinary_file
from guirel.files.safe_text import writable
from guirel.model.structure import Function

_MOST_BYTES = 20_000_000


def find_code(name: str, folder: Path = Path()) -> Path:
    try:
        return ordinary_file(name, folder)
    except PathError as error:
        raise FunctionError(f"the function's file “{writable(name)}” {error}") from None


def read_code(path: Path) -> bytes:
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise FunctionError(f"{path} is over {_MOST_BYTES // 10**6} MB, too large to be Python code")
        return path.read_bytes()
    except OSError as error:
        raise FunctionError(f"{path} cannot be read: {error.strerror}") from None


def signatures(code: bytes) -> dict[str, list[str]]:
    """Each function, with the parameters that it needs, found without running anything."""
    try:
        functions = [node for node in ast.parse(code).body if isinstance(node, ast.FunctionDef)]
    except (SyntaxError, ValueError) as error:
        raise FunctionError(f"this is not valid Python: {error}") from None
    parameters = {
        f.name: [arg.arg for arg in (*f.args.posonlyargs, *f.args.args)][: -len(f.args.defaults) or None]
        for f in functions
    }
    return {name: needed for name, needed in parameters.items() if needed and not name.startswith("_")}


def load_function(source: Function, path: Path, code: bytes, threads: int | None = None) -> OwnFunction:
    """Runs `code`, which is what the user has agreed to, whatever the file holds by now."""
    module = ModuleType(f"guirel_own_{hashlib.sha256(code).hexdigest()[:12]}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    if (folder := str(path.absolute().parent)) not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(code, path, "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        raise FunctionError(f"{path.name} raised {type(error).__name__} as it was loaded: {error}") from error
    if not callable(call := getattr(module, source.name, None)):
        raise FunctionError(f"{path.name} has no function named “{source.name}”")
    return OwnFunction(call, source, threads)
