/* Reads annotation files for the server, which must not do so on its own thread. */
import { workerEntry } from '../../base/worker-entry.js';
import type { Placement } from '../../domain/placement.js';
import { patchesOfRegions, readPlaces } from '../places.js';
import type { ClassInFile } from './area.js';
import { featuresOf } from './features.js';
import { withArea, withAreas } from './open-area.js';
import type { Overlap, Squares } from './overlap.js';

const tasks = {
  async places({
    placement,
    splitsRegions,
  }: {
    placement: Placement;
    splitsRegions: boolean;
  }): Promise<Squares> {
    const places = await readPlaces(placement);
    return splitsRegions ? patchesOfRegions(places) : places;
  },

  overlap: ({ squares, wanted }: { squares: Squares; wanted: ClassInFile }): Promise<Overlap> =>
    withArea(wanted, (area) => area.overlap(squares)),

  /** The classes are of one file. Gives the JSON of each feature. */
  features: (classes: ClassInFile[]): Promise<string[]> =>
    withAreas(classes, async (areas) => {
      const shapes = await Promise.all(areas.map((area) => area.shapes()));
      const features = shapes.flatMap((each, index) => featuresOf(classes[index]!.definition.name, each));
      return features.map((feature) => JSON.stringify(feature));
    }),
};

export type AnnotationTasks = typeof tasks;
export default workerEntry(tasks);
