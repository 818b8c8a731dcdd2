"""Signatures and docstrings that spell out the shared keywords."""

from __future__ import annotations

import functools
import inspect
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

from ._glossary import GLOSSARY
from ._keywords import DEFAULTS
from ._process import steady_warnings

_Function = TypeVar("_Function", bound=Callable[..., Any])


def documented(
    defaults: Mapping[str, Any] | None = None, /, **texts: str
) -> Callable[[_Function], _Function]:
    """Show `**keywords: Unpack[Group]` as that group's keywords, and explain every parameter.

    `defaults` replace the shared defaults, and `texts` the glossary's entries.
    """

    def decorate(function: _Function) -> _Function:
        own = inspect.signature(function)
        parameters = [each for each in own.parameters.values() if each.kind != each.VAR_KEYWORD]
        shared = _shared_parameters(function, {**DEFAULTS, **(defaults or {})})
        signature = own.replace(parameters=[*parameters, *shared])
        # A default is passed on only if the callee could not know it.
        supplied = {name: value for name, value in (defaults or {}).items() if name in DEFAULTS}

        @functools.wraps(function)
        def checked(*arguments: object, **keywords: object) -> object:
            for name in keywords.keys() - signature.parameters.keys():
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument {name!r}"
                )
            with steady_warnings:
                return function(*arguments, **{**supplied, **keywords})

        checked.__signature__ = signature  # type: ignore[attr-defined]
        checked.__doc__ = _docstring(function.__doc__ or "", signature, {**GLOSSARY, **texts})
        return cast(_Function, checked)

    return decorate


def _shared_parameters(
    function: Callable[..., Any], defaults: Mapping[str, Any]
) -> list[inspect.Parameter]:
    if (annotation := function.__annotations__.get("keywords")) is None:
        return []
    group = function.__globals__[annotation.removeprefix("Unpack[").removesuffix("]")]
    return [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=defaults[name],
            annotation=group.__annotations__[name].__forward_arg__,
        )
        for name in sorted(group.__annotations__, key=list(GLOSSARY).index)
    ]


def _docstring(written: str, signature: inspect.Signature, texts: Mapping[str, str]) -> str:
    summary, prompt, example = inspect.cleandoc(written).partition(">>>")
    lines = [summary.rstrip(), "", "Parameters", "----------"]
    for name, parameter in signature.parameters.items():
        if name != "self":
            default = (
                "" if parameter.default is parameter.empty else f", default {parameter.default!r}"
            )
            meaning = textwrap.fill(
                texts[name], 92, initial_indent="    ", subsequent_indent="    "
            )
            lines += [f"{name} : {parameter.annotation}{default}", meaning]
    if example:
        lines += ["", "Examples", "--------", prompt + example]
    return "\n".join([*lines, ""])
