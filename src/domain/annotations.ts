/* What pathologists draw, and how its groups become classes. */
import { compareText, unique } from '../base/collections.js';
import { badRequest } from '../base/errors.js';
import type { Box, Point, Polygon } from './polygons.js';

export const UNCLASSIFIED = 'Unclassified';

export interface Outline {
  /** For messages. */
  name: string;
  /** Its own, and then those that hold it. */
  groups: string[];
  polygons: Polygon[];
  /** Lines and single points, which have no area. */
  marks: Point[][];
}

/** The catalog stores it as JSON. In a mask, each label is a group. */
export interface AnnotationClass {
  name: string;
  groups: string[];
  /** The groups that are cut out of it. */
  cut: string[];
  /** The file has one of its groups. */
  isDrawn: boolean;
  /** It is a group that another class has taken in. It can be asked for, and is not listed. */
  isMerged?: boolean;
}

/** What the catalog keeps of an annotation file. The outlines stay in the file. */
export interface AnnotationSummary {
  classes: AnnotationClass[];
  /** The outlines that reach farthest in each direction. */
  extremes: { name: string; box: Box }[];
  /** Of a text file, where the user named it. */
  encoding?: string;
}

/** Each rule is written as CLASS=GROUP,GROUP. */
export interface GroupRules {
  mergeGroups?: string[];
  cutGroups?: string[];
}

const folded = (name: string): string => name.normalize('NFC').trim().toLowerCase();

export const isSameName = (left: string, right: string): boolean => folded(left) === folded(right);

export const isAmong = (names: string[], name: string): boolean =>
  names.some((each) => isSameName(each, name));

/** Of names that differ only in case, the first. */
export const distinctNames = (names: string[]): string[] =>
  unique(names).filter((name, index, all) => all.findIndex((each) => isSameName(each, name)) === index);

export function parseRules(rules: string[] = []): { name: string; groups: string[] }[] {
  return rules
    .filter((rule) => rule !== '')
    .map((rule) => {
      const [, name = '', list = ''] = /^([^=]*)=(.*)$/s.exec(rule) ?? [];
      const groups = list.split(',').map((group) => group.trim());
      if (name.trim() === '' || groups.includes(''))
        throw badRequest(`"${rule}" is not a class and its groups.`, 'Write it as Tumor=invasive,in situ.');
      return { name: name.trim(), groups };
    });
}

type Definition = Pick<AnnotationClass, 'name' | 'groups' | 'cut'>;

/** Beside another tumour group than CAMELYON17's, "normal" may be all the tissue, and must not be cut out. */
function camelyonTumour(present: string[]): Definition[] {
  const [groups, cut] = [
    ['Tumor', '_0', '_1', 'metastases'],
    ['_2', 'Exclusion', ...(isAmong(present, 'metastases') ? ['normal'] : [])],
  ];
  return groups.some((group) => isAmong(present, group)) ? [{ name: 'Tumor', groups, cut }] : [];
}

const isLabelOfMask = (group: string): boolean => /^(\d+|#[\da-f]{6})$/i.test(group);

function definitionsOf(present: string[], rules: GroupRules, isAsap: boolean): Definition[] {
  const usual = isAsap ? camelyonTumour(present) : [];
  const [merged, cut] = [parseRules(rules.mergeGroups), parseRules(rules.cutGroups)];
  return distinctNames([...merged, ...cut, ...usual].map(({ name }) => name)).map((name) => {
    const isOwn = (rule: { name: string }): boolean => isSameName(rule.name, name);
    const given = merged.filter(isOwn).flatMap(({ groups }) => groups);
    // A rule for the masks of a source says nothing about its outlines.
    const kept = given.every(isLabelOfMask) ? usual.find(isOwn)?.groups : undefined;
    const groups = [...(kept ?? [name]), ...given];
    const usualCut = (usual.find(isOwn)?.cut ?? []).filter((group) => !isAmong(groups, group));
    return { name, groups, cut: [...usualCut, ...cut.filter(isOwn).flatMap((rule) => rule.groups)] };
  });
}

/** Every group of a file is a class, unless a rule makes a class of that name. */
export function classesOf(groups: string[], rules: GroupRules, isAsap: boolean): AnnotationClass[] {
  const present = distinctNames(groups);
  const defined = definitionsOf(present, rules, isAsap).map((definition) => ({
    ...definition,
    isDrawn: definition.groups.some((group) => isAmong(present, group)),
  }));
  const names = defined.map(({ name }) => name);
  const others = present
    .filter((group) => !isAmong(names, group))
    .map((group) => {
      const holder = defined.find((each) => isAmong(each.groups, group));
      return {
        name: group,
        groups: [group],
        cut: holder?.cut ?? [],
        isDrawn: true,
        isMerged: holder && true,
      };
    });
  return [...defined, ...others].sort((left, right) => compareText(folded(left.name), folded(right.name)));
}

export const listedClasses = ({ classes }: AnnotationSummary): AnnotationClass[] =>
  classes.filter(({ isDrawn, isMerged }) => isDrawn && !isMerged);

export function inGroups(outlines: Outline[], groups: string[]): Outline[] {
  const wanted = new Set(groups.map(folded));
  return outlines.filter((outline) => outline.groups.some((group) => wanted.has(folded(group))));
}

/** A share of 0 stands for any coverage at all. Coverage is float32, and so is what it is held against. */
export const reaches = (coverage: number, share: number): boolean =>
  coverage > 0 && coverage >= Math.fround(share);
