"""Textbook values of R0. Each belongs to one population, so they are starting values."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple


class Disease(NamedTuple):
    host: str
    low: float
    high: float


DISEASES: Mapping[str, Disease] = MappingProxyType(
    {
        "feline immunodeficiency": Disease("cats", 1.1, 1.5),
        "rabies": Disease("dogs (Kenya)", 2.44, 2.44),
        "phocine distemper": Disease("seals", 2.0, 3.0),
        "tuberculosis": Disease("cattle", 2.6, 2.6),
        "influenza": Disease("humans", 3.0, 4.0),
        "foot-and-mouth": Disease("sheep", 3.5, 4.5),
        "smallpox": Disease("humans", 3.5, 6.0),
        "chickenpox": Disease("humans", 10.0, 12.0),
        "measles": Disease("humans", 16.0, 18.0),
        "whooping cough": Disease("humans", 16.0, 18.0),
    }
)
