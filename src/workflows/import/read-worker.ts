import { workerEntry } from '../../base/worker-entry.js';
import { noFindings, problemWith, type Findings } from '../../domain/records.js';
import { misnamed } from '../../formats/file-kind.js';
import { annotations } from '../../layouts/annotations/layout.js';
import { LAYOUTS } from '../../layouts/index.js';
import type { Reading, Unit } from '../../layouts/layout.js';
import { isTableByContent } from '../../layouts/tables.js';
import { formatOf } from '../../layouts/tensor-formats.js';
import { isAllowed, requireAllowed } from '../../storage/allowed-folders.js';
import { currentStamp, type StampedFile } from '../../storage/file-stamp.js';

export interface UnitJob {
  unit: Unit;
  /** Those of its files that the walk through the folders has already found to be allowed. */
  cleared: string[];
}

export interface UnitOutcome {
  findings: Findings;
  /** Files beyond the unit's own that the reading led to. */
  links: StampedFile[];
}

export type ReadSettings = Omit<Reading, 'admit'> & { allowed: string[] };

async function readUnit({ unit, cleared }: UnitJob, settings: ReadSettings): Promise<UnitOutcome> {
  const links: StampedFile[] = [];
  const admit = (path: string): void => {
    if (!cleared.includes(path)) requireAllowed(settings.allowed, path);
    if (!unit.files.includes(path) && !links.some((link) => link.path === path))
      links.push({ path, stamp: currentStamp(path) });
  };
  const [path] = unit.files;
  const failed = (failure: unknown): Findings => ({
    ...noFindings(),
    problems: [problemWith(path, failure)],
  });
  let findings: Findings;
  try {
    const layout = LAYOUTS.find(({ name }) => name === unit.layout)!;
    findings = await layout.read(unit, { ...settings, admit });
  } catch (failure) {
    findings = failed(failure);
  }
  // A web page can pass for a table or a list, so every file without bags gets this look. Tensor and annotation files had theirs.
  const isDoubtful =
    findings.bags.length === 0 &&
    !formatOf(path) &&
    unit.layout !== annotations.name &&
    !isTableByContent(unit) &&
    (cleared.includes(path) || isAllowed(settings.allowed, path));
  // Without OpenSlide, nothing here knows how such a slide should begin.
  const mayBeText = findings.problems.some(({ code }) => code === 'NO_OPENSLIDE');
  const refusal = isDoubtful ? misnamed(path, mayBeText) : undefined;
  return { findings: refusal ? failed(refusal) : findings, links };
}

const tasks = {
  read: ({ settings, ...job }: UnitJob & { settings: ReadSettings }): Promise<UnitOutcome> =>
    readUnit(job, settings),
};

export type IngestTasks = typeof tasks;

export default workerEntry(tasks);
