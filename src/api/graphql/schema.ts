import { lexicographicSortSchema, printSchema, type GraphQLSchema } from 'graphql';
import { buildSchemaSync } from 'type-graphql';
import { AccessResolver } from './access.js';
import { ANNOTATION_RESOLVERS } from './catalog/annotations.js';
import { COUNT_RESOLVERS } from './catalog/attributes.js';
import { CohortResolver } from './catalog/cohort.js';
import { DatasetResolver } from './catalog/datasets.js';
import { EditResolver } from './catalog/edits.js';
import { ExportTableResolver } from './catalog/export-table.js';
import { HistogramResolver } from './catalog/histograms.js';
import { JOINED_BAG_RESOLVERS } from './catalog/joined-bag.js';
import { LookupResolver } from './catalog/lookups.js';
import { SearchResolver } from './catalog/search.js';
import { SlideFileResolver } from './catalog/slide-file.js';
import { TEXT_RESOLVERS } from './catalog/text.js';
import './decorators.js';
import { SampleResolver } from './experiments/samples.js';
import { SnapshotResolver } from './experiments/snapshot-mutations.js';
import { SplitResolver } from './experiments/split-mutations.js';
import { TaskResolver } from './experiments/task.js';
import { guarded } from './guard.js';
import { EncodeResolver } from './jobs/encode-mutations.js';
import { LastCheckResolver } from './jobs/health.js';
import { JobResolver } from './jobs/job-mutations.js';
import { SlideResolver } from './jobs/slide-mutations.js';
import { LIST_RESOLVERS } from './lists.js';
import { EMBEDDING_RESOLVERS } from './models/embedding.js';
import { EncoderResolver } from './models/encoder.js';
import { EvaluateResolver } from './models/evaluate.js';
import { FrocResolver } from './models/froc.js';
import { ModelResolver } from './models/model.js';
import { PredictResolver } from './models/predict-mutations.js';
import { PREDICTION_RESOLVERS, PredictionSetResolver } from './models/prediction.js';
import { RobustnessResolver } from './models/robustness.js';
import { SimilarPatchesResolver } from './models/similar-patches.js';
import { SimilarResolver } from './models/similar.js';

export const schema: GraphQLSchema = guarded(
  buildSchemaSync({
    resolvers: [
      LookupResolver,
      AccessResolver,
      JobResolver,
      LastCheckResolver,
      DatasetResolver,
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
      SimilarPatchesResolver,
      SlideResolver,
      SlideFileResolver,
      ModelResolver,
      PredictResolver,
      PredictionSetResolver,
      EvaluateResolver,
      FrocResolver,
      RobustnessResolver,
      ...PREDICTION_RESOLVERS,
      ...EMBEDDING_RESOLVERS,
      ...ANNOTATION_RESOLVERS,
      ...COUNT_RESOLVERS,
      ...LIST_RESOLVERS,
      ...TEXT_RESOLVERS,
      ...JOINED_BAG_RESOLVERS,
    ],
    validate: false,
  }),
);

export const schemaText = (): string => `${printSchema(lexicographicSortSchema(schema))}\n`;
