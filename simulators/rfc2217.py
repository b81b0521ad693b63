"""A serial port over Telnet (RFC 2217): the one simulated port that carries DTR and RTS."""

from collections.abc import Callable, Generator
from contextlib import AbstractAsyncContextManager

from simulators.devices.sessions import Session, set_lines, speak
from simulators.ports import tcp_port

_SE, _SB, _WILL, _WONT, _DO, _DONT, _IAC = 240, 250, 251, 252, 253, 254, 255
_BINARY, _SUPPRESS_GO_AHEAD, _COM_PORT = 0, 3, 44
_SET_CONTROL, _FROM_SERVER = 5, 100
_ACKNOWLEDGED = (1, 2, 3, 4, _SET_CONTROL, 10, 11, 12)  # line settings, control, two masks and purge
_DTR_LEVELS, _RTS_LEVELS = {8: True, 9: False}, {11: True, 12: False}
_LONGEST_OPTION = 16


def _escaped(data: bytes) -> bytes:
    return data.replace(b"\xff", b"\xff\xff")


class TelnetSession:
    """It agrees to any line setting, and acts only on DTR and RTS. Both start off."""

    def __init__(self, session: Session) -> None:
        self._session, self._dtr, self._rts = session, False, False
        self._agreed: set[tuple[int, int]] = set()
        self._parser = self._parse()
        next(self._parser)

    def hear(self, data: bytes) -> bytes:
        return b"".join(map(self._parser.send, data))

    def speak(self) -> bytes:
        return _escaped(speak(self._session))

    def _parse(self) -> Generator[bytes, int, None]:
        """Takes a byte, and gives what is said to it."""
        said = b""
        while True:
            byte = yield said
            if byte != _IAC or (byte := (yield b"")) == _IAC:
                said = _escaped(self._session.hear(bytes([byte])))
            elif byte in (_WILL, _WONT, _DO, _DONT):
                said = self._negotiate(byte, (yield b""))
            elif byte == _SB:
                option = b""
                while (byte := (yield b"")) != _IAC or (byte := (yield b"")) == _IAC:
                    option = (option + bytes([byte]))[:_LONGEST_OPTION]
                said = self._set(option) if byte == _SE else b""
            else:
                said = b""

    def _negotiate(self, verb: int, option: int) -> bytes:
        if verb in (_WONT, _DONT) or (verb, option) in self._agreed:
            return b""  # to answer an answer would never end
        if option not in (_BINARY, _SUPPRESS_GO_AHEAD, _COM_PORT):
            return bytes([_IAC, _WONT if verb == _DO else _DONT, option])
        self._agreed.add((verb, option))
        return bytes([_IAC, _WILL if verb == _DO else _DO, option])

    def _set(self, option: bytes) -> bytes:
        if len(option) < 3 or option[0] != _COM_PORT or option[1] not in _ACKNOWLEDGED:
            return b""
        command, value = option[1], option[2:]
        said = bytes([_IAC, _SB, _COM_PORT, command + _FROM_SERVER, *_escaped(value), _IAC, _SE])
        if command == _SET_CONTROL and value[0] in _DTR_LEVELS | _RTS_LEVELS:
            self._dtr, self._rts = _DTR_LEVELS.get(value[0], self._dtr), _RTS_LEVELS.get(value[0], self._rts)
            said += _escaped(set_lines(self._session, self._dtr, self._rts))
        return said


def rfc2217_port(new_session: Callable[[], Session], port: int = 0) -> AbstractAsyncContextManager[int]:
    return tcp_port(lambda: TelnetSession(new_session()), port)
