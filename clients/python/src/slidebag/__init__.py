"""Train on the feature bags that a slidebag server delivers."""

from slidebag._batching import BalancedSampler, collate
from slidebag._client import Client, connect
from slidebag._datasets import Bags, Patches
from slidebag._errors import SlidebagError, SlidebagWarning

__all__ = [
    "Bags",
    "BalancedSampler",
    "Client",
    "Patches",
    "SlidebagError",
    "SlidebagWarning",
    "collate",
    "connect",
]
