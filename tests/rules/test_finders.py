"""What a mask takes, and what it leaves."""

import json
from random import Random
from uuid import UUID

import pytest
from hypothesis import given
from hypothesis import strategies as st

from inlet.rules.finders import FINDERS, masked
from tests.support.requests import honeycomb
from tests.support.rules import CARD, MASK_ALL

JWT = "eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiIxIn0.c2ln-bmF0_dXJl"
BEGIN, END = (f"-----{word} RSA PRIVATE KEY-----" for word in ("BEGIN", "END"))
BRANDS = (
    *(CARD, "4222222222222", "4111111111111111110", "5555555555554444", "2223003122003222"),
    *("2720990000000007", "378282246310005", "6011111111111117", "6445644564456445"),
    *("3566002020360505", "30569309025904", "36227206271667", "3056930009020004"),
    *("6200000000000005", "6205500000000000004"),
)
TAKEN = {
    **dict.fromkeys(BRANDS, "[card]"),
    **{
        gap.join(["4111", "1111", "1111", "1111"]): "[card]"
        for gap in (" ", "-", "\u00a0", "\u202f", "+", "%20", "%C2%A0", "%c2%a0")
    },
    f"Declined (code 51).{CARD} in v2.{CARD}": "Declined (code 51).[card] in v2.[card]",
    "?user[password]=a&b%5Btoken%5D=c": "?user[password]=[secret]&b%5Btoken%5D=[secret]",
    "'/a?password=hun'ter2' pwd=\"a b\" c": "'/a?password=[secret]' pwd=\"[secret]\" c",
    "postgres://app:aB3/xY9@db/x": "postgres://app:[secret]@db/x",
    "users/10.0.0.1 conversion: 10.0.0.2\\n10.0.0.3": "users/[ip] conversion: [ip]\\n[ip]",
    "3782 822463 10005": "[card]",
    "3056-930902-5904": "[card]",
    "6205 5000 0000 0000 004": "[card]",
    f"paid with\n{CARD}.": "paid with\n[card].",
    f"\x1b{CARD}": "\x1b[card]",
    f"card_{CARD}": "card_[card]",
    f"card{CARD}": "card[card]",
    f"no.{CARD}, then": "no.[card], then",
    f"q=pay%20{CARD}%20now&cc%3D{CARD}": "q=pay%20[card]%20now&cc%3D[card]",
    rf'{{"n":"a\n{CARD}"}}': r'{"n":"a\n[card]"}',
    "4111 1111 1111 1111 12/26 737": "[card] 12/26 737",
    "order 1234 4111 1111 1111 1111 5555 5555 5555 4444": "order 1234 [card] [card]",
    f"{CARD},{CARD}-{CARD}": "[card],[card]-[card]",
    f"卡号{CARD}。": "卡号[card]。",
    "Write to ann.lee+x@mail.shop.test. Then wait.": "Write to [email]. Then wait.",
    "<o'brien@shop.test>, 'bob@163.com'": "<[email]>, '[email]'",
    "anna@пример.рф, 用户@例子.广告, अजय@डाटा.भारत": "[email], [email], [email]",
    "jose\u0301@cafe\u0301.test a@xn--e1afmkfd.xn--p1ai": "[email] [email]",
    "请联系ann@shop.test谢谢": "请联系[email]谢谢",
    "https://shop.test/u?email=ann%40shop.test&x=1": "https://shop.test/u?email=[email]&x=1",
    "https://shop.test/users/ann@shop.test/cart": "https://shop.test/users/[email]/cart",
    "next=%2Fu%3Fe%3Dann%2Bx%40shop.test%26y": "next=%2Fu%3Fe%3D[email]%26y",
    "e%253Dj%25C3%25B6rg%2540shop.test": "e%253D[email]",
    "mailto:ann@shop.test\nbob@shop.test": "mailto:[email]\n[email]",
    "exports/ann@shop.test.json": "exports/[email].json",
    "Authorization: Bearer abc.DEF-123_x~+/=": "Authorization: Bearer [secret]",
    "Bearer sesame": "Bearer [secret]",
    "with bearer%20a1b2c3 in it": "with bearer%20[secret] in it",
    f"jwt_{JWT}. Next": "jwt_[secret]. Next",
    "id AKIAIOSFODNN7EXAMPLE, ASIAIOSFODNN7EXAMPLE": "id [secret], [secret]",
    f"key:\n{BEGIN}\nMIIB\nAAAA\n{END}\nend": "key:\n[secret]\nend",
    f"{BEGIN}\nMIIB and it was cut": "[secret]",
    "postgres://app:p@ss#1@db.internal:5432/x": "postgres://app:[secret]@db.internal:5432/x",
    "redis://:1234@cache.test": "redis://:[secret]@cache.test",
    "/a?token=x1&page=2&API_KEY=k#top": "/a?token=[secret]&page=2&API_KEY=[secret]#top",
    "access_token=x&client_secret=y": "access_token=[secret]&client_secret=[secret]",
    "to=%2Fa%3Fpassword%3Dp%21%26b": "to=%2Fa%3Fpassword%3D[secret]%26b",
    "from 203.0.113.7, via http://10.0.0.1:80/a.": "from [ip], via http://[ip]:80/a.",
    "GET /hosts/10.0.0.1 db/10.0.0.2:5432 ip=10.0.0.3.": "GET /hosts/[ip] db/[ip]:5432 ip=[ip].",
    "10.0.0.1-10.0.0.9 10.0.0.0/8 for%3D10.0.0.1": "[ip]-[ip] [ip]/8 for%3D[ip]",
    "[2001:db8::1]:443 source:fe80::1%eth0 ::1": "[[ip]]:443 source:[ip]%eth0 [ip]",
    "2001:0db8:85a3:0000:0000:8a2e:0370:7334: refused": "[ip]: refused",
    "::ffff:192.0.2.1 0:0:0:0:0:0:0:1:8080": "[ip] [ip]:8080",
}
LEFT = (
    *("4111111111111112", "1797700000000", "1797700000000000", "1797700000000000000"),
    *(f"0.{CARD}", f"{CARD}.5", f".{CARD}", f"{CARD}e5", f"9{CARD}", f"{CARD}12345"),
    *(f"ab{CARD}cdef0123456789", f"0x{CARD}", "41111111-1111-1111-8111-111111111111"),
    *("aaaa4111-1111-1111-1111-aaaaaaaaaaaa", "aaaaaaaa-4111-1111-1111-1111aaaaaaaa"),
    *("aaaaaaaa-aaaa-4aaa-4111-111111111111", "4 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1"),
    *("logo@2x.png", "icon@1.5x.webp", "pkg@1.2.3", "pkg@1.2.3-beta.rc", "@scope/pkg@latest"),
    *("root@localhost", "render@app.bundle.js:1:2", "https://medium.test/@ann.lee", "a @ b.co"),
    *("https://git@host.test/a", "http://host.test:8080/a:b", "@@@", "100%40"),
    *("author=ann&token_count=3&tokens=4", "the bearer of bad news", "Missing Bearer token"),
    *("eyJust.words", "-----BEGIN PUBLIC KEY-----", "ASIAN", "password reset"),
    *("Mozilla/5.0 Chrome/120.0.0.0 Safari/537.36", "v1.2.3.4", "1.2.3.4.5", "version 1.2.3.4"),
    *("foo@bar.tsx:1:2", "logo@2x.pdf", "http://[2001:db8:x]:80/a@b", "appVersion=1.2.3.4"),
    *("256.1.1.1", "12:30:45", "2026-12-20T12:30:45.123+01:00", "00:1a:2b:3c:4d:5e"),
    *("00:11:22:33:44:55:66:77", "std::bad_alloc", "Face::add", "::", "Vec2::add", "wait..."),
)


