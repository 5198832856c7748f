import './decorators.js';
import { lexicographicSortSchema, printSchema, type GraphQLSchema } from 'graphql';
import { buildSchemaSync } from 'type-graphql';
import { COUNT_RESOLVERS } from './attributes.js';
import { CohortResolver } from './cohort.js';
import { EditResolver } from './edits.js';
import { EMBEDDING_RESOLVERS } from './embedding.js';
import { EncodeResolver } from './encode-mutations.js';
import { EncoderResolver } from './encoder.js';
import { ExportTableResolver } from './export-table.js';
import { HistogramResolver } from './histograms.js';
import { JobResolver } from './job-mutations.js';
import { JOINED_BAG_RESOLVERS } from './joined-bag.js';
import { LIST_RESOLVERS } from './lists.js';
import { LookupResolver } from './lookups.js';
import { SampleResolver } from './samples.js';
import { SearchResolver } from './search.js';
import { SimilarResolver } from './similar.js';
import { SnapshotResolver } from './snapshot-mutations.js';
import { SplitResolver } from './split-mutations.js';
import { TaskResolver } from './task.js';
import { TEXT_RESOLVERS } from './text.js';
import { ModelResolver } from './model.js';
import { PREDICTION_RESOLVERS, PredictResolver } from './predictions.js';
import { SlideFileResolver } from './slide-file.js';
import { SlideResolver } from './slide-mutations.js';
import { AccessResolver } from './access.js';
import { guarded } from './guard.js';

export const schema: GraphQLSchema = guarded(
  buildSchemaSync({
    resolvers: [
      LookupResolver,
      AccessResolver,
      JobResolver,
      EditResolver,
      CohortResolver,
      ExportTableResolver,
      HistogramResolver,
      SearchResolver,
      TaskResolver,
      SplitResolver,
      SampleResolver,
      SnapshotResolver,
      EncoderResolver,
      EncodeResolver,
      SimilarResolver,
      SlideResolver,
      SlideFileResolver,
      ModelResolver,
      PredictResolver,
      ...PREDICTION_RESOLVERS,
      ...EMBEDDING_RESOLVERS,
      ...COUNT_RESOLVERS,
      ...LIST_RESOLVERS,
      ...TEXT_RESOLVERS,
      ...JOINED_BAG_RESOLVERS,
    ],
    validate: false,
  }),
);

export const schemaText = (): string => `${printSchema(lexicographicSortSchema(schema))}\n`;
