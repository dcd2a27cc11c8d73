"""A project's rules and plan, as the keys table holds them."""

import zlib
from binascii import a2b_base64, b2a_base64
from typing import Any, Literal

import msgspec
from msgspec import Raw, Struct, field

from inlet.model.errors import clip
from inlet.model.jsontext import encode

Action = Literal["rename", "drop", "sample", "remove", "hash", "mask"]
Finding = Literal["card", "email", "secret", "ip"]
SCRUBS = ("remove", "hash", "mask")
UNPLANNED, OFF_PLAN = "unplanned", "off_plan"  # a plan's flags, and the codes of its errors


# An unknown field is a later release's rule. Refusing it gives 503, where ignoring it could leak.
class Rule(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    action: Action
    event: tuple[str, ...] = ()
    source: tuple[str, ...] = ()
    dataset: tuple[str, ...] = ()
    where: dict[str, tuple[str, ...]] = {}
    to: str = ""
    one_in: int = 1
    fields: tuple[str, ...] = ()
    find: tuple[Finding, ...] = ()
    excepted: tuple[str, ...] = field(name="except", default=())

    def label(self, number: int) -> str:
        """For the log, so it leaves out the values in `where`, which may be personal."""
        named = self.fields or self.find or self.event or self.dataset or self.source
        where = f"where {', '.join(self.where)}" if self.where else ""
        words = " ".join(filter(None, (self.action, ", ".join(named), where)))
        return f"rule {number} ({clip(words, 80)})"


class Plan(Struct, frozen=True, forbid_unknown_fields=True):
    events: dict[str, Raw]  # each schema stays as text until an event needs it
    unplanned: Literal["allow", "flag", "reject"] = "allow"
    invalid: Literal["flag", "reject"] = "flag"


class RuleSet(Struct, frozen=True, forbid_unknown_fields=True):
    rules: tuple[Rule, ...] = ()
    plan: Plan | None = None
    v: Literal[1] = 1

    def __bool__(self) -> bool:
        return bool(self.rules or self.plan)

    @property
    def hashes(self) -> bool:
        return any(rule.action == "hash" for rule in self.rules)

    def packed(self) -> str:
        """Compressed, because a large plan's JSON is several times an item's 400 KB."""
        return b2a_base64(zlib.compress(encode(self), 9), newline=False).decode()

    @classmethod
    def unpacked(cls, item: dict[str, Any]) -> "RuleSet":
        """Raises `ValueError` if the item is damaged, or is of a later release."""
        try:
            return msgspec.json.decode(zlib.decompress(a2b_base64(item["packed"])), type=cls)
        except (KeyError, TypeError, zlib.error, msgspec.DecodeError) as error:
            raise ValueError(type(error).__name__) from None
