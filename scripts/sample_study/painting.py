"""Paints a biopsy as amounts of haematoxylin and eosin, and turns those into the colours of a site."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage, spatial

from producers import Array
from sample_study.anatomy import HEIGHT, WIDTH, Biopsy, Nest, turned

PIXELS_PER_MICRON = 2
SIZE = (WIDTH * PIXELS_PER_MICRON, HEIGHT * PIXELS_PER_MICRON)
GLASS = 244
CIRCLE = np.stack([np.cos(np.arange(14) * np.pi / 7), np.sin(np.arange(14) * np.pi / 7)], axis=1)

# The amounts of haematoxylin and eosin, of 255.
Dye = tuple[float, float]
CLEAR: Dye = (0, 0)


@dataclass(frozen=True)
class Stain:
    """The optical density of each dye in red, green and blue."""

    haematoxylin: tuple[float, float, float]
    eosin: tuple[float, float, float]


def flat(points: Array) -> list[float]:
    return list((points * PIXELS_PER_MICRON).ravel().tolist())


def mask_of(outlines: Iterable[Array]) -> Array:
    image = Image.new("1", SIZE)
    for outline in outlines:
        ImageDraw.Draw(image).polygon(flat(outline), fill=1)
    return np.asarray(image)


def scaled(outline: Array, factor: float) -> Array:
    return np.asarray(outline.mean(axis=0) + factor * (outline - outline.mean(axis=0)))


def ink(dye: Dye) -> tuple[int, int]:
    return min(255, int(dye[0])), min(255, int(dye[1]))


class Section:
    def __init__(self, random: np.random.Generator) -> None:
        self.random = random
        self.dyes = Image.new("LA", SIZE)
        self.draw = ImageDraw.Draw(self.dyes)

    def fill(self, outline: Array, dye: Dye, rim: Dye | None = None) -> None:
        self.draw.polygon(flat(outline), fill=ink(dye))
        if rim:
            self.draw.line(flat(np.concatenate([outline, outline[:1]])), fill=ink(rim), width=2)

    def points(self, mask: Array, spacing: float, share: float = 1) -> Array:
        """Points of a shaken hexagonal lattice, which lie as evenly as cells do."""
        x, y = np.meshgrid(np.arange(0.0, WIDTH, spacing), np.arange(0, HEIGHT, spacing * 0.87))
        x[::2] += spacing / 2
        points = np.stack([x.ravel(), y.ravel()], axis=1) + self.random.normal(0, spacing / 5, (x.size, 2))
        columns, rows = (np.clip(points, 0, [WIDTH - 1, HEIGHT - 1]) * PIXELS_PER_MICRON).astype(int).T
        return np.asarray(points[mask[rows, columns] & (self.random.random(len(points)) < share)])

    def oval(self, centre: Array, radius: float, ratio: float, angle: float | None = None) -> Array:
        shape = CIRCLE * [radius, radius * ratio] * self.random.normal(1, 0.05, (len(CIRCLE), 1))
        return np.asarray(centre + turned(shape, self.random.uniform(0, 7) if angle is None else angle))

    def nucleus(self, centre: Array, radius: float, darkness: float, ratio: float = 0.8) -> None:
        """A large nucleus is paler, and shows its membrane and a nucleolus."""
        darkness *= self.random.uniform(0.8, 1.2)
        if radius < 3.6:
            self.fill(self.oval(centre, radius, ratio), (darkness, 50))
            return
        self.fill(self.oval(centre, radius, ratio), (0.72 * darkness, 42), rim=(1.1 * darkness, 50))
        self.fill(self.oval(centre + self.random.normal(0, 0.6, 2), radius / 4.5, 1), (1.3 * darkness, 130))

    def cells(self, mask: Array, spacing: float, dye: Dye, rim: Dye) -> list[Array]:
        """Paints cells that touch each other, and gives their centres."""
        lattice = spatial.Voronoi(self.points(ndimage.maximum_filter(mask, int(8 * spacing)), spacing))
        centres = []
        for centre, region in zip(lattice.points, lattice.point_region, strict=True):
            column, row = (np.clip(centre, 0, [WIDTH - 1, HEIGHT - 1]) * PIXELS_PER_MICRON).astype(int)
            if mask[row, column] and -1 not in lattice.regions[region]:
                corners = lattice.vertices[lattice.regions[region]]
                if np.abs(corners - centre).max() < 2 * spacing:
                    shade = self.random.uniform(0.88, 1.12)
                    self.fill(rounded(corners), (dye[0] * shade, dye[1] * shade), rim)
                    centres.append(centre)
        return centres


def rounded(corners: Array) -> Array:
    following = np.roll(corners, -1, axis=0)
    return np.stack([0.8 * corners + 0.2 * following, 0.2 * corners + 0.8 * following], axis=1).reshape(-1, 2)


def paint_dermis(section: Section, tissue: Array) -> None:
    """Wavy bundles of collagen, with the thin nuclei of fibroblasts between them."""
    random, steps = section.random, np.linspace(-1, 1, 16)
    section.draw.rectangle((0, 0, *SIZE), fill=ink((7, 48)))
    phase = random.uniform(0, 7, 2)

    def grain(at: Array) -> float:
        return float(
            0.6 * np.sin(at[0] / 130 + phase[0]) * np.cos(at[1] / 90 + phase[1]) + random.normal(0, 0.2)
        )

    for centre in random.permutation(section.points(tissue, 15)):
        bend = random.uniform(1.5, 4) * np.sin(steps * random.uniform(2, 5) + random.uniform(0, 7))
        spine = np.stack([steps * random.uniform(25, 55), bend], axis=1)
        girth = np.outer(1 - steps**2, [0, random.uniform(2.5, 6)])
        bundle = turned(np.concatenate([spine + girth, (spine - girth)[::-1]]), grain(centre))
        section.fill(centre + bundle, (10, random.uniform(72, 118)) if random.random() < 0.9 else (2, 14))
    for centre in section.points(tissue, 24, 0.5):
        section.fill(section.oval(centre, random.uniform(3.5, 6.5), 0.3, grain(centre)), (150, 60))


def paint_epidermis(section: Section, biopsy: Biopsy) -> None:
    section.fill(biopsy.epidermis, (52, 92))
    mask = mask_of([biopsy.epidermis])
    base = biopsy.epidermis[len(biopsy.epidermis) // 2 :]
    for centre in section.cells(mask, 12, (46, 96), (42, 74)):
        section.nucleus(centre, section.random.uniform(2.6, 3.9), 135)
    lengths = np.cumsum(np.hypot(*np.diff(base, axis=0, prepend=base[:1]).T))
    stops = np.arange(0, lengths[-1], 6.5)
    for centre in np.stack([np.interp(stops, lengths, axis) for axis in base.T], axis=1):
        section.nucleus(centre + section.random.normal([0, -3], 1), 3.2, 175, 0.7)
    section.fill(biopsy.keratin, (14, 140), rim=(95, 120))


def paint_nest(section: Section, nest: Nest) -> None:
    random, atypia = section.random, nest.atypia
    mask = mask_of([nest.outline]) & ~mask_of([] if nest.hole is None else [nest.hole])
    cytoplasm = (30 + 26 * atypia, 68)
    for centre in section.cells(mask, 9.5 + 5 * atypia, cytoplasm, (24 + 16 * atypia, 52)):
        radius = (2.7 + 2.3 * atypia) * random.lognormal(0, 0.07 + 0.15 * atypia)
        section.nucleus(centre, radius, 150 + 30 * atypia, random.uniform(0.65, 0.95))


def paint_vessel(section: Section, outline: Array) -> None:
    section.fill(scaled(outline, 1.3), (22, 112))
    section.fill(outline, CLEAR)
    for centre in outline[::8]:
        section.nucleus(centre, 3.2, 160, 0.5)
    for corner in outline[section.random.choice(len(outline), 9)]:
        centre = corner + (outline.mean(axis=0) - corner) * section.random.uniform(0.3, 1)
        section.fill(section.oval(centre, 3, 0.85), (4, 225))


def paint_gland(section: Section, outline: Array) -> None:
    section.fill(outline, (34, 84), rim=(20, 125))
    section.fill(scaled(outline, 0.34), CLEAR, rim=(14, 135))
    for centre in scaled(outline, 0.74)[::3]:
        section.nucleus(centre + section.random.normal(0, 0.7, 2), 2.9, 160)


def paint(random: np.random.Generator, biopsy: Biopsy, stain: Stain) -> Image.Image:
    section, tissue = Section(random), mask_of([biopsy.outline])
    paint_dermis(section, tissue)
    section.cells(mask_of([biopsy.fat]) & tissue, 52, (1, 4), (16, 105))
    for centre in section.points(mask_of(biopsy.infiltrates), 8, 0.6):
        section.nucleus(centre + random.normal(0, 5, 2), 2.5, 205, 0.95)
    for outline in biopsy.vessels:
        paint_vessel(section, outline)
    for outline in biopsy.glands:
        paint_gland(section, outline)
    for nest in biopsy.nests:
        paint_nest(section, nest)
    paint_epidermis(section, biopsy)

    dyes = ndimage.gaussian_filter(np.asarray(section.dyes, "float32") * tissue[..., None], (1, 1, 0)) / 255
    uneven = Image.fromarray(random.normal(1, 0.05, (9, 12)).astype("float32"))
    thickness = np.asarray(uneven.resize(SIZE, Image.Resampling.BICUBIC))[..., None] * random.normal(1, 0.05)
    density = dyes @ np.array([stain.haematoxylin, stain.eosin], "float32") * thickness
    return Image.fromarray((GLASS * np.exp(-density)).round().astype("uint8"))
