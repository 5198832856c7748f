"""Where things lie in a synthetic biopsy of skin. All lengths are in micrometres."""

from dataclasses import dataclass

import numpy as np

from producers import Array

WIDTH, HEIGHT = 1408, 1024


@dataclass(frozen=True)
class Nest:
    """A mass of melanocytes. Their nuclei grow larger and less alike as `atypia` goes from 0 to 1."""

    outline: Array
    atypia: float
    is_tumour: bool
    hole: Array | None = None


@dataclass(frozen=True)
class Biopsy:
    outline: Array
    keratin: Array
    epidermis: Array
    fat: Array
    nests: list[Nest]
    vessels: list[Array]
    glands: list[Array]
    infiltrates: list[Array]


def wave(random: np.random.Generator, angles: Array, harmonics: range) -> Array:
    """A smooth periodic wobble of about unit height."""
    terms = [random.normal() / order * np.cos(order * angles + random.uniform(0, 7)) for order in harmonics]
    return np.asarray(np.sum(terms, axis=0) * harmonics[0] / 1.5)


def turned(points: Array, angle: float) -> Array:
    return np.asarray(points @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def blob(random: np.random.Generator, centre: Array, length: float, ratio: float = 0.7) -> Array:
    angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    radius = length / 2 * (1 + 0.08 * wave(random, angles, range(3, 9)))
    points = np.stack([radius * np.cos(angles), ratio * radius * np.sin(angles)], axis=1)
    return np.asarray(centre + turned(points, random.uniform(-0.4, 0.4)))


def band(top: Array, bottom: Array) -> Array:
    return np.concatenate([top, bottom[::-1]])


def biopsy(random: np.random.Generator, lesions: list[float], atypia: float, naevus_atypia: float) -> Biopsy:
    """`lesions` has the length of each tumour. Every biopsy also has benign nests, which can mislead."""
    half, depth = random.uniform(540, 620), random.uniform(720, 810)
    along = np.linspace(-1, 1, 400)
    dome = 70 * along**2 + 14 * wave(random, along * 2, range(1, 7))
    ridges = np.abs(np.sin(along * random.uniform(17, 23) + wave(random, along * 2, range(1, 5)))) ** 3
    thickness = 42 + ridges * (48 + 16 * wave(random, along * 3, range(1, 6)))
    floor = dome[-1] + (dome[0] - dome[-1]) * (1 - along) / 2
    floor = floor + (depth - 70) * (1 - np.abs(along) ** 3.2) ** 0.55
    floor += 16 * wave(random, along * 2, range(2, 22)) * (1 - along**8)
    tilt = random.uniform(-0.2, 0.2)

    def placed(points: Array) -> Array:
        return np.asarray(turned(points - [0, depth / 2], tilt) + np.array([WIDTH, HEIGHT]) / 2)

    def line(heights: Array) -> Array:
        return placed(np.stack([along * half, heights], axis=1))

    taken: list[tuple[Array, float]] = []

    def spot(length: float, top: float, bottom: float) -> Array | None:
        """A free place between two depths. Lesions keep far enough apart for FROC to tell them apart."""
        for _ in range(200):
            centre = np.array(
                [random.uniform(-1, 1) * (0.8 * half - length / 2), random.uniform(top, bottom)]
            )
            if all(np.hypot(*(centre - other)) > length / 2 + reach for other, reach in taken):
                return centre
        return None

    def scattered(
        count: int, lengths: tuple[int, int], depths: tuple[float, float], ratio: float
    ) -> list[Array]:
        outlines = []
        for length in random.uniform(*lengths, count):
            if (centre := spot(length, *depths)) is not None:
                taken.append((centre, 0.45 * length))
                outlines.append(placed(blob(random, centre, length, ratio)))
        return outlines

    nests = []
    for length in lesions:
        if (centre := spot(length + 100, 120 + 0.33 * length, 430)) is not None:
            taken.append((centre, length / 2 + 35))
            hole = placed(blob(random, centre, 0.24 * length)) if length > 440 else None
            nests.append(Nest(placed(blob(random, centre, length)), atypia, True, hole))
    naevi = scattered(int(random.integers(4, 10)), (60, 230), (190, 360), 0.7)
    return Biopsy(
        outline=band(line(dome), line(floor)),
        keratin=band(line(dome - 5), line(dome + 15 + 3 * wave(random, along * 3, range(3, 20)))),
        epidermis=band(line(dome), line(dome + thickness)),
        fat=band(line(0.76 * depth + 45 * wave(random, along * 2, range(1, 8))), line(floor * 0 + 2 * depth)),
        nests=nests + [Nest(outline, naevus_atypia, False) for outline in naevi],
        glands=scattered(int(random.integers(3, 8)), (44, 62), (0.58 * depth, 0.72 * depth), 0.85),
        vessels=scattered(9, (26, 64), (150, 0.7 * depth), 0.5),
        infiltrates=scattered(int(random.integers(1, 4)), (70, 150), (170, 0.6 * depth), 0.6),
    )
