"""An event's JSON Schema, as it is stored: checked, typed, and without what validates nothing."""

import json
from difflib import get_close_matches
from typing import Any

import jsonschema_rs
from msgspec import Raw

from inlet.model.errors import clip
from inlet.model.jsontext import encode
from inlet.rules.matching import NUMBER, WORDS
from inlet.rules.plan import Schema
from inlet_cli.features.project_file.yaml_text import Plain, Steps

# JSON Schema's keywords, by what each holds.
_SCHEMAS = (
    *("items", "prefixItems", "additionalItems", "unevaluatedItems", "contains", "propertyNames"),
    *("additionalProperties", "unevaluatedProperties"),
    *("allOf", "anyOf", "oneOf", "not", "if", "then", "else"),
)
_SCHEMAS_BY_NAME = (
    *("properties", "patternProperties", "dependentSchemas", "dependencies"),
    *("$defs", "definitions"),
)
_TEXTS = (
    *("type", "required", "dependentRequired", "pattern", "format"),
    *("contentEncoding", "contentMediaType"),
    *("$schema", "$id", "$ref", "$anchor", "$dynamicRef", "$dynamicAnchor"),
)
_DATA = (
    *("const", "enum", "multipleOf", "uniqueItems"),
    *("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum"),
    *(f"{end}{of}" for end in ("min", "max") for of in ("Length", "Items", "Contains")),
    *("minProperties", "maxProperties"),
)
_NOTES = (
    *("title", "description", "default", "examples", "$comment"),
    *("deprecated", "readOnly", "writeOnly"),
)
KEYWORDS = (*_SCHEMAS, *_SCHEMAS_BY_NAME, *_TEXTS, *_DATA)


class BadSchema(Exception):
    def __init__(self, steps: Steps, complaint: str) -> None:
        self.steps, self.complaint = steps, complaint


def stored_schema(schema: Any, is_exported: bool = False) -> Raw:
    """An exported one has its vendor's own keywords. In any other, an unknown one is a mistake."""
    plain = {} if schema is None else _schema(schema, (), is_exported)
    if not isinstance(plain, dict | bool):
        raise BadSchema((), "must be a JSON Schema, such as {type: object}")
    try:
        Schema(text := encode(plain), any_format=is_exported)
    except jsonschema_rs.ValidationError as error:
        raise BadSchema(tuple(error.instance_path), _complaint(error)) from None
    except ValueError as error:
        raise BadSchema((), f"cannot be used: {clip(str(error), 200)}") from None
    return Raw(text)


def _complaint(error: jsonschema_rs.ValidationError) -> str:
    message = clip(error.message, 200)
    if "Retrieval is disabled" in error.message:
        return "has a remote $ref. Capture fetches nothing, so copy that schema into $defs"
    if error.message.endswith('"regex"'):
        return f"has a pattern that is wrong, or looks around or refers back: {message}"
    if "type" in error.instance_path[-2:]:
        return "has a type that is not object, array, string, number, integer, boolean or null"
    return f"is not a JSON Schema: {message}"


def _schema(value: Any, steps: Steps, is_exported: bool) -> Any:
    if isinstance(value, list):
        return [_schema(each, (*steps, n), is_exported) for n, each in enumerate(value)]
    if not isinstance(value, dict):
        return _typed(value)
    kept: dict[str, Any] = {}
    for keyword, held in value.items():
        here = (*steps, keyword)
        # Segment's `$id`s are paths with spaces in them, and it writes what is unset as empty.
        if is_exported and keyword != "const" and (keyword == "$id" or held in (None, [])):
            continue
        if keyword in _SCHEMAS_BY_NAME and isinstance(held, dict):
            kept[keyword] = {
                name: {} if each is None else _schema(each, (*here, name), is_exported)
                for name, each in held.items()
            }
        elif keyword in _SCHEMAS:
            kept[keyword] = _schema(held, here, is_exported)
        elif keyword in KEYWORDS:
            kept[keyword] = _typed(held, as_text=keyword in _TEXTS)
        elif not (is_exported or keyword in _NOTES or keyword.startswith("x-")):
            close = get_close_matches(keyword, KEYWORDS, 1, cutoff=0.75)
            hint = f"did you mean {close[0]}" if close else "a property goes under `properties`"
            raise BadSchema(
                here, f"has {clip(keyword)}, which is no keyword of JSON Schema; {hint}"
            )
    return kept


def _typed(value: Any, as_text: bool = False) -> Any:
    if isinstance(value, dict):
        return {key: _typed(each, as_text) for key, each in value.items()}
    if isinstance(value, list):
        return [_typed(each, as_text) for each in value]
    if not isinstance(value, Plain):
        return value
    if not as_text and NUMBER.fullmatch(value):
        return json.loads(value)
    return str(value) if as_text else WORDS.get(value.lower(), str(value))
