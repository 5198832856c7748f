import type { GroupRules } from '../domain/annotations.js';
import type { Findings, ProblemRecord } from '../domain/records.js';
import type { Place } from './place.js';
import type { TableOptions } from './table/options.js';
import type { TensorOptions } from './tensors/options.js';
import type { FileTree } from './tree.js';

/** Files that are read together. A unit is read again only when its files or its context change. */
export interface Unit<Context = unknown> {
  layout: string;
  /** Identifies the unit within its source, wherever the source is moved. */
  key: string;
  /** The main file comes first. */
  files: [string, ...string[]];
  context?: Context;
}

export interface Planning {
  tree: FileTree;
  place: Place;
  /** The layout that the user named. */
  forced?: string;
  table?: TableOptions;
  tensors?: TensorOptions;
  /** Reads units ahead of the rest, and gives the metadata of each. */
  readAhead(units: Unit[]): Promise<unknown[]>;
  /** The main file that a unit had at the last import. */
  earlierPath: (unit: Unit) => string | undefined;
  /** Adds a file or folder that lies beside the source to the tree. */
  include: (path: string) => void;
  report: (problem: ProblemRecord) => void;
}

export interface Reading {
  place: Place;
  forced?: string;
  /** The encoding of text files, when the user named one. */
  encoding?: string;
  table?: TableOptions;
  tensors?: TensorOptions;
  groupRules?: GroupRules;
  /** Throws unless the file is in an allowed folder, and makes the unit depend on it. */
  admit: (path: string) => void;
}

export interface Layout<Context = unknown> {
  name: string;
  /** Values of --layout that select this layout. */
  answersTo: string[];
  /** Completes "Looked for ...". */
  looksFor: string[];
  /** Takes the files that are its own out of the tree, going by names alone. */
  plan(planning: Planning): Unit<Context>[] | Promise<Unit<Context>[]>;
  /** Runs in a worker thread. */
  read(unit: Unit<Context>, reading: Reading): Findings | Promise<Findings>;
}
