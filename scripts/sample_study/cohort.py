"""The synthetic patients, and what their label sheet and reports say."""

from dataclasses import dataclass

import numpy as np

from sample_study.painting import Stain

PATIENTS = 24
STAINS = {
    "A": Stain((1.55, 1.95, 0.85), (0.17, 1.30, 0.56)),
    "B": Stain((1.85, 1.95, 0.75), (0.27, 1.05, 0.42)),
    "C": Stain((1.30, 1.80, 0.95), (0.10, 1.40, 0.82)),
}
PLACES = ["back", "left forearm", "right calf", "scalp", "shoulder"]


@dataclass(frozen=True)
class Patient:
    number: int
    site: str
    is_tumour: bool
    # Of the tumour, and of the benign nests. The two ranges overlap, so no model is always right.
    atypia: float
    naevus_atypia: float
    months: float
    has_died: bool

    @property
    def name(self) -> str:
        return f"P{self.number + 1:02}"

    @property
    def specimen(self) -> str:
        return f"S{self.number + 1:02}"

    @property
    def slides(self) -> list[str]:
        return [f"{self.specimen}-{letter}" for letter in ("AB" if self.number % 3 == 0 else "A")]

    @property
    def magnification(self) -> int:
        """A slide at 20x takes three times the space, so only the first two patients have it."""
        return 20 if self.number < 2 else 10

    @property
    def report(self) -> str:
        place = PLACES[self.number % len(PLACES)]
        if self.is_tumour:
            margins = "margins clear" if self.number % 4 == 1 else "close to the deep margin"
            return f"Synthetic report. Invasive melanoma, {margins}. Skin of the {place}."
        remark = " Some nests show mild atypia." if self.naevus_atypia > 0.3 else ""
        return f"Synthetic report. Benign naevus. Skin of the {place}.{remark}"


def patients(random: np.random.Generator) -> list[Patient]:
    atypias = [0.95, *random.permutation(np.linspace(0.25, 0.95, PATIENTS // 2 - 1))]
    naevi = [0.1, 0.1, *random.permutation(0.7 * np.linspace(0, 1, PATIENTS - 2) ** 2)]
    made = []
    for number in range(PATIENTS):
        is_tumour = number % 2 == 1
        atypia = float(atypias[number // 2]) if is_tumour else 0
        death, last_visit = 2 + random.exponential(220 * np.exp(-3 * atypia)), random.uniform(36, 96)
        months = round(min(death, last_visit), 1)
        site = "ABC"[number // 8]
        made.append(
            Patient(number, site, is_tumour, atypia, float(naevi[number]), months, death < last_visit)
        )
    return made


def lesion_lengths(random: np.random.Generator, patient: Patient) -> list[float]:
    """In micrometres. FROC counts a lesion from 275, and takes smaller ones for isolated tumour cells."""
    if not patient.is_tumour:
        return []
    main = 480 if patient.number == 1 else random.uniform(290, 490)
    return [main, *random.uniform(90, 150, 1 if patient.number == 1 else random.integers(0, 3))]


def label_sheet(cohort: list[Patient]) -> str:
    rows = ["patient_id,slide_id,label,age,site,months,vital_status"]
    for each in cohort:
        label, age = "tumour" if each.is_tumour else "benign", 35 + each.number * 17 % 50
        rest = f"{label},{age},{each.site},{each.months},{'dead' if each.has_died else 'alive'}"
        rows += [f"{each.name},{slide}.svs,{rest}" for slide in each.slides]
    return "\n".join(rows) + "\n"
