"""Finding cards, emails, secrets and IP addresses in text, in a time that is linear in it.

Every pattern starts at a rare character, and either is bounded or never backtracks. Each finder
also has a quick test, which may say yes in vain, and which holds for the text's JSON as well.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from socket import AF_INET6, inet_pton
from typing import NamedTuple

from inlet.model.rules import Finding

Spans = Iterator[tuple[int, int]]  # the start and end of each find, in order


class Finder(NamedTuple):
    name: Finding
    suspects: Callable[[str], bool]
    searches: tuple[tuple[str, Callable[[str], Spans]], ...]  # each runs if the text has its clue

    def masked(self, text: str) -> str:
        for clue, search in self.searches:
            if clue in text:
                pieces: list[str] = []
                done = 0
                for start, end in search(text):
                    pieces += text[done:start], f"[{self.name}]"
                    done = end
                if pieces:
                    text = "".join(pieces) + text[done:]
        return text


def masked(text: str, finders: Iterable[Finder]) -> str:
    for finder in finders:
        if finder.suspects(text):
            text = finder.masked(text)
    return text


def _backwards(text: str, position: int) -> str:
    """What comes just before, for a pattern that must look behind by more than a fixed width."""
    return text[max(0, position - 64) : position][::-1]


# ---- Cards

_GAP = "(?:[ +\u00a0\u2007\u2009\u202f\u2010-\u2013-]|%20|%[Cc]2%[Aa]0)"
_CARD = re.compile(
    "[2-6](?:(?<![0-9].)|(?<=%[0-9A-Fa-f]{2}.))[0-9]{3}"
    # No uuid has groups like these, unless a hex letter touches them.
    f"(?:[0-9]{{9,15}}|(?:{_GAP}[0-9]{{3,6}}){{2,3}}(?:{_GAP}[0-9]{{1,6}})?)(?![0-9])"
)
_GAPS = re.compile(f"({_GAP})")
_BRAND = re.compile(
    r"""4\d{12}(?:\d{3}){0,2}                                      # Visa
    | (?:5[1-5]\d\d|222[1-9]|22[3-9]\d|2[3-6]\d\d|27[01]\d|2720)\d{12}  # Mastercard
    | 3[47]\d{13}                                                  # Amex
    | (?:6011|64[4-9]\d|6[25]\d\d|352[89]|35[3-8]\d)\d{12,15}      # Discover, UnionPay, JCB
    | (?:30[0-5]\d|3095)\d{10}(?:\d\d)? | 3[689]\d{12}             # Diners""",
    re.VERBOSE,
)
_DOUBLED = bytes.maketrans(b"0123456789", b"0246813579")
_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789", b"000000000")
_IN_GAPS = b" +-%" + bytes(range(128, 256))
_SHORTEST_CARD = b"0" * 13
_WORD = re.compile("[0-9A-Za-z]{0,64}")
_HEX = re.compile("0x[0-9A-Fa-f]*|[0-9A-Fa-f]+")
_AFTER_AN_ESCAPE = re.compile("(?<=%[0-9A-Fa-f]{2})")
# Against reversed text: a point after a number or a space, but not after `v2` or a bracket.
_POINT_BACKWARDS = re.compile(r"\.(?:[0-9]++(?![^\W\d])|[\s=:,(\[+-]|\Z)")
_BEFORE_A_POINT = re.compile(r"\.[0-9]")


def _may_hold_a_card(text: str) -> bool:
    if "%" in text:
        text = text.upper().replace("%C2%A0", "")
    return text.encode().translate(_DIGITS_AS_ZEROS, _IN_GAPS).find(_SHORTEST_CARD) >= 0


def _cards(text: str) -> Spans:
    position = 0
    while found := _CARD.search(text, position):
        start, pieces = found.start(), _GAPS.split(found[0])
        position = start + 1
        while pieces:  # the last groups may be a date, a security code or the next card
            if is_card("".join(pieces[::2])):
                end = start + sum(map(len, pieces))
                if not _is_part_of_more(text, start, end):
                    yield start, end
                    position = end
                    break
            del pieces[-2:]


