"""Finding any of a person's ids in a text, without looking for each in turn."""

from random import Random

from inlet_cli.features.people.erasure import subject
from inlet_cli.features.people.erasure.subject import Needles
from tests.inspector.lines import rejection
from tests.people.history import signs_in


def test_it_finds_what_looking_for_each_would():
    random, answers = Random(1), set()

    def text(fewest, most):
        return bytes(random.choices(b"a]^\\-\n\xff", k=random.randint(fewest, most)))

    for _ in range(3_000):
        opening = b"a" * random.choice([0, 0, 40])
        some = [opening + text(1, 5) for _ in range(random.randrange(12))]
        within = text(0, 6) + opening + text(0, 12)
        answers.add(expected := any(each in within for each in some))
        assert Needles(some).any_in(within) == expected
    assert answers == {True, False}


def test_many_ids_add_no_work_for_each_file_or_rejected_item(local, monkeypatch):
    calls = []
    for module, name in ((subject, "encode"), (subject, "bisect_right")):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, real=real: calls.append(1) or real(*a))
    local.store(*(signs_in("ann", f"device-{n}") for n in range(300)))
    for n in range(200):
        local.store(rejection(f"device-{n + 250}", project_id="test"), kind="rejected")
    assert "Left: 50 rejected items with one" in local.erase("ann").out
    assert 300 < len(calls) < 3 * (300 + 200)
