/* What the viewer asks the server for. */
import { skipToken, useQuery } from '@tanstack/react-query';
import { graphql, type ResultOf } from '../api/graphql';
import { fetchBlob } from '../api/http';
import { fetchTensors } from '../api/safetensors';
import { classesOf, type FeatureCollection } from './outlines';
import type { Places } from './places';
import { fetchPyramid } from './tile-source';

export const VIEWED = graphql(`
  query Viewed($dataset: String!, $name: String!) {
    slide(dataset: $dataset, name: $name) {
      id
      name
      annotationsUrl
      file {
        deepZoomUrl
        width
        height
        micronsPerPixel {
          value
        }
      }
    }
    scores(where: { dataset: $dataset, slide: { name: $name } }, first: 1000) {
      nodes {
        id
        name
        status
        url
        placedUrl
        scoreSet {
          name
        }
        slide {
          name
        }
      }
    }
    bags(where: { dataset: $dataset, slide: { name: $name } }, first: 1000) {
      nodes {
        id
        shape
        placesUrl
        whyUnplaced
        featureSet {
          name
        }
        geometry {
          micronsPerPixel {
            value
          }
        }
      }
    }
    slidePatches(where: { dataset: $dataset, slide: { name: $name } }, first: 1000) {
      nodes {
        placesUrl
        patchSet {
          name
        }
      }
    }
  }
`);

export type Viewed = ResultOf<typeof VIEWED>;
export type ViewedSlide = NonNullable<Viewed['slide']>;
export type ScoresOfSlide = Viewed['scores']['nodes'][number];
export type BagOfSlide = Viewed['bags']['nodes'][number];

export interface PlacedScores extends Places {
  scores: Float64Array;
}

/** These are large, so they are neither compared nor kept for long. */
function useFetched<Data>(
  url: string | null | undefined,
  load: (url: string, signal: AbortSignal) => Promise<Data>,
) {
  return useQuery({
    queryKey: ['viewer', url],
    queryFn: url ? ({ signal }) => load(url, signal) : skipToken,
    structuralSharing: false,
    staleTime: Infinity,
    gcTime: 0,
  });
}

export const usePyramid = (url: string | undefined) => useFetched(url, fetchPyramid);

export const usePlaces = (url: string | null | undefined) =>
  useFetched(url, async (path, signal): Promise<Places> => {
    const tensor = await fetchTensors(path, signal);
    return { coords: tensor('coords'), sides: tensor('sides') };
  });

/** Scores that cannot be placed are asked for all the same, since the refusal has the reason. */
export const useScores = (of: ScoresOfSlide | undefined) =>
  useFetched(of && (of.placedUrl ?? `${of.url}?placed=true`), async (path, signal): Promise<PlacedScores> => {
    const tensor = await fetchTensors(path, signal);
    return { scores: tensor('scores'), coords: tensor('coords'), sides: tensor('sides') };
  });

export const useOutlines = (url: string | null) =>
  useFetched(url, async (path, signal) =>
    classesOf(JSON.parse(await (await fetchBlob(path, signal)).text()) as FeatureCollection),
  );
