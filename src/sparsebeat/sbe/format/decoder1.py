"""Version 1, in which each channel has chunks, beats and a model of its own."""

from collections.abc import Iterator

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat.sbe.format import beats as beat
from sparsebeat.sbe.format.blocks import Guide, Predicted, code_gaps, code_predicted, to_samples
from sparsebeat.sbe.format.container import SECTION, MalformedError
from sparsebeat.sbe.format.contents import Contents
from sparsebeat.sbe.format.hum import Tone, code_tones
from sparsebeat.sbe.format.pieces import Piece
from sparsebeat.sbe.format.pyramid import Pyramid, Scene, code_pyramid
from sparsebeat.sbe.format.series import Kind, code_integers
from sparsebeat.sbe.format.stream import Stream

MAX_REFERENCES = 16


class _Section:
    def __init__(self, stream: Stream, channel: int, length: int) -> None:
        self.octave, self.mix = stream.bits(0, 4) - 8, {}
        sources = min(channel, MAX_REFERENCES)
        for _ in range(stream.number(0, sources)):
            source = channel - 1 - stream.number(0, sources - 1)
            self.mix[source] = stream.signed(0)
        self.model, self.shapes = beat.Model(), []
        for _ in range(beat.code_frame(stream, self.model)):
            self.model.grids.append(beat.code_grid(stream))
            self.shapes.append(beat.code_shapes(stream, [], self.model.length))
        self.table = self.model.waveforms(self.shapes)
        self.tones: list[Tone] = []
        code_tones(stream, self.tones, length)

    def guide(self, stream: Stream, earlier: dict[int, IntArray], start: int, stop: int) -> Guide:
        background: IntArray = np.zeros(stop - start, dtype=np.int64)
        for source, weight in self.mix.items():
            if source not in earlier or len(earlier[source]) != stop - start:
                raise MalformedError("a block depends on one that is lost, or of another length")
            background += weight * earlier[source].astype(np.int64)
        background = sum((tone.waveform(start, stop) for tone in self.tones), background >> 4)
        beats = beat.code_beats(stream, beat.Beats.blank(), self.model, stop - start)
        beat.code_weights(stream, beats, self.shapes)
        drawn = beat.render(beats, self.table, self.model.before, start, stop)
        return Guide(Scene(self.octave, drawn, beat.locate(beats, self.model, start)), background)


def _read_body(stream: Stream, guide: Guide) -> IntArray:
    length = len(guide.background)
    if stream.bits(0, 1):
        return code_predicted(stream, guide, Predicted.blank(length))
    offset = stream.signed(0)
    residual = code_pyramid(stream, Pyramid.blank(length), guide.scene)
    samples = to_samples(guide.waveform + residual, offset)
    if stream.bits(0, 1):
        spacing = stream.number(0) + 1
        samples += spacing * code_integers(stream, 0 * samples, Kind.LIST, guide.side(spacing))
    return samples


def pieces(contents: Contents) -> Iterator[Piece]:
    """Yield every block. In salvage, those that are lost are passed over."""
    header = contents.header
    # The latest blocks, with their gaps still bridged, by where they lie and then by channel.
    decoded: dict[tuple[int, int, int], dict[int, IntArray]] = {}
    for number, channel in header.sections():
        lead, section = header.leads[channel], None
        origin, end = header.section_span(lead, number)
        decoded = {
            place: {i: y for i, y in rows.items() if channel - MAX_REFERENCES <= i}
            for place, rows in decoded.items()
            if place[0] == number
        }
        for key, start, stop in contents.blocks(channel, number):
            earlier = decoded.setdefault((number, lead.length, start), {})
            with contents.salvaging():
                model = contents.payload((SECTION, (channel, number)))
                section = section or _Section(Stream(model), channel, end - origin)
                stream = Stream(contents.payload(key))
                missing = code_gaps(stream, np.zeros(stop - start, dtype=bool))
                guide = section.guide(stream, earlier, start - origin, stop - origin)
                samples = lead.confine(_read_body(stream, guide)).astype(np.int32)
                piece = Piece.checked(header, channel, start, samples, missing)
                earlier[channel] = samples
                yield piece