def is_card(digits: str) -> bool:
    """A brand's prefix and length, and Luhn's check digit."""
    if not _BRAND.fullmatch(digits):
        return False
    data = digits.encode()
    return (sum(data[::-2]) + sum(data[-2::-2].translate(_DOUBLED)) - 48 * len(data)) % 10 == 0


def _is_part_of_more(text: str, start: int, end: int) -> bool:
    """Of a float, or of an id in hex."""
    backwards = "" if _AFTER_AN_ESCAPE.match(text, start) else _backwards(text, start)
    if _POINT_BACKWARDS.match(backwards) or _BEFORE_A_POINT.match(text, end):
        return True
    return bool(_HEX.fullmatch(_word_in(backwards)[::-1] + _word_in(text[end : end + 64])))


def _word_in(text: str) -> str:
    return found[0] if (found := _WORD.match(text)) else ""


# ---- Emails

# `\w` lacks the combining marks with which Indic scripts, Thai and decomposed accents are written.
_MARKS = (
    "\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0900-\u0963\u0966-\u0eff\u102b-\u103e\u3099\u309a"
)
_AT = re.compile("@|%(?:25)?40")
_DOMAIN = re.compile(rf"(?:[\w{_MARKS}-]{{1,63}}+(?:\.|%2[Ee])){{1,16}}")
_ENDING = re.compile(rf"xn--[A-Za-z0-9-]++|[A-Za-z]{{2,}}+|(?:[^\W\d_]|[{_MARKS}]){{2,63}}+")
# Matched against reversed text, so the escapes of `+-.'_` and of other scripts are reversed too.
_NAME_BACKWARDS = re.compile(
    r"(?:(?:[BDEbde7]2|[Ff]5|[0-9A-Fa-f][89A-Fa-f])(?:52)?%"
    rf"|(?![0-9A-Fa-f]{{2}}(?:52)?%)[\w{_MARKS}.+'-])++"
)
# Chinese and Japanese put no space between a sentence and an address in Latin letters.
_LATIN_BACKWARDS = re.compile("[!-~]*[A-Za-z](?=[\u3040-\u30ff\u4e00-\u9fff])")
_VERSION = re.compile(r"v?\d+\.[\dx]+\.[\dx]")
_DENSITY = re.compile(r"\d(?:\.\d+)?x\.")
# As in a stack trace's `render@app.bundle.js`.
_SCRIPT_TYPES = ("css", "js", "jsx", "mjs", "ts", "tsx", "vue")
_FILE_TYPES = (
    "avif",
    "gif",
    "html",
    "ico",
    "jpeg",
    "jpg",
    "json",
    "pdf",
    "png",
    "svg",
    "tgz",
    "webp",
)
_USER_OF_A_URL = re.compile(r"://[\w.~%!$*+:@\[\]-]*@")


def _may_hold_an_email(text: str) -> bool:
    return "@" in text or ("%" in text and ("%40" in text or "%2540" in text))


def _emails(text: str) -> Spans:
    before_hosts = {found.end() for found in _USER_OF_A_URL.finditer(text)} if "://" in text else ()
    floor = 0
    for at in _AT.finditer(text):
        if at.start() < floor:
            continue
        backwards, floor = text[floor : at.start()][::-1], at.end()
        end = at.end() not in before_hosts and _end_of_domain(text, at.end())
        if end and (found := _NAME_BACKWARDS.match(backwards)):
            name = (_LATIN_BACKWARDS.match(found[0]) or found)[0].rstrip(".'")
            if name:
                yield at.start() - len(name), end
                floor = end


