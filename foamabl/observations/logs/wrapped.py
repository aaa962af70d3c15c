"""NMEA 2000 messages inside NMEA 0183 sentences: SeaSmart's $PCDIN and ShipModul's $MXPGN."""

from foamabl.observations.logs.pgns import LENGTHS, Bus, from_hex, soundness
from foamabl.observations.logs.recording import Recording
from foamabl.observations.logs.sentences import SEASMART, Sentences

KINDS = (SEASMART[2:], "PGN")
_GROUPS = {f"{pgn:0{digits}{case}}": pgn for pgn in LENGTHS for digits in (5, 6) for case in "xX"}
_JUDGED = 2000  # frames


class Wrapped:
    def __init__(self, recording: Recording) -> None:
        self.bus = Bus(recording)
        self._recording = recording
        self._steps: dict[str, int] = {SEASMART: 1}  # by address: 1 for the bus's order of bytes, -1 for the reverse

    def _step(self, address: str, frames: list[tuple[int, bytes]]) -> int:
        """ShipModul writes the last byte first. Actisense's firmware up to 3.120 does not, so the bytes must tell."""
        if address not in self._steps:
            lead = soundness(frames) - soundness([(pgn, data[::-1]) for pgn, data in frames])
            if not lead:
                return -1
            self._steps[address] = 1 if lead > 0 else -1
            if lead > 0:
                self._recording.note(
                    f"the bytes of {address} are read in the bus's order, because only that order gives sensible "
                    "values."
                )
        return self._steps[address]

    def take(self, s: Sentences) -> None:
        last = 4 if s.address == SEASMART else 3
        fields = zip(s.places.tolist(), s.text(1), s.text(last - 1), s.text(last), strict=True)
        used = [
            (place, _GROUPS[group], from_hex(sender[-2:]), from_hex(digits))
            for place, group, sender, digits in fields
            if group in _GROUPS
        ]
        step = self._step(s.address, [(pgn, data) for _, pgn, _, data in used[:_JUDGED]])
        for place, pgn, sender, data in used:
            self.bus.take((pgn, int.from_bytes(sender)), data[::step], place)
