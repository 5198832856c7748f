import { Int, ObjectType } from 'type-graphql';
import { Stored } from './decorators.js';

@ObjectType({ description: 'What a job did in one feature set.' })
class EncodedSet {
  @Stored(() => String, 'The name of the feature set.')
  name!: string;

  @Stored(() => Int, 'Results that this job computed.')
  computed!: number;

  @Stored(() => Int, 'Results that were there, from the same input and model.')
  reused!: number;

  @Stored(() => Int, 'Items that failed.')
  failed!: number;
}

@ObjectType({ description: 'The outcome of encoding.' })
export class EncodeSummary {
  @Stored(() => [EncodedSet], 'The sets that it wrote. The last is the one that was asked for.')
  featureSets!: EncodedSet[];

  @Stored(() => [String], 'Where it ran.')
  devices!: string[];

  @Stored(() => [String], 'Those that the filter selects, and that have nothing in the input set.')
  withoutInput!: string[];
}

@ObjectType({ description: 'How slidebag made a bag.' })
export class Provenance {
  @Stored(() => String, 'The name of the encoder.')
  encoder!: string;

  @Stored(() => String, 'The id that the encoder had.')
  model!: string;

  @Stored(() => String, 'The name of the patch set or feature set that it read.')
  input!: string;

  @Stored(() => [String], 'The names of the bags that it read.')
  from!: string[];

  @Stored(() => String, 'Where it ran.')
  device!: string;

  @Stored(() => String, 'When, in ISO 8601.')
  createdAt!: string;
}
