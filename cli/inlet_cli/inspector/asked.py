"""What the page may ask. Anything else is a 400 that names the parameter."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, ValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from inlet.model.clock import Clock
from inlet.model.http import JSON
from inlet.model.jsontext import encode
from inlet_cli.inspector.terms import read_terms
from inlet_cli.inspector.window import Filter
from inlet_cli.local.gateway import read_body

MAX_ROWS = 1_000
_MAX_SEARCH_CHARACTERS = 2_000


class Asked(BaseModel):
    @classmethod
    def of(cls, request: Request) -> Self:
        try:
            return cls.model_validate(dict(request.query_params))
        except ValidationError as error:
            first = error.errors()[0]
            raise HTTPException(
                400, f"The address has a {first['loc'][0]} that cannot be used."
            ) from None


class Filters(Asked):
    status: Literal["", "accepted", "rejected"] = ""
    limit: Annotated[int, Field(ge=1, le=MAX_ROWS)] = 100
    project: str = ""
    protocol: str = ""
    q: Annotated[str, Field(max_length=_MAX_SEARCH_CHARACTERS)] = ""
    who: str = ""
    until: int | None = None  # for a paused page: the `now_ms` of the last feed that it showed

    @property
    def wanted(self) -> Filter:
        terms = tuple(term for term in read_terms(self.q) if term.texts)
        return Filter(self.project, self.protocol, (), self.who, terms)


class TimeBound(Asked):
    hours: Annotated[int, Field(ge=0, le=10 * 366 * 24)] = 24  # 0 is no bound

    def since(self, clock: Clock) -> int | None:
        return clock.now_ms() - self.hours * 3_600_000 if self.hours else None


async def posted(request: Request, most: int) -> bytes | None:
    """None if it is longer."""
    try:
        body = await read_body(request, most)
    except ClientDisconnect:
        raise HTTPException(400) from None
    return body if len(body) <= most else None


def as_json(value: object) -> Response:
    return Response(encode(value), media_type=JSON)
