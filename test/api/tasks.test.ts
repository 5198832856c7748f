import { expect, test } from '@jest/globals';
import { studyOf } from '../support/experiments.js';
import { sheet } from '../support/files.js';

const COUNTS =
  'summary { samples events dropped unlabelled disagreeing classes { label name count weight } }';

test('a label map merges and drops values, and gives balancing weights', async () => {
  const study = await studyOf(['slide_id,subtype', 'a,0', 'b,1', 'c,2', 'd,3', 'e,4', 'f,']);
  const classes =
    'label: "subtype", classes: [{name: "normal", values: ["0"]}, {name: "tumour", values: ["2", "3", "4"]}]';
  expect(await study.failToMake('createTask', `name: "t", ${classes}`)).toMatchObject({
    message: expect.stringMatching(/lacks 1 value of "subtype": "1"/),
  });
  expect(
    (await study.make('createTask', `name: "t", ${classes}, drop: ["1"]`, COUNTS)).summary,
  ).toMatchObject({
    ...{ samples: 4, dropped: ['b'], unlabelled: ['f'] },
    classes: [
      { label: 0, name: 'normal', count: 1, weight: 2 },
      { label: 1, name: 'tumour', count: 3, weight: 2 / 3 },
    ],
  });
  expect(await study.samples('task: "t"', 'name label className weight')).toMatchObject([
    { name: 'a', label: 0, className: 'normal', weight: 2 },
    ...['c', 'd', 'e'].map((name) => ({ name, label: 1, weight: 2 / 3 })),
  ]);
});

test('a later value neither renumbers the classes nor passes unseen', async () => {
  const study = await studyOf(['slide_id,label', 'a,luad', 'b,lusc'], ['a', 'b', 'c']);
  await study.make('createTask', 'name: "t", label: "label"');
  await study.import(sheet(['slide_id,label', 'c,adenoma']), { dataset: 'd' });
  expect(await study.failToSample('task: "t"')).toMatchObject({
    code: 'BAD_LABEL',
    message: expect.stringMatching(/of c is "adenoma"/),
  });
  expect(await study.failToMake('createTask', 'name: "t", label: "label"')).toMatchObject({
    code: 'NAME_TAKEN',
  });
  await study.make('createTask', 'name: "t", label: "label", force: true');
  expect((await study.samples('task: "t"')).map(({ label }) => label)).toEqual([1, 2, 0]);
});

test('an attribute serves as a task only where its labels cannot be mistaken', async () => {
  const study = await studyOf(['slide_id,grade,sign,score', 'a,2,-1,0.5', 'b,4,1,1.5']);
  expect(await study.samples('task: "grade"')).toEqual([
    { name: 'a', label: 2 },
    { name: 'b', label: 4 },
  ]);
  expect((await study.failToSample('task: "sign"')).message).toMatch(/classes or amounts/);
  expect((await study.failToSample('task: "grad"')).message).toMatch(
    /attributes are: grade.*tasks are: none/,
  );
  await study.make('createTask', 'name: "score", number: "score"');
  expect(await study.samples('task: "score"', 'label weight')).toEqual([
    { label: 0.5, weight: 1 },
    { label: 1.5, weight: 1 },
  ]);
});

test("a patient's slides that disagree are refused, dropped or merged, as the task says", async () => {
  const study = await studyOf(['patient_id,slide_id,label', 'p,a,0', 'p,b,0', 'p,c,1', 'q,d,0']);
  const task = (rule) => `name: "${rule}", label: "label", level: PATIENT, disagreement: ${rule}`;
  expect((await study.failToMake('createTask', task('REFUSE'))).message).toMatch(
    /slides of p disagree: 0 and 1/,
  );
  const labels = {};
  for (const rule of ['MAX', 'MAJORITY', 'DROP']) {
    await study.make('createTask', task(rule));
    labels[rule] = (await study.samples(`task: "${rule}"`)).map(({ name, label }) => name + label).join();
  }
  expect(labels).toEqual({ MAX: 'p1,q0', MAJORITY: 'p0,q0', DROP: 'q0' });

  const [{ url, rows }] = await study.samples('task: "MAX"', 'url rows');
  const { tensors } = await study.get(url);
  expect([rows, tensors.slide_index.values]).toEqual([9, [0, 0, 1, 1, 1, 2, 2, 2, 2]]);
});

test('the three ways to write censoring give one meaning, and the convention must be stated', async () => {
  const study = await studyOf([
    'patient_id,slide_id,months,censorship,event,os_status,code',
    'p,a,10,1,0,0:LIVING,1',
    'q,b,20,0,1,1:DECEASED,2',
    'r,c,30,0,1,1:DECEASED,2',
  ]);
  const statuses = [
    'censored: "censorship"',
    'event: "event"',
    'event: "os_status"',
    'event: "code", eventValues: ["2"], censoredValues: ["1"]',
  ];
  for (const status of statuses) {
    const { summary } = await study.make(
      'createTask',
      `name: "os", force: true, time: "months", ${status}, bins: 2`,
      COUNTS,
    );
    expect(summary).toMatchObject({ samples: 3, events: 2 });
    expect(await study.samples('task: "os"', 'name time event label')).toEqual([
      { name: 'p', time: 10, event: false, label: 0 },
      { name: 'q', time: 20, event: true, label: 0 },
      { name: 'r', time: 30, event: true, label: 1 },
    ]);
  }
  const refusal = async (status) =>
    (await study.failToMake('createTask', `name: "x", time: "months" ${status}`)).message;
  expect(await refusal('')).toMatch(/Name it as event if 1 means/);
  expect(await refusal('censored: "os_status"')).toMatch(/"0:LIVING", which contradicts the task/);
  expect(await refusal('event: "code"')).toMatch(/of q is "2", which is not a known status/);
  expect(await refusal('event: "event", bins: 4')).toMatch(/4 bins cannot be filled from 2 events/);
});
