"""How much of an IP address is stored."""

from ipaddress import IPv6Address, ip_address, ip_network

from inlet.model.project import IpSetting

_MAX_CHARACTERS = 64


def reduced(ip: str | None, setting: IpSetting) -> str | None:
    """None where nothing of it may be stored."""
    if not ip or setting == "drop":
        return None
    return ip if setting == "keep" else _truncated(ip)


def _truncated(ip: str) -> str | None:
    if len(ip) > _MAX_CHARACTERS:
        return None
    try:
        address = ip_address(ip)
    except ValueError:
        return None
    if isinstance(address, IPv6Address) and address.ipv4_mapped:
        address = address.ipv4_mapped
    network = ip_network((address, 24 if address.version == 4 else 48), strict=False)
    return str(network.network_address)
