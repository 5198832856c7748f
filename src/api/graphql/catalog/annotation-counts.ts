import { Int, ObjectType } from 'type-graphql';
import { Stored } from '../decorators.js';

@ObjectType({ description: 'A class that annotations draw.' })
class AnnotationClass {
  @Stored(() => String, 'Its name. Case does not matter where it is asked for.')
  name!: string;

  @Stored(() => Int, 'On how many slides it is drawn.')
  slides!: number;

  @Stored(() => [String], 'The groups of other names that it takes in.')
  merged!: string[];

  @Stored(() => [String], 'The groups that are cut out of it.')
  cut!: string[];
}

@ObjectType({ description: 'What some annotation files hold.' })
export class AnnotationCounts {
  @Stored(() => Int, 'How many files there are.')
  files!: number;

  @Stored(() => [AnnotationClass], 'Their classes, by name.')
  classes!: unknown[];
}
