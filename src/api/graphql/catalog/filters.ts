import { ArgsType, ID, InputType, Int, type ClassType } from 'type-graphql';
import type { BagStatus } from '../../../catalog/rows.js';
import { listArgs, type PageArgs } from '../connection.js';
import { Optional, Stored } from '../decorators.js';
import { BagStatusEnum, ItemStateEnum, JobStateEnum, SeverityEnum, VectorLevelEnum } from '../enums.js';
import { Json } from '../scalars.js';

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

@InputType({ description: 'A condition on an attribute. All its parts must hold.' })
class AttributeCondition {
  @Stored(() => String, 'The attribute, in either case. One that nothing has is an error.')
  key!: string;

  @Optional(() => Json, 'It has this value.')
  equals?: unknown;

  @Optional(() => [Json], 'It has one of these values.')
  in?: unknown[];

  @Optional(() => Json, 'It is above this number, or after this ISO date.')
  gt?: unknown;

  @Optional(() => Json, 'It is at least this number or ISO date.')
  gte?: unknown;

  @Optional(() => Json, 'It is below this number, or before this ISO date.')
  lt?: unknown;

  @Optional(() => Json, 'It is at most this number or ISO date.')
  lte?: unknown;

  @Optional(() => Boolean, 'True for no value, and false for any value.')
  missing?: boolean;
}

@InputType({ description: 'The order of a list. Ties, and a list without a key here, go by name.' })
class OrderBy {
  @Optional(() => String, 'By this attribute. Those without a value come last.')
  attribute?: string;

  @Optional(() => Boolean, 'By the number of rows. Only for bags and patches.')
  rows?: boolean;

  @Optional(() => Boolean, 'From the highest down.')
  descending?: boolean;
}

function orderedArgs(filter: ClassType): ClassType<PageArgs> {
  @ArgsType()
  class OrderedArgs extends listArgs(filter) {
    @Optional(() => OrderBy, 'The order.')
    orderBy?: OrderBy;
  }
  return OrderedArgs;
}

function hierarchyFilter(self: () => ClassType): ClassType<NameFilter> {
  @InputType()
  class HierarchyFilter extends NameFilter {
    @Optional(() => String, 'The name of a cohort that it, or something above or below it, is in.')
    cohort?: string;

    @Optional(
      () => [AttributeCondition],
      "Each must hold for its own value, else its nearest ancestor's, else any descendant's.",
    )
    attributes?: AttributeCondition[];

    @Optional(() => String, 'Words that one text has: its own, or that of something above or below it.')
    text?: string;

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

    @Optional(() => String, 'The name of a class that is drawn on it, or on one of its slides.')
    annotationClass?: string;

    @Optional(
      () => String,
      'The name of a class. It, or one of its slides, has a file among those that draw the class, even an empty one.',
    )
    annotatedFor?: string;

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

@InputType({ description: 'Selects texts.' })
export class TextFilter extends NameFilter {
  @Optional(() => PatientFilter, 'Its patient matches.')
  patient?: object;

  @Optional(() => SpecimenFilter, 'A specimen that it is about matches.')
  specimen?: object;

  @Optional(() => SlideFilter, 'A slide that it is about matches.')
  slide?: object;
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
export class PatientArgs extends orderedArgs(PatientFilter) {}

@ArgsType()
export class SpecimenArgs extends orderedArgs(SpecimenFilter) {}

@ArgsType()
export class SlideArgs extends orderedArgs(SlideFilter) {}

@ArgsType()
export class BagArgs extends orderedArgs(BagFilter) {}

@ArgsType()
export class SlidePatchesArgs extends orderedArgs(SlidePatchesFilter) {}

@ArgsType()
export class FeatureSetArgs extends listArgs(FeatureSetFilter) {}

@ArgsType()
export class SourceArgs extends listArgs(SourceFilter) {}

@ArgsType()
export class ProblemArgs extends listArgs(ProblemFilter) {}

@ArgsType()
export class JobArgs extends listArgs(JobFilter) {}

@ArgsType()
export class TextArgs extends listArgs(TextFilter) {}

@InputType({ description: 'Selects the items of a job.' })
class JobItemFilter {
  @Optional(() => ItemStateEnum, 'The state.')
  state?: string;
}

@ArgsType()
export class JobItemArgs extends listArgs(JobItemFilter) {}

@InputType({ description: 'Conditions on the scores of slides. All that are given must hold.' })
class ScoresFilter extends storedFilter((): ClassType => ScoresFilter) {
  @Optional(() => String, 'The name of their set.')
  scoreSet?: string;
}

@ArgsType()
export class ScoresArgs extends listArgs(ScoresFilter) {}
