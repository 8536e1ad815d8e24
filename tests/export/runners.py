"""Running exported code in its own language. Each runner gives {function: its flat values}."""

import re
import runpy
import shutil
import subprocess

import numpy as np
import pytest


def functions_of(code):
    """Each function's name and shape, as its comment states them."""
    sizes = re.findall(r"\((?:length (\d+)|(\d+) by (\d+))\)\.", code)
    names = re.findall(r"^(?:def|void|function|function out =) (\w+)!?\([^)]*[xz],", code, re.M)
    shapes = [tuple(int(n) for n in size if n) for size in sizes]
    return dict(zip(names, shapes, strict=True))


def output_of(folder, program, *arguments):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    run = subprocess.run([program, *arguments], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout


def listed(values):
    return ", ".join(map(repr, map(float, values)))


def parsed(shapes, output):
    rows = (np.array(line.split(), dtype=float) for line in output.splitlines())
    return {name: row.reshape(shapes[name]) for name, row in zip(shapes, rows, strict=True)}


def state_for(name, x, z):
    return z if name in ("full_drift", "full_noise", "observed") else x


def python(code, x, z, u, folder):
    (folder / "equation.py").write_text(code, "utf-8")
    module = runpy.run_path(str(folder / "equation.py"))
    return {name: module[name](state_for(name, x, z), u) for name in functions_of(code)}


def c(code, x, z, u, folder):
    shapes = functions_of(code)
    calls = "".join(
        f"{name}({state_for(name, 'x', 'z')}, {'u' if len(u) else 'NULL'}, out);\n"
        f'for (int k = 0; k < {np.prod(shape)}; k++) {{ printf("%.17g ", out[k]); }}\nputs("");\n'
        for name, shape in shapes.items()
    )
    arrays = f"x[] = {{{listed(x)}}}, z[] = {{{listed(z)}}}, u[] = {{{listed([*u, 0])}}}"
    room = max(map(np.prod, shapes.values()))
    main = f"int main(void) {{ double {arrays}, out[{room}]; (void)z; (void)u;\n{calls}}}\n"
    (folder / "main.c").write_text(f"{code}#include <stdio.h>\n{main}", "utf-8")
    strict = "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"
    output_of(folder, "cc", *strict, "main.c", "-o", "main", "-lm")
    return parsed(shapes, output_of(folder, str(folder / "main")))


def matlab(code, x, z, u, folder):
    (folder / "equation.m").write_text(code, "utf-8")
    shapes, inputs = functions_of(code), f", [{listed(u)}]" * bool(len(u))
    calls = "".join(
        f"printf('%.17g ', model.{name}([{listed(state_for(name, x, z))}]{inputs})'); disp('');"
        for name in shapes
    )
    strict = "warning('error', 'Octave:language-extension');"
    script = f"{strict} model = equation(); warning('off'); {calls}"
    return parsed(
        shapes, output_of(folder, "octave-cli", "--norc", "--no-history", "--eval", script)
    )


def julia(code, x, z, u, folder):
    shapes = functions_of(code)
    calls = "".join(
        f"out = fill(NaN, {shape}); "
        f"{name}!(out, [{listed(state_for(name, x, z))}], t -> t * [{listed(u)}], 1.0); "
        "println(join(permutedims(out), ' '))\n"
        for name, shape in shapes.items()
    )
    erf = "erf(x) = ccall(:erf, Float64, (Float64,), x)"  # so that no package is needed
    program = code.replace("using SpecialFunctions: erf", erf) + calls
    (folder / "equation.jl").write_text(program, "utf-8")
    return parsed(shapes, output_of(folder, "julia", "--compile=min", "equation.jl"))
