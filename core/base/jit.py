"""numba decorators that keep type annotations and cache compiled code safely."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import codegen, compiler, datamodel, registry

types: Any = numba.core.types
Function = TypeVar("Function", bound=Callable[..., Any])


# Indices are stored unsigned, which spares numba its check for negative ones. This widens an index
# for arithmetic that may go below zero.
signed = cast(Callable[[Any], int], np.int64)


def _cache_folder() -> Path:
    # numba notices edits to a kernel's own file only, not to the helpers and record types that
    # it imports, so the folder is named after every file that compiled code depends on.
    core = Path(__file__).parents[1]
    digest = hashlib.sha256()
    packages = ("base", "bounds", "search", "streets", "timetable")
    for files in (
        *(f"{name}/*.py" for name in packages),
        "model/network.py",
        "model/street_map.py",
    ):
        for source in sorted(core.glob(files)):
            digest.update(source.read_bytes())
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser()
    base = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache / "qroute")
    return base / f"kernels-{digest.hexdigest()[:12]}"


numba.config.CACHE_DIR = str(_cache_folder())


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return cast(Function, numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True)(function))


def hot_kernel(function: Function) -> Function:
    """Compile a kernel that allocates nothing, and so needs no reference counting."""
    compile_ = numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, _nrt=False)
    return cast(Function, compile_(function))


def step(function: Function, inline: bool = True) -> Function:
    """Compile a step of a kernel. It is inlined into its callers and allocates nothing."""
    options = {"nopython": True, "_nrt": False, "forceinline": inline}
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, _Step(function, targetoptions=options, pipeline_class=_StepCompiler))


def long_step(function: Function) -> Function:
    """A step that is too long to be copied into each of its callers."""
    return step(function, inline=False)


def for_one_signature(compiled: Function) -> Function:
    """For a kernel whose arguments always have the same types. Only its first call checks them.

    With the dozens of arrays in a search, that check takes as long as a short search does.
    """
    entry_point = None

    def call(*arguments: Any) -> Any:
        nonlocal entry_point
        if not entry_point:
            entry_point = cast(Any, compiled).compile(tuple(map(numba.typeof, arguments)))
        return entry_point(*arguments)

    return cast(Function, call)


# The rest only shortens compiling. Left alone, numba optimises a step and makes its machine code
# for each mix of integer types, and then again within each of its callers.


class _Step(registry.CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template([*map(_widened, args)], kws)

    def add_overload(self, result: Any) -> None:
        # Callers find a function by its entry point, which a step lacks.
        result = result._replace(entry_point=object())
        self.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        self.overloads[result.signature.args] = result


def _widened(kind: Any) -> Any:
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind.bitwidth < 64 else kind


class _StepCompiler(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        state = self.state
        state.flags.no_compile = True
        state.library = _StepLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()


class _StepLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is optimised and translated only as part of a kernel."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@datamodel.register_default(types.NamedTuple)
class _WholeTuple(datamodel.models.TupleModel):  # type: ignore[misc]
    """Passes a named tuple as one argument. Taken apart, a Search would be nearly 300."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    from_argument = as_argument
