"""The scene file."""

import json
from typing import Any

from latticeviz.errors import InputError, shown
from latticeviz.lattice.scene import VERSION, Scene

WIDTH = 110


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = dict(pairs)
    if len(keys) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"found the key {shown(key)} twice in one object; keep one")
            seen.add(key)
    return keys


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        found = shown(text[error.pos : error.pos + 20]) if text[error.pos :].strip() else "the end of the file"
        raise InputError(
            f"line {error.lineno}, column {error.colno}: {error.msg.removesuffix(' at')}, found {found}; "
            "mend the JSON there (straight double quotes, decimal points, no comments, no comma before a bracket)"
        ) from None
    except InputError:
        raise
    except RecursionError:
        raise InputError("the brackets are nested too deeply for a scene; choose another file") from None
    except ValueError:
        raise InputError("found a number with thousands of digits; shorten it") from None


def scene_from(keys: Any) -> Scene:
    if not isinstance(keys, dict):
        raise InputError(f"found {shown(keys)}; a scene is one JSON object, in braces")
    if "version" not in keys:
        raise InputError(f'version: missing; if this is a scene file, add "version": {VERSION}')
    return Scene(**keys)


def scene_keys(scene: Scene) -> dict[str, Any]:
    return scene.model_dump(exclude_none=True)


def scene_text(scene: Scene) -> str:
    return _laid_out(scene_keys(scene), "") + "\n"


def _laid_out(value: Any, indent: str) -> str:
    """JSON with whatever fits on a line kept on one."""
    line = json.dumps(value)
    if len(line) + len(indent) <= WIDTH or not isinstance(value, dict | list | tuple):
        return line
    inner = indent + "  "
    if isinstance(value, dict):
        items, brackets = [f"{json.dumps(key)}: {_laid_out(item, inner)}" for key, item in value.items()], "{}"
    else:
        items, brackets = [_laid_out(item, inner) for item in value], "[]"
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}{brackets[1]}"
