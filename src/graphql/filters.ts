import { ArgsType, ID, InputType, Int, type ClassType } from 'type-graphql';
import type { BagStatus } from '../catalog/rows.js';
import { listArgs } from './connection.js';
import { Optional } from './decorators.js';
import { BagStatusEnum, JobStateEnum, SeverityEnum, VectorLevelEnum } from './enums.js';

@InputType()
class InDataset {
  @Optional(() => String, 'The name of the dataset. Without it, every dataset is searched.')
  dataset?: string;
}

@InputType({ description: 'Selects records by name.' })
export class NameFilter extends InDataset {
  @Optional(() => ID, 'The id.')
  id?: string;

  @Optional(() => String, 'The exact name.')
  name?: string;

  @Optional(() => [String], 'Any of these exact names.')
  names?: string[];

  @Optional(() => String, 'A part of the name, in either case.')
  nameContains?: string;
}

function hierarchyFilter(self: () => ClassType): ClassType<NameFilter> {
  @InputType()
  class HierarchyFilter extends NameFilter {
    @Optional(() => String, 'The name of a cohort that it, or something above or below it, is in.')
    cohort?: string;

    @Optional(() => PatientFilter, 'Its patient matches.')
    patient?: object;

    @Optional(() => SpecimenFilter, 'Its specimen, or one of its specimens, matches.')
    specimen?: object;

    @Optional(() => SlideFilter, 'Its slide, or one of its slides, matches.')
    slide?: object;

    @Optional(() => [self()], 'All of these match.')
    and?: object[];

    @Optional(() => [self()], 'At least one of these matches.')
    or?: object[];

    @Optional(self, 'This does not match.')
    not?: object;
  }
  return HierarchyFilter;
}

function subjectFilter(self: () => ClassType): ClassType<NameFilter> {
  @InputType()
  class SubjectFilter extends hierarchyFilter(self) {
    @Optional(() => Boolean, 'Whether it only stands in for a parent that no source names.')
    placeholder?: boolean;

    @Optional(() => String, 'The name of a feature set in which it has a bag.')
    featureSet?: string;

    @Optional(() => BagFilter, 'One of its bags matches.')
    bag?: object;
  }
  return SubjectFilter;
}

function storedFilter(self: () => ClassType): ClassType<NameFilter> {
  @InputType()
  class StoredFilter extends hierarchyFilter(self) {
    @Optional(() => BagStatusEnum, 'The status.')
    status?: BagStatus;

    @Optional(() => Int, 'It has at least this many rows or patches.')
    minRows?: number;

    @Optional(() => Int, 'It has at most this many rows or patches.')
    maxRows?: number;
  }
  return StoredFilter;
}

@InputType({ description: 'Selects patients.' })
export class PatientFilter extends subjectFilter((): ClassType => PatientFilter) {}

@InputType({ description: 'Selects specimens.' })
export class SpecimenFilter extends subjectFilter((): ClassType => SpecimenFilter) {}

@InputType({ description: 'Selects slides.' })
export class SlideFilter extends subjectFilter((): ClassType => SlideFilter) {}

@InputType({ description: 'Selects bags.' })
export class BagFilter extends storedFilter((): ClassType => BagFilter) {
  @Optional(() => String, 'The name of its feature set.')
  featureSet?: string;

  @Optional(() => String, 'The encoder of its feature set.')
  encoder?: string;

  @Optional(() => String, 'The name of its batch.')
  batch?: string;
}

@InputType({ description: 'Selects the patches of slides.' })
export class SlidePatchesFilter extends storedFilter((): ClassType => SlidePatchesFilter) {
  @Optional(() => String, 'The name of their patch set.')
  patchSet?: string;
}

@InputType({ description: 'Selects feature sets.' })
export class FeatureSetFilter extends NameFilter {
  @Optional(() => String, 'The encoder.')
  encoder?: string;

  @Optional(() => VectorLevelEnum, 'What a row stands for.')
  level?: string;
}

@InputType({ description: 'Selects sources.' })
export class SourceFilter extends InDataset {
  @Optional(() => String, 'The exact path.')
  path?: string;
}

@InputType({ description: 'Selects problems.' })
export class ProblemFilter extends InDataset {
  @Optional(() => String, 'The code.')
  code?: string;

  @Optional(() => SeverityEnum, 'The severity.')
  severity?: string;

  @Optional(() => String, 'A part of the path, in either case.')
  pathContains?: string;
}

@InputType({ description: 'Selects jobs.' })
export class JobFilter extends InDataset {
  @Optional(() => JobStateEnum, 'The state.')
  state?: string;
}

@ArgsType()
export class NameArgs extends listArgs(NameFilter) {}

@ArgsType()
export class PatientArgs extends listArgs(PatientFilter) {}

@ArgsType()
export class SpecimenArgs extends listArgs(SpecimenFilter) {}

@ArgsType()
export class SlideArgs extends listArgs(SlideFilter) {}

@ArgsType()
export class BagArgs extends listArgs(BagFilter) {}

@ArgsType()
export class SlidePatchesArgs extends listArgs(SlidePatchesFilter) {}

@ArgsType()
export class FeatureSetArgs extends listArgs(FeatureSetFilter) {}

@ArgsType()
export class SourceArgs extends listArgs(SourceFilter) {}

@ArgsType()
export class ProblemArgs extends listArgs(ProblemFilter) {}

@ArgsType()
export class JobArgs extends listArgs(JobFilter) {}
