"""How much of the caller's address is stored."""

from ipaddress import IPv6Address, ip_address, ip_network

from inlet.model.project import Project
from inlet.protocols.exchange import Exchange


def stored_ip(exchange: Exchange, project: Project) -> str | None:
    ip = exchange.request.sender_ip
    if not ip or not exchange.keeps_ip or project.ip == "drop":
        return None
    return ip if project.ip == "keep" else _truncated(ip)


def _truncated(ip: str) -> str | None:
    try:
        address = ip_address(ip)
    except ValueError:
        return None
    if isinstance(address, IPv6Address) and address.ipv4_mapped:
        address = address.ipv4_mapped
    network = ip_network((address, 24 if address.version == 4 else 48), strict=False)
    return str(network.network_address)
