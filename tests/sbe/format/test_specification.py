from pathlib import Path

import pytest
from specification.files import decode_version_1, decode_version_2
from specification.streams import USED

from sparsebeat import decompress


@pytest.mark.parametrize(
    ("version", "parts"),
    [
        (1, "tones, variations, gaps, form 1, adapting"),
        (
            2,
            "tones, variations, gaps, likeness, cuts, form 1, form 1 of a sum, form 2, form 3, "
            "adapting, fixed, fast sum, annotations, index",
        ),
        (3, "adapting"),
    ],
)
def test_the_specification_decodes_the_golden_files_which_use_every_part(version, parts):
    USED.clear()
    for path in sorted(Path(__file__).parent.glob("golden/*.sbe")):
        if (blob := path.read_bytes())[4] == version:
            found = list(decode_version_1(blob) if version == 1 else decode_version_2(blob))
            assert found == [lead.samples.tolist() for lead in decompress(blob).channels], path.name
    assert set(parts.split(", ")) == USED
