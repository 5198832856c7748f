import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { auditFolds } from '../../src/splits/audit.js';
import { generate } from '../../src/splits/generate.js';
import { planOf } from '../../src/splits/plan.js';
import { fractionOfPatients } from '../../src/splits/subset.js';

const RUNS = { seed: 20261221, numRuns: 150 };

const slide = (name, patient, stratum = '', site = 'A') => ({
  name,
  stratum,
  sites: [site],
  patient: { name: patient, placeholder: false },
});

/** Patients with one to four slides, whose labels may differ. */
const studies = fc
  .array(fc.tuple(fc.nat(11), fc.array(fc.constantFrom('a', 'b', 'c'), { minLength: 1, maxLength: 4 })), {
    minLength: 25,
    maxLength: 80,
  })
  .map((patients) =>
    patients.flatMap(([site, labels], p) =>
      labels.map((label, s) => slide(`s${p}.${s}`, `p${p}`, label, `site${site}`)),
    ),
  );

const options = fc
  .tuple(
    fc.constantFrom(
      { folds: 2 },
      { folds: 5 },
      { folds: 3, validationShare: 0.2 },
      { folds: 3, testShare: 0.2 },
      { testShare: 0.3 },
      { testShare: 0.2, validationShare: 0.2, repeats: 3 },
    ),
    fc.boolean(),
    fc.integer(),
  )
  .map(([method, preserveSite, seed]) => ({ ...method, preserveSite, seed }));

function foldsOf(members, asked) {
  try {
    return generate(members, planOf(asked, false)).folds;
  } catch (error) {
    fc.pre(error.code !== 'IMPOSSIBLE_SPLIT');
    throw error;
  }
}

test('no patient or preserved site is on two sides, nobody is lost, and every part has every class', () => {
  fc.assert(
    fc.property(studies, options, (members, asked) => {
      const byName = new Map(members.map((member) => [member.name, member]));
      for (const fold of foldsOf(members, asked)) {
        const parts = Object.values(fold).filter((names) => names.length > 0);
        const distinct = (key) =>
          parts.flatMap((names) => [...new Set(names.map((name) => key(byName.get(name))))]);
        expect(parts.flat().sort()).toEqual([...byName.keys()].sort());
        for (const key of [
          ({ patient }) => patient.name,
          ...(asked.preserveSite ? [({ sites }) => sites[0]] : []),
        ])
          expect(distinct(key)).toHaveLength(new Set(members.map(key)).size);
        expect(distinct(({ stratum }) => stratum)).toHaveLength(
          parts.length * new Set(members.map(({ stratum }) => stratum)).size,
        );
      }
    }),
    RUNS,
  );
});

test('k-fold tests each member once, and beside a test set validates each other member once', () => {
  fc.assert(
    fc.property(studies, fc.integer({ min: 2, max: 6 }), fc.integer(), (members, folds, seed) => {
      const names = members.map(({ name }) => name).sort();
      expect(
        foldsOf(members, { folds, seed })
          .flatMap((fold) => fold.test)
          .sort(),
      ).toEqual(names);
      const beside = foldsOf(members, { folds, seed, testShare: 0.2 });
      expect(new Set(beside.map((fold) => fold.test.join())).size).toBe(1);
      expect([...beside.flatMap((fold) => fold.validation), ...beside[0].test].sort()).toEqual(names);
    }),
    RUNS,
  );
});

test('the order of the members does not matter', () => {
  const reordered = studies.chain((members) =>
    fc.tuple(fc.constant(members), fc.shuffledSubarray(members, { minLength: members.length })),
  );
  fc.assert(
    fc.property(reordered, options, ([members, shuffled], asked) => {
      expect(foldsOf(shuffled, asked)).toEqual(foldsOf(members, asked));
    }),
    RUNS,
  );
});

const mixed = (count) =>
  Array.from({ length: count }, (_, p) =>
    Array.from({ length: p % 5 === 0 ? 3 : 1 }, (_, s) =>
      slide(`s${p}.${s}`, `p${p}`, p % 3 ? 'a' : 'b', `site${(p * p) % 23}`),
    ),
  ).flat();

// A released seed must keep its split. If this fails, the change is wrong, not the snapshot.
test('seeds give the splits that they always have', () => {
  const held = (asked) =>
    foldsOf(mixed(24), asked).map(({ validation, test }) => `${validation.join(' ')} | ${test.join(' ')}`);
  expect({
    folds: held({ folds: 3, validationShare: 0.25, seed: 1 }),
    sites: held({ folds: 3, preserveSite: true, seed: 2 }),
    draws: held({ testShare: 0.2, repeats: 2, seed: -3 }),
    besideTest: held({ folds: 2, testShare: 0.3 }),
    fraction: fractionOfPatients(mixed(24), 0.25, '0 0').join(' '),
  }).toMatchSnapshot();
});

test('a small part gets its share of the patients with many slides', () => {
  const tested = foldsOf(mixed(1000), { testShare: 0.1, repeats: 10 }).flatMap((fold) => fold.test);
  const patients = new Set(tested).size;
  // 200 of the 1,400 slides are a third slide.
  expect(tested.filter((name) => name.endsWith('.2')).length / tested.length).toBeCloseTo(200 / 1400, 1);
  expect(patients).toBeGreaterThan(700);
});

test('smaller fractions lie within larger ones, and keep patients whole and every class', () => {
  fc.assert(
    fc.property(studies, fc.string(), (members, seed) => {
      const [small, large, all] = [0.25, 0.6, 1].map((fraction) =>
        fractionOfPatients(members, fraction, seed),
      );
      expect(large).toEqual(expect.arrayContaining(small));
      expect(all).toHaveLength(members.length);
      const kept = members.filter(({ name }) => small.includes(name));
      const patients = new Set(kept.map(({ patient }) => patient.name));
      expect(members.filter(({ patient }) => patients.has(patient.name))).toEqual(kept);
      expect(new Set(kept.map(({ stratum }) => stratum))).toEqual(
        new Set(members.map(({ stratum }) => stratum)),
      );
    }),
    RUNS,
  );
});

test('the audit finds exactly the patients that a slide-wise split puts on two sides', () => {
  fc.assert(
    fc.property(studies, fc.func(fc.boolean()), (members, isTested) => {
      const [test, train] = [true, false].map((side) =>
        members.filter(({ name }) => isTested(name) === side),
      );
      const names = (some) => some.map(({ name }) => name);
      const fold = { train: names(train), validation: [], test: names(test) };
      const { findings } = auditFolds(
        [fold],
        members.map((member) => ({ ...member, checksums: [] })),
        [],
      );
      const leaked = train
        .map(({ patient }) => patient.name)
        .filter((name) => test.some(({ patient }) => patient.name === name));
      expect(
        findings.filter(({ kind }) => kind === 'PATIENT_LEAK').flatMap((finding) => finding.names),
      ).toEqual([...new Set(leaked)].sort());
    }),
    RUNS,
  );
});
