"""One source file as the linker sees it: what each of its top-level names stands for."""

import ast
from dataclasses import dataclass
from pathlib import Path

import agvnav
from agvnav_host.errors import AgvnavError

_HOST_ONLY = ("TYPE_CHECKING =", "if TYPE_CHECKING:", "from agvnav.viper ", "__all__ =")
_ALWAYS_TRUE = "sys.implementation.name == 'micropython'"  # since nothing else runs linked code


class LinkError(AgvnavError):
    def __init__(self, file: str, at: object, reason: str) -> None:
        """`at` is a line's number, or anything with a `lineno`."""
        super().__init__(f"{file}:{getattr(at, 'lineno', at)}: cannot be linked: {reason}")


class UnlinkableError(Exception):
    """From code that does not know the place. Whoever does makes it a LinkError."""


@dataclass(frozen=True)
class Imported:
    module: str
    name: str


class Source:
    """A name is one of `constants`, `imported`, `foreign` or `definitions`, or else built in."""

    def __init__(self, name: str, text: str, label: str) -> None:
        self.name = name
        self.label = label  # the file's name in a traceback
        self.constants: dict[str, int] = {}
        self.imported: dict[str, Imported] = {}  # from other linked code
        self.foreign: dict[str, str] = {}  # the statement that imports it from MicroPython
        self.definitions: dict[str, ast.stmt] = {}
        self.body: list[ast.stmt] = []  # the definitions, and statements that run on import
        self.import_statements: dict[str, ast.stmt] = {}
        try:
            tree = ast.parse(text)
        except SyntaxError as error:
            raise LinkError(label, error, error.msg) from None
        self.variables = {  # that a function changes
            name for node in ast.walk(tree) if isinstance(node, ast.Global) for name in node.names
        }
        for node in tree.body:
            if not is_docstring(node) and not ast.unparse(node).startswith(_HOST_ONLY):
                self._take(node)

    def _take(self, node: ast.stmt) -> None:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                name = alias.asname or alias.name
                self.import_statements[name] = node
                if isinstance(node, ast.Import):
                    self.foreign[name] = f"import {ast.unparse(alias)}"
                elif is_linked(node.module or ""):
                    self.imported[name] = Imported(node.module or "", alias.name)
                else:
                    self.foreign[name] = f"from {node.module} import {ast.unparse(alias)}"
            return
        if isinstance(node, ast.AnnAssign) and node.value:
            node = ast.copy_location(ast.Assign([node.target], node.value), node)
        self.body.append(node)
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            self.definitions[node.name] = node
        elif isinstance(node, ast.Assign):
            target, *others = node.targets
            if isinstance(target, ast.Name) and not others:
                self.definitions[target.id] = node
                self._note_constant(target.id, node.value)

    def _note_constant(self, name: str, value: ast.expr) -> None:
        if isinstance(value, ast.Call) and ast.unparse(value.func) == "const":
            try:
                self.constants[name] = eval(ast.unparse(value.args[0]), {}, self.constants)
            except NameError as error:
                reason = f"const() takes only this module's constants, and not {error.name}"
                raise LinkError(self.label, value, reason) from None
        elif name.isupper() and isinstance(value, ast.Constant) and type(value.value) is int:
            self.constants[name] = value.value
        elif ast.unparse(value) == _ALWAYS_TRUE:
            self.constants[name] = True


def is_docstring(node: ast.stmt) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def is_linked(module: str) -> bool:
    return module.partition(".")[0] == "agvnav"


def path_of(module: str) -> Path | None:
    """Found without importing it, since some modules run only on a board."""
    base = Path(agvnav.__file__).parent.joinpath(*module.split(".")[1:])
    return next(filter(Path.is_file, (base / "__init__.py", base.with_suffix(".py"))), None)


def file_of(module: str, suffix: str = ".py") -> str:
    """Its file, from the import root."""
    path = path_of(module) if is_linked(module) else None
    is_package = path is not None and path.stem == "__init__"
    return module.replace(".", "/") + "/__init__" * is_package + suffix


def read_source(module: str, text: str | None = None) -> Source:
    path = path_of(module)
    if not path:
        raise UnlinkableError(f"there is no module {module}")
    return Source(module, text or path.read_text(encoding="utf-8"), file_of(module))