def _end_of_domain(text: str, start: int) -> int | None:
    if _VERSION.match(text, start) or not (labels := _DOMAIN.match(text, start)):
        return None
    # Back from the last label, which may start the next sentence or be a file's type.
    position = labels.end()
    while position > start:
        kind = ending[0].lower() if (ending := _ENDING.match(text, position)) else ""
        if kind in _SCRIPT_TYPES or (kind in _FILE_TYPES and _DENSITY.match(text, start)):
            return None
        if ending and kind not in _FILE_TYPES:
            return ending.end()
        position = text.rfind(".", start, position - 1) + 1
    return None


# ---- Secrets

_PRIVATE_KEY = re.compile(
    r"-----BEGIN [A-Z0-9 ]{0,32}PRIVATE KEY.*?(?:-----END [A-Z0-9 ]{1,64}-----|\Z)", re.DOTALL
)
_AWS_KEY = re.compile("A(?:KI|SI|BI|CC)A[A-Z0-9]{16}(?![A-Z0-9])")
_JWT = re.compile(r"eyJ[\w-]*+(?P<signed>\.[\w-]++\.[\w-]*+(?:\.[\w-]++)*+)?", re.ASCII)
_BEARER = re.compile(r"(?:[Bb]earer|BEARER)(?:[ \t+]|%20)++(?=([\w.~+/=%-]++))", re.ASCII)
_PLAIN_WORD = re.compile(r"[A-Za-z][a-z]{0,14}\.?")  # as in "the bearer of"
_WHOLE_HEADER = re.compile(r"(?i:authorization: *)?Bearer \w+")
_URL_PASSWORD = re.compile(r"""://[^\s/:?#"\[]*+:(?!\d+[/?#,])([^\s/"]+|[^\s"@]{1,256}+)@""")
_PARAMETERS = (
    *("token", "password", "passwd", "pwd", "secret", "credential", "credentials"),
    *("password_confirmation", "signature", "authorization"),
    *(
        f"{kind}{gap}key"
        for kind in ("api", "access", "secret", "private", "write")
        for gap in ("", "_", "-")
    ),
)
_ENDINGS = tuple(name + end for name in _PARAMETERS for end in ("", "]", "%5d"))  # user[password]
_LONGEST_ENDING = max(map(len, _ENDINGS))
_EQUALS = re.compile("=|%3[Dd]")
_VALUE = re.compile(
    r"""="([^"]++)|='([^']++)|=((?:[^\s&#"'<>]|'(?=\w))++)|%3[Dd]((?:(?!%26)[^\s&#"'<>])++)"""
)


def _may_hold_a_secret(text: str) -> bool:
    return (
        "=" in text
        or "@" in text
        or "%" in text
        or ("J" in text and "eyJ" in text)
        or ("A" in text and ("PRIVATE KEY" in text or bool(_AWS_KEY.search(text))))
        or "earer" in text
        or ("R" in text and "BEARER" in text)
    )


def _private_keys(text: str) -> Spans:
    return (found.span() for found in _PRIVATE_KEY.finditer(text))


def _aws_keys(text: str) -> Spans:
    return (found.span() for found in _AWS_KEY.finditer(text))


def _jwts(text: str) -> Spans:
    return (found.span() for found in _JWT.finditer(text) if found["signed"])


def _url_passwords(text: str) -> Spans:
    return (found.span(1) for found in _URL_PASSWORD.finditer(text))


def _bearer_tokens(text: str) -> Spans:
    position, is_header = 0, _WHOLE_HEADER.fullmatch(text)
    while found := _BEARER.search(text, position):
        start, position = found.span(1)
        if _PLAIN_WORD.fullmatch(found[1]) and not is_header:
            position = start
        else:
            yield start, position


def _parameters(text: str) -> Spans:
    position = 0
    while equals := _EQUALS.search(text, position):
        at, position = equals.span()
        is_secret = text[max(0, at - _LONGEST_ENDING) : at].lower().endswith(_ENDINGS)
        if is_secret and (found := _VALUE.match(text, at)):
            yield found.span(found.lastindex or 0)
            position = found.end()


