import { Args, ArgsType, Ctx, Int, ObjectType, Resolver, Root } from 'type-graphql';
import { withQuery } from '../../../bags/options.js';
import { groupBy } from '../../../base/collections.js';
import { LIMITS } from '../../../base/limits.js';
import { slideFilesOf, type MemberBag } from '../../../catalog/query/members.js';
import { locationOf } from '../../../catalog/records/bags.js';
import { firstClaim, rivalPaths } from '../../../catalog/records/slide-files.js';
import type { SubjectRow } from '../../../catalog/rows.js';
import { parseRegionOptions, parseThumbnailOptions } from '../../../workflows/viewer/picture-options.js';
import { scanOf } from '../../../workflows/viewer/viewer.js';
import { PATHS } from '../../paths.js';
import type { Context } from '../context.js';
import { Computed, NULLABLE, Optional, Stored } from '../decorators.js';
import { BagStatusEnum } from '../enums.js';
import { Measure, UNKNOWN } from './geometry.js';
import { Slide } from './subject.js';

@ArgsType()
export class SizeArgs {
  @Optional(
    () => Int,
    `The longest side of the picture, up to ${LIMITS.pictureSide} px. By default 1024 at most.`,
  )
  size?: number;
}

@ArgsType()
class RegionArgs extends SizeArgs {
  @Stored(() => Int, 'The left edge, in pixels of the slide at full resolution.')
  x!: number;

  @Stored(() => Int, 'The top edge.')
  y!: number;

  @Stored(() => Int, 'The side of the square.')
  side!: number;
}

@ObjectType({ description: 'The whole-slide image of a slide.' })
class SlideFile {
  @Stored(() => String, 'The file on the server.')
  path!: string;

  @Stored(() => BagStatusEnum, 'Whether it can be read, as of the last import.')
  status!: string;

  @Stored(() => Int, 'In pixels at full resolution.')
  width!: number;

  @Stored(() => Int, 'In pixels at full resolution.')
  height!: number;

  @Stored(() => Measure, 'That of the scan.')
  magnification!: unknown;

  @Stored(() => Measure, "At full resolution. The slide's attribute `mpp` overrules the file.")
  micronsPerPixel!: unknown;

  @Stored(() => String, 'Where to fetch a JPEG of all of it, relative to the server.')
  thumbnailUrl(@Root() { slideId }: { slideId: string }, @Args(() => SizeArgs) options: SizeArgs): string {
    parseThumbnailOptions({ ...options });
    return withQuery(PATHS.thumbnail(slideId), { ...options });
  }

  @Stored(() => String, 'Where to fetch a PNG of a square of it, relative to the server.')
  regionUrl(@Root() { slideId }: { slideId: string }, @Args(() => RegionArgs) options: RegionArgs): string {
    parseRegionOptions({ ...options });
    return withQuery(PATHS.region(slideId), { ...options });
  }

  @Stored(() => String, 'Where to fetch the outlines of its tissue as GeoJSON, relative to the server.')
  tissueUrl(@Root() { slideId }: { slideId: string }): string {
    return PATHS.tissue(slideId);
  }

  @Stored(() => String, 'Where to fetch its Deep Zoom descriptor, relative to the server.')
  deepZoomUrl(@Root() { slideId }: { slideId: string }): string {
    return PATHS.deepZoom(slideId);
  }
}

export const claimsOf = (context: Context, slideId: number): Promise<MemberBag[]> =>
  context.batched('slideFiles', slideId, async (ids) => {
    const claims = groupBy(await slideFilesOf(context.db, ids), ({ ownerId }) => ownerId);
    return ids.map((id) => claims.get(id) ?? []);
  });

@Resolver(() => Slide)
export class SlideFileResolver {
  @Computed(() => SlideFile, 'Its whole-slide image. Null until one has been imported.', NULLABLE)
  async file(@Root() slide: SubjectRow, @Ctx() context: Context): Promise<object | null> {
    const claims = await claimsOf(context, slide.id);
    const claim = firstClaim(claims);
    if (!claim) return null;
    const [
      {
        path,
        shape: [height, width],
      },
    ] = locationOf(claim).tensors;
    const { magnification = UNKNOWN, micronsPerPixel = UNKNOWN } = scanOf(slide, claim);
    const status = rivalPaths(claims).length > 1 ? 'CONFLICT' : (claim.drift ?? claim.importedStatus);
    return { slideId: slide.uid, path, status, width, height, magnification, micronsPerPixel };
  }
}
