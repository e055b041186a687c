"""A codec for sensors: packets that decode by themselves, with a bounded error.

This is the twin of the C code in `firmware/`, and gives the same bytes.
"""

from sparsebeat.stream.decoder import decode
from sparsebeat.stream.encoder import Encoder
from sparsebeat.stream.log import read_log, write_log
from sparsebeat.stream.packets import LEAD_OFF

__all__ = ["LEAD_OFF", "Encoder", "decode", "read_log", "write_log"]