# ---- IP addresses

_DOTTED = re.compile(r"\.[0-9]{1,3}\.[0-9]{1,3}\.[0-9]{1,3}(?![0-9A-Za-z]|\.[0-9])")
_OCTET = "(?:25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])"
_IPV4 = re.compile(
    rf"(?:(?<![0-9A-Za-z])(?<![0-9]\.)|(?<=%[0-9A-Fa-f]{{2}})|(?<=\\[nrt]))"
    rf"(?:{_OCTET}\.){{3}}{_OCTET}\Z"
)
# Against reversed text: `Chrome/`, but not `users/` or `/Hosts/`; or the word "version".
_VERSION_BACKWARDS = re.compile(
    r"/(?=[\w-]*[A-Z])[\w-]++(?![/.])|[ :=]{1,2}noisre(?:V|v(?![A-Za-z]))"
)
_PORT = re.compile(":[0-9]")
_COLONS = re.compile(":(?::|(?:[0-9A-Fa-f]{1,4}:){6})")
_IPV6 = re.compile(
    r"(?<![0-9A-Za-z])(?:[0-9A-Fa-f]{0,4}+:){2,8}(?:(?:[0-9]{1,3}\.){3})?[0-9A-Fa-f]{0,4}+"
)
_LONGEST_IPV6 = 45
_HEX_DIGITS = b"0123456789ABCDEFabcdef"
_HARDWARE_ADDRESS = re.compile("(?:[0-9A-Fa-f]{2}:){7}[0-9A-Fa-f]{2}")
_DIGIT = re.compile("[0-9]")


def _may_hold_an_address(text: str) -> bool:
    bare = text.encode().translate(None, _HEX_DIGITS)
    return bare.find(b"...") >= 0 or (bare.find(b"::") >= 0 and bool(_COLONS.search(text)))


def _ipv4_addresses(text: str) -> Spans:
    for dotted in _DOTTED.finditer(text):
        if found := _IPV4.search(text, max(0, dotted.start() - 3), dotted.end()):
            is_version = _VERSION_BACKWARDS.match(_backwards(text, found.start()))
            # Java writes a host's address as `DB/10.0.0.1:5432`.
            if _PORT.match(text, found.end()) or not is_version:
                yield found.span()


def _ipv6_addresses(text: str) -> Spans:
    position = 0
    while colons := _COLONS.search(text, position):
        nearby = max(position, colons.start() - _LONGEST_IPV6), colons.end() + _LONGEST_IPV6
        if not (found := _IPV6.search(text, *nearby)) or found.start() > colons.start():
            position = colons.start() + 1
        elif length := _length_of_ipv6(found[0], text[found.end() : found.end() + 1]):
            position = found.start() + length
            yield found.start(), position
        else:
            position = found.start() + 1


def _length_of_ipv6(run: str, following: str) -> int:
    """The run may end in a colon or a port. One with no digit is a name, as in `Face::add`."""
    if not _DIGIT.search(run) or _HARDWARE_ADDRESS.match(run):
        return 0
    for candidate in ("" if following.isalnum() else run, run.rpartition(":")[0]):
        try:
            inet_pton(AF_INET6, candidate)
        except OSError:
            continue
        return len(candidate)
    return 0


# In the order in which they run: a URL's password looks like an email, which can hold digits.
FINDERS = (
    Finder(
        "secret",
        _may_hold_a_secret,
        (
            ("PRIVATE KEY", _private_keys),
            ("", _bearer_tokens),
            ("eyJ", _jwts),
            ("A", _aws_keys),
            ("://", _url_passwords),
            ("", _parameters),
        ),
    ),
    Finder("email", _may_hold_an_email, (("", _emails),)),
    Finder("card", _may_hold_a_card, (("", _cards),)),
    Finder("ip", _may_hold_an_address, ((":", _ipv6_addresses), (".", _ipv4_addresses))),
)
