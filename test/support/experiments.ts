import { bagsNamed, sheet } from './files.js';
import { Study } from './study.js';

/** The dataset "d" from a label sheet, with a bag for each value of its slide_id column unless `bags` lists them. */
export async function studyOf(lines, bags?) {
  const column = lines[0].split(',').indexOf('slide_id');
  const folder = bagsNamed(...(bags ?? lines.slice(1).map((line) => line.split(',')[column])));
  const study = await Study.of(...(bags?.length === 0 ? [] : [folder]), sheet(lines));
  const mutation = (name, args, fields) =>
    `mutation { made: ${name}(dataset: "d", ${args}) ${fields && `{ ${fields} }`} }`;
  const samples = (args, fields) => `{ samples(dataset: "d", first: 1000, ${args}) { ${fields} } }`;
  return Object.assign(study, {
    folder,
    make: async (name, args, fields = 'name') => (await study.query(mutation(name, args, fields))).made,
    failToMake: (name, args, fields = 'name') => study.error(mutation(name, args, fields)),
    samples: async (args, fields = 'name label') =>
      (await study.query(samples(args, `nodes { ${fields} }`))).samples.nodes,
    sampleList: async (args, fields) => (await study.query(samples(args, fields))).samples,
    failToSample: (args) => study.error(samples(args, 'totalCount')),
    split: async (name, fields) =>
      (await study.query(`{ split(dataset: "d", name: "${name}") { ${fields} } }`)).split,
    async importSplit(content, fields = 'name', name = 'theirs') {
      const path = sheet(content, 'splits_0.csv');
      study.settings.allowedFolders.push(path);
      return (
        await study.query(mutation('importSplit', `name: "${name}", paths: ${JSON.stringify(path)}`, fields))
      ).made;
    },
  });
}

/** One slide for each patient, with two classes in turn. */
export const cohortOf = (count, extra?, header = '') => [
  `patient_id,slide_id,label${header}`,
  ...Array.from(
    { length: count },
    (_, index) => `p${index},s${index},${index % 2 ? 'high' : 'low'}${extra?.(index) ?? ''}`,
  ),
];
