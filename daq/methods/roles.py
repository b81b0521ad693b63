"""Choosing among the channels at hand, and checking that they are fine enough."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from daq.core.events import Channel
from daq.core.fields import BadKey
from daq.core.procedure import Bench
from daq.core.quantities import unit_name
from daq.core.words import tr
from daq.methods.deviations import Deviation
from daq.methods.wording import either

AtHand = Mapping[str, Channel]


def any_of(at_hand: AtHand, roles: Sequence[str], lack: str) -> list[str]:
    """`lack` opens the error where there is none, such as "no depth"."""
    if not (found := present(at_hand, roles)):
        problem = tr(
            '{lack}; name it {names}, or map it: {role} = "its name"',
            lack=lack,
            names=either(roles),
            role=roles[0],
        )
        raise BadKey(f"channels.{roles[0]}", problem)
    return found


def one_of(at_hand: AtHand, roles: Sequence[str], lack: str) -> str:
    """The first that there is."""
    return any_of(at_hand, roles, lack)[0]


def present(at_hand: AtHand, roles: Iterable[str]) -> list[str]:
    return [role for role in roles if role in at_hand]


def polled(at_hand: AtHand, roles: Sequence[str]) -> list[str]:
    for role in roles:
        if at_hand[role].by_hand:
            problem = tr("changes too fast to be typed in; keep a paper journal, and use `daq import`")
            raise BadKey(f"channels.{role}", problem)
    return list(roles)


def check_accuracy(bench: Bench, roles: Iterable[str], allowed: float, clause: str) -> Iterator[Deviation]:
    for role in present(bench.channels, roles):
        if bench.accuracy(role) > allowed * (1 + 1e-9):
            unit = unit_name(bench.units[role])
            text = tr(
                "{role} may be {error:g} {unit} off, and {allowed:g} {unit} is allowed.",
                role=role,
                error=bench.accuracy(role),
                unit=unit,
                allowed=allowed,
            )
            yield Deviation("applicability", clause, text)
