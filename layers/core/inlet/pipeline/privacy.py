"""How much of the caller's address is stored."""

from inlet.model.addresses import reduced
from inlet.model.project import Project
from inlet.protocols.exchange import Exchange


def stored_ip(exchange: Exchange, project: Project) -> str | None:
    return reduced(exchange.request.sender_ip, exchange.ip_setting(project))
