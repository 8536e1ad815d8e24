"""Every single change of a number, a sign, an index or a function in a module's syntax tree."""

import ast
import copy
import re

OPERATORS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
OPERATORS |= {ast.Pow: ast.Mult, ast.USub: ast.UAdd, ast.NotEq: ast.Eq}
FUNCTIONS = {"tanh": "atan", "exp": "cosh", "log": "sqrt", "sqrt": "log", "erf": "tanh"}
FUNCTIONS |= {"rint": "floor", "floor": "rint", "zeros": "ones", "ones": "zeros", "pi": "e"}
NAMES = {"min": "max", "max": "min", "SINE": "COSINE", "COSINE": "SINE", "drift": "drift_slopes"}
NAMES |= {"i": "k", "k": "i", "j": "m", "m": "n", "n": "j", "d": "i", "predictor": "x", "vs": "xs"}


def _others(node, names):
    """Each attribute of a node with a wrong value for it."""
    match node:
        case ast.Constant(value=number) if type(number) in (int, float):
            yield "value", number + 1
            if type(number) is float:
                yield "value", number * (1 + 1e-5)
        case ast.BinOp(op=op) | ast.UnaryOp(op=op) | ast.AugAssign(op=op) if type(op) in OPERATORS:
            yield "op", OPERATORS[type(op)]()
        case ast.Compare(ops=[op]) if type(op) in OPERATORS:
            yield "ops", [OPERATORS[type(op)]()]
        case ast.Attribute(attr=function) if function in FUNCTIONS:
            yield "attr", FUNCTIONS[function]
        case ast.Name(id=name, ctx=ast.Load()):
            wave = re.sub("^(sin|cos)_", lambda m: "cos_" if m[1] == "sin" else "sin_", name)
            numbered = [re.sub(r"\d+$", lambda m, k=k: str(int(m[0]) + k), name) for k in (1, -1)]
            wrong = [n for n in (wave, *numbered) if n != name and n in names]
            yield from (("id", other) for other in [*wrong[:1], *filter(None, [NAMES.get(name)])])


def mutants(source):
    """Yields a description and the module's statements, compiled, with one of them changed."""

    def compiled(statement):
        return compile(ast.Module([statement], []), "<module>", "exec")

    statements = ast.parse(source).body
    names = {n.id for s in statements for n in ast.walk(s) if isinstance(n, ast.Name)}
    codes = list(map(compiled, statements))
    for place, statement in enumerate(statements):
        for node in ast.walk(statement):
            for field, wrong in _others(node, names):
                before, right = copy.copy(node), getattr(node, field)
                setattr(node, field, wrong)
                change = f"line {node.lineno}: {ast.unparse(before)} → {ast.unparse(node)}"
                code = compiled(statement)
                setattr(node, field, right)
                yield change, [*codes[:place], code, *codes[place + 1 :]]
