import { dirname } from 'node:path';
import { firstName, type Place } from '../place.js';

const SPLIT = /^(train|val|valid|validation|test)$/;
const CLASS = /^(\d+_.+|luad|lusc|normal|tumou?r)$/;

export interface Sorting {
  /** The folder above the split and class folders. */
  top: string;
  attributes: { class_folder?: string; split?: string };
}

/** Reads `<split>/<class>` or `<class>` off the end of a folder's path. */
export function sortingOf(place: Place, folder: string): Sorting {
  const [name, parent] = [firstName(place, folder), firstName(place, dirname(folder))];
  if (SPLIT.test(parent))
    return { top: dirname(dirname(folder)), attributes: { class_folder: name, split: parent } };
  if (SPLIT.test(name)) return { top: dirname(folder), attributes: { split: name } };
  return CLASS.test(name)
    ? { top: dirname(folder), attributes: { class_folder: name } }
    : { top: folder, attributes: {} };
}