def test_through_a_handler(stack, rules):
    rules(MASK_ALL)
    texts = [*TAKEN, *LEFT]
    stack.send(honeycomb(*({"data": {"text": text}} for text in texts)))
    stored = dict(zip(texts, (each["text"] for each in stack.properties()), strict=True))
    assert stored == TAKEN | dict(zip(LEFT, LEFT, strict=True))


def test_masking_twice_changes_nothing_more():
    assert [masked(each, FINDERS) for each in TAKEN.values()] == list(TAKEN.values())


def test_a_url_keeps_its_host_when_only_emails_are_masked():
    (email,) = (each for each in FINDERS if each.name == "email")
    assert email.masked("smtp://ann%40a.test:pw@mail.test") == "smtp://[email]:pw@mail.test"


PIECES = st.sampled_from([*TAKEN, *LEFT, *'@%:.-= \n\t"\\/é0a4'])


@given(st.lists(PIECES, max_size=5).map("".join))
def test_the_quick_test_of_the_json_misses_nothing(text):
    for finder in FINDERS:
        if finder.masked(text) != text:
            assert finder.suspects(text)
            assert finder.suspects(json.dumps({"k": text}, ensure_ascii=False))


def test_few_random_ids_are_taken_for_cards():
    rng, (card,) = Random(1), (each for each in FINDERS if each.name == "card")

    def share(make):
        return sum(card.masked(text := str(make())) != text for _ in range(20_000)) / 20_000

    assert 0.02 < share(lambda: rng.randrange(10**15, 10**16)) < 0.03
    assert share(lambda: UUID(int=rng.getrandbits(128))) == 0
    assert share(lambda: UUID(str(rng.randrange(10**31, 10**32)))) == 0  # all digits
    assert share(lambda: rng.random() * 10 ** rng.randrange(17)) == 0
    for unit in (10**3, 10**6, 10**9):
        assert share(lambda unit=unit: rng.randrange(10**9 * unit, 22 * 10**8 * unit)) == 0


@pytest.mark.parametrize("number", [-int(CARD), float(CARD), int(CARD) + 1])
def test_a_number_that_is_no_card_stays_a_number(stack, rules, number):
    rules(MASK_ALL)
    stack.send(honeycomb({"data": {"n": number, "card": int(CARD)}}))
    assert stack.properties() == [{"n": number, "card": "[card]"}]
