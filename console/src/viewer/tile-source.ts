import OpenSeadragon from 'openseadragon';
import { fetchBlob } from '../api/http';

/** What a Deep Zoom descriptor says, and where its tiles are. */
export interface Pyramid {
  folder: string;
  format: string;
  width: number;
  height: number;
  tileSize: number;
  tileOverlap: number;
}

export async function fetchPyramid(url: string, signal: AbortSignal): Promise<Pyramid> {
  const text = await (await fetchBlob(url, signal)).text();
  const image = new DOMParser().parseFromString(text, 'application/xml').documentElement;
  const size = image.querySelector('Size');
  if (!size) throw new Error(`The answer to ${url} is no Deep Zoom descriptor.`);
  return {
    folder: url.replace(/\.dzi$/, '_files'),
    format: image.getAttribute('Format')!,
    width: Number(size.getAttribute('Width')),
    height: Number(size.getAttribute('Height')),
    tileSize: Number(image.getAttribute('TileSize')),
    tileOverlap: Number(image.getAttribute('Overlap')),
  };
}

/** Tiles go the way of every other request, which adds the token and waits out the rate limit. */
export function tileSourceOf(pyramid: Pyramid, signal: AbortSignal, onFailure: (error: Error) => void) {
  const { folder, format, width, height, tileSize, tileOverlap } = pyramid;
  // Levels below the one that fills a tile would only be more requests.
  const minLevel = Math.floor(Math.log2(Math.min(tileSize, Math.max(width, height))));
  const source = new OpenSeadragon.TileSource({ width, height, tileSize, tileOverlap, minLevel });
  source.getTileUrl = (level, column, row) => `${folder}/${level}/${column}_${row}.${format}`;
  source.downloadTileStart = (job) =>
    void fetchBlob(job.src, signal)
      .then((blob) => createImageBitmap(blob))
      .then(
        (bitmap) => signal.aborted || job.finish(bitmap, null, 'imageBitmap'),
        (error: Error) => {
          if (signal.aborted) return;
          onFailure(error);
          job.fail(error.message, null);
        },
      );
  return source;
}

/** For layers with no slide under them. */
export function blankSource(width: number, height: number) {
  const source = new OpenSeadragon.TileSource({ width, height, tileSize: Math.max(width, height) });
  source.getTileUrl = () => '';
  source.tileExists = () => false;
  return source;
}
