"""Choosing among the channels at hand, and checking that they are fine enough."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from daq.core.events import Channel
from daq.core.fields import BadKey
from daq.core.procedure import Bench
from daq.methods.deviations import Deviation

AtHand = Mapping[str, Channel]


def _missing(roles: Sequence[str], what: str) -> BadKey:
    named = " or ".join(roles)
    return BadKey(f"channels.{roles[0]}", f'no {what}; name it {named}, or map it: {roles[0]} = "its name"')


def any_of(at_hand: AtHand, roles: Sequence[str], what: str) -> list[str]:
    if not (found := present(at_hand, roles)):
        raise _missing(roles, what)
    return found


def one_of(at_hand: AtHand, roles: Sequence[str], what: str) -> str:
    """The first that there is."""
    return any_of(at_hand, roles, what)[0]


def present(at_hand: AtHand, roles: Iterable[str]) -> list[str]:
    return [role for role in roles if role in at_hand]


def polled(at_hand: AtHand, roles: Sequence[str]) -> list[str]:
    for role in roles:
        if at_hand[role].by_hand:
            problem = "changes too fast to be typed in; keep a paper journal, and use `daq import`"
            raise BadKey(f"channels.{role}", problem)
    return list(roles)


def check_accuracy(bench: Bench, roles: Iterable[str], allowed: float, clause: str) -> Iterator[Deviation]:
    for role in present(bench.channels, roles):
        if bench.accuracy(role) > allowed * (1 + 1e-9):
            unit = bench.units[role]
            text = f"{role} may be {bench.accuracy(role):g} {unit} off, and {allowed:g} {unit} is allowed."
            yield Deviation("applicability", clause, text)
