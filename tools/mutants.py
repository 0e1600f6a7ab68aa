"""Every small mechanical alteration of a piece of code."""

import ast
import copy
from collections import Counter
from collections.abc import Iterator
from typing import Any

OPERATORS: dict[type, tuple[type, ...]] = {
    ast.Add: (ast.Sub,),
    ast.Sub: (ast.Add,),
    ast.Mult: (ast.Div, ast.Add),
    ast.Div: (ast.Mult, ast.FloorDiv),
    ast.FloorDiv: (ast.Div,),
    ast.Pow: (ast.Mult,),
    ast.Lt: (ast.LtE, ast.Gt),
    ast.LtE: (ast.Lt, ast.GtE),
    ast.Gt: (ast.GtE, ast.Lt),
    ast.GtE: (ast.Gt, ast.LtE),
    ast.Eq: (ast.NotEq,),
    ast.NotEq: (ast.Eq,),
    ast.In: (ast.NotIn,),
    ast.NotIn: (ast.In,),
    ast.And: (ast.Or,),
    ast.Or: (ast.And,),
}
NAMES = {
    "min": ("max",),
    "max": ("min",),
    "sum": ("max",),
    "floor": ("ceil",),
    "ceil": ("floor",),
    "argmax": ("argmin",),
    "mean": ("sum",),
    "sorted": ("list",),
    "transpose": ("array",),
    "cumsum": ("array",),
    "cumprod": ("array",),
    "popleft": ("pop",),
    "DTMC": ("CTMC",),
}
WORDS = {"ps": ("fcfs", "priority"), "fcfs": ("ps", "priority")}
#: A mutant is named by the largest expression around the change that is no longer than this.
LONGEST_NAME = 60


def mutants(source: str) -> dict[str, str]:
    """The source of each mutant, under a name such as "a < b => a <= b"."""
    tree, found, counts = ast.parse(source), dict[str, str](), Counter[str]()
    seen = {ast.unparse(tree)}
    for path, node in _nodes(tree, ()):
        for replacement in _replacements(node):
            mutant = copy.deepcopy(tree)
            _put(mutant, path, replacement)
            code = ast.unparse(ast.fix_missing_locations(mutant))
            if code not in seen:
                seen.add(code)
                name = _name(tree, mutant, path)
                counts[name] += 1
                found[name if counts[name] == 1 else f"{name} #{counts[name]}"] = code
    return found


Path = tuple[tuple[str, int | None], ...]  # from the root: a field, and an index if it is a list


def _nodes(node: ast.AST, path: Path) -> Iterator[tuple[Path, ast.AST]]:
    """Every node with its path, but for those that only print."""
    if isinstance(node, ast.Expr) and ast.unparse(node).startswith("print("):
        return
    yield path, node
    for field, value in ast.iter_fields(node):
        children = enumerate(value) if isinstance(value, list) else [(None, value)]
        for index, child in children:
            if isinstance(child, ast.AST):
                yield from _nodes(child, (*path, (field, index)))


def _get(node: Any, path: Path) -> Any:
    for field, index in path:
        node = getattr(node, field) if index is None else getattr(node, field)[index]
    return node


def _put(tree: ast.AST, path: Path, replacement: ast.AST) -> None:
    parent, (field, index) = _get(tree, path[:-1]), path[-1]
    if index is None:
        setattr(parent, field, replacement)
    else:
        getattr(parent, field)[index] = replacement


def _name(tree: ast.AST, mutant: ast.AST, path: Path) -> str:
    while path[:-1] and isinstance(parent := _get(tree, path[:-1]), ast.expr | ast.keyword):
        if len(ast.unparse(parent)) > LONGEST_NAME:
            break
        path = path[:-1]
    before, after = (ast.unparse(_get(root, path)).partition("\n")[0] for root in (tree, mutant))
    return f"{before} => {after}"


def _with(node: Any, **changes: Any) -> Any:
    changed = copy.deepcopy(node)
    vars(changed).update(changes)
    return changed


def _replacements(node: ast.AST) -> Iterator[ast.AST]:
    yield from _other_operators(node)
    yield from _other_values(node)
    yield from _omissions(node)
    yield from _other_models(node)


def _other_operators(node: ast.AST) -> Iterator[ast.AST]:
    if isinstance(node, ast.BinOp | ast.AugAssign | ast.BoolOp):
        yield from (_with(node, op=other()) for other in OPERATORS.get(type(node.op), ()))
    if isinstance(node, ast.Compare):
        for k, op in enumerate(node.ops):
            for other in OPERATORS.get(type(op), ()):
                yield _with(node, ops=[*node.ops[:k], other(), *node.ops[k + 1 :]])
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        yield from (_with(node, func=ast.Name(name)) for name in NAMES.get(node.func.id, ()))
    if isinstance(node, ast.Attribute):
        yield from (_with(node, attr=name) for name in NAMES.get(node.attr, ()))


def _other_values(node: ast.AST) -> Iterator[ast.AST]:
    if isinstance(node, ast.Constant):
        value = node.value
        if isinstance(value, int):
            yield from (ast.parse(repr(value + step), mode="eval").body for step in (1, -1))
        elif isinstance(value, float):
            others = (1.1 * value, 0.9 * value) if value else (0.1,)
            yield from (ast.Constant(round(other, 9)) for other in others)
        elif isinstance(value, str):
            yield from (ast.Constant(word) for word in WORDS.get(value, ()))
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "range":
        for k, bound in enumerate(node.args):
            for op in () if isinstance(bound, ast.Constant) else (ast.Add(), ast.Sub()):
                moved = ast.BinOp(bound, op, ast.Constant(1))
                yield _with(node, args=[*node.args[:k], moved, *node.args[k + 1 :]])
    if isinstance(node, ast.List) and len(node.elts) > 1:
        yield _with(node, elts=[node.elts[1], node.elts[0], *node.elts[2:]])


def _omissions(node: ast.AST) -> Iterator[ast.AST]:
    if isinstance(node, ast.BinOp):
        yield from (node.left, node.right)
    if isinstance(node, ast.BoolOp):
        yield from node.values
    if isinstance(node, ast.UnaryOp):
        yield node.operand
    if isinstance(node, ast.Attribute) and node.attr == "T":
        yield node.value
    if isinstance(node, ast.Call) and ast.unparse(node.func) in ("min", "max"):
        yield from node.args if len(node.args) == 2 else ()
    if isinstance(node, ast.Call):
        for keyword in node.keywords:
            yield _with(node, keywords=[k for k in node.keywords if k is not keyword])
    is_update = isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Subscript)
    if is_update or isinstance(node, ast.AugAssign | ast.Expr | ast.If):
        yield ast.Pass()


def _other_models(node: ast.AST) -> Iterator[ast.AST]:
    """Rates taken for times, and constant times for exponential ones."""
    if not isinstance(node, ast.keyword):
        return
    if node.arg == "service_time":
        yield _with(node, arg="service_rate")
        for k, time in enumerate(node.value.elts if isinstance(node.value, ast.List) else []):
            times = copy.deepcopy(node.value)
            constant = ast.parse(f"qn.Deterministic({ast.unparse(time)})", mode="eval").body
            _put(times, (("elts", k),), constant)
            yield _with(node, value=times)
    if node.arg == "arrival_rate":
        gap = ast.parse(f"qn.Deterministic(1 / ({ast.unparse(node.value)}))", mode="eval").body
        yield _with(node, arg="interarrival_time", value=gap)
