/** The stable codes of errors and problems, with their meaning. */
export const CODES = {
  BAD_REQUEST: 'An argument or option is wrong.',
  NOT_FOUND: 'No record has this id or name.',
  UNAUTHENTICATED: 'The server needs a token, and none was sent or it is unknown, expired or revoked.',
  FORBIDDEN:
    'The token lacks the role or the dataset. Without tokens, the Host or Origin header is not this machine.',
  TOO_MANY_REQUESTS:
    'A caller passed the limit on requests or on streams. Retry-After says how long to wait.',
  LIMIT_EXCEEDED: 'A stated size or nesting limit was passed.',
  PATH_NOT_ALLOWED: 'A path leads outside the allowed folders.',
  NOTHING_FOUND: 'The path holds nothing in a known layout.',
  FILE_MISSING: 'A file or folder is not there.',
  FILE_CHANGED: 'A file differs from the one that was imported.',
  FILE_UNREADABLE: 'A file is damaged, cut short or cannot be opened.',
  FILE_UNAVAILABLE: 'The disk or mount that holds a file does not answer.',
  UNSUPPORTED_CONTENT: 'A file is intact, but holds something that cannot be served.',
  UNSAFE_PICKLE: 'A pickle names a Python object that is not plain data.',
  ROW_COUNT_MISMATCH: 'Features and their coordinates have different row counts.',
  WIDTH_MISMATCH: 'A bag is wider or narrower than its feature set.',
  COPY_MISMATCH: 'The .h5 and .pt copies of a bag differ.',
  EMPTY_BAG: 'A bag has no rows.',
  INCOMPLETE: 'The producer did not finish writing.',
  DUPLICATE: 'Two files or entries claim the same name.',
  BAD_ENTRY: 'One entry of an index, list or table is malformed.',
  ASSUMED_ENCODING: 'A text file is not UTF-8, and does not say what it is.',
  AMBIGUOUS: 'Something can be understood in more than one way.',
  NO_MATCH: 'No row of a table matches any features.',
  NON_FINITE: 'A bag holds NaN or infinity.',
  IDENTICAL_BAGS: 'Two names have the same features.',
  MIXED_SCALE:
    'Patches in one set cover different sizes of tissue, or are not at the magnification that they state.',
  STALE_RESULT: "A result's inputs have changed since it was made, or now belong to someone else.",
  SOURCE_CHANGED: 'A file of labels, reports or annotations on disk is not the one that was imported.',
  MENDED_OUTLINE: 'An outline crosses itself and was mended, or has no area and was left out.',
  OUTSIDE_SLIDE: 'Outlines reach outside their slide.',
  HIDDEN_BY_EDIT: 'A sheet has a newer value than the edit that overrules it.',
  NO_LABEL: 'Slides have features and no label.',
  NO_PATIENT: 'Slides have no named patient.',
  NO_BAG: 'Rows of a table have no features.',
  UNKNOWN_NAME: 'A list names something that the dataset does not have.',
  CONTRADICTION: 'Two sources disagree about a patient, specimen or slide.',
  NOT_JOINABLE: 'The bags of a patient or specimen do not fit together.',
  BAD_LABEL: 'An attribute has a value that a task cannot turn into a target.',
  IMPOSSIBLE_SPLIT: 'The members cannot be split as asked.',
  LEAKING_SPLIT:
    'Two members of a split have turned out to be one patient or of one site, or it now tests what a model was trained on.',
  INCOMPLETE_SAMPLES: 'Members have no usable bag or no label.',
  SITE_PREDICTS_LABEL: 'The site alone tells the classes apart.',
  NOT_HELD_OUT: 'Predictions are of patients that their model was trained on.',
  NAME_TAKEN: 'Something else has this name already.',
  HELD_OUT_REPLACED: 'Predictions would take the place of held-out ones, and are not held out themselves.',
  IN_USE: 'A snapshot or a job uses what would be deleted, replaced or renamed.',
  SNAPSHOT_BROKEN: 'A bag is no longer what a snapshot froze.',
  BAD_MODEL: 'An ONNX model cannot be loaded or run, or is not what its encoder.json says.',
  ENCODER_MISMATCH: 'The input has another width, encoder or geometry than the encoder needs.',
  DEVICE_UNAVAILABLE: 'The device that was asked for, or ONNX Runtime itself, cannot be used.',
  INFERENCE_LOST: 'The process that ran a model died.',
  NO_OPENSLIDE: 'A slide is in a format that only OpenSlide reads, and that is not installed.',
  NO_RESOLUTION: 'The resolution of a slide is not known, or is lower than was asked for.',
  UNKNOWN_GEOMETRY: 'Nothing says where the rows of a bag lie on its slide, or how large its patches are.',
  ITEMS_FAILED: 'Some items of a job failed, and the others are done.',
  CANCELLED: 'A job was cancelled.',
  INTERRUPTED: 'The process that ran a job ended before the job did.',
  DATABASE_UNAVAILABLE: 'PostgreSQL cannot be reached, or refuses the connection.',
  DISK_FULL: 'There is no room for what must be written.',
  INTERNAL: 'A fault in slidebag or its home folder.',
} as const;

export type Code = keyof typeof CODES;

/** An error as it is stored and shown. */
export interface PlainError {
  code: Code;
  message: string;
}

/** What code may need to know of an error, beyond its code. */
export interface Facts {
  /** It can pass while the file stays as it is, as a lack of permission can. */
  isTransient?: boolean;
  /** A library's own words, which the cause quotes. */
  detail?: string;
  /** A model ran out of its device's memory. */
  isOutOfMemory?: boolean;
  /** The id of the bag that could not be read, where a read takes several. */
  bag?: string;
  /** The remedy for someone who typed a command. */
  remedyInFlags?: string;
}

/** All of an error as plain data, which can cross to another thread or process. Both texts are whole sentences. */
export interface Failure extends Facts {
  code: Code;
  cause: string;
  remedy?: string;
}

/** A cause of several lines has its remedy on a line of its own. */
export const messageFrom = (cause: string, remedy?: string): string =>
  remedy ? `${cause}${cause.includes('\n') ? '\n' : ' '}${remedy}` : cause;

/** An expected failure. Its message is for people: code goes by the fields. */
export class SlidebagError extends Error {
  constructor(
    readonly code: Code,
    override readonly cause: string,
    readonly remedy?: string,
    readonly facts: Facts = {},
  ) {
    super(messageFrom(cause, remedy));
  }

  static from({ code, cause, remedy, ...facts }: Failure): SlidebagError {
    return new SlidebagError(code, cause, remedy, facts);
  }

  /** Names the file, slide or patch that it concerns. */
  about(subject: string): SlidebagError {
    return new SlidebagError(this.code, `${subject}: ${this.cause}`, this.remedy, this.facts);
  }

  withFacts(facts: Facts): SlidebagError {
    return new SlidebagError(this.code, this.cause, this.remedy, { ...this.facts, ...facts });
  }

  /** For a caller that knows better what its user can do. */
  withRemedy(remedy: string): SlidebagError {
    return new SlidebagError(this.code, this.cause, remedy, { ...this.facts, remedyInFlags: undefined });
  }
}

/** Gives a maker of errors with this code. */
export const errorsOf =
  (code: Code) =>
  (cause: string, remedy?: string): SlidebagError =>
    new SlidebagError(code, cause, remedy);

export const badRequest = errorsOf('BAD_REQUEST');

export const unsupported = errorsOf('UNSUPPORTED_CONTENT');

export const damaged = (cause: string): SlidebagError =>
  new SlidebagError('FILE_UNREADABLE', `${cause}.`, 'Copy or extract the file again, then import again.');

export function messageOf(error: unknown): string {
  return typeof error === 'object' && error !== null && 'message' in error
    ? String(error.message)
    : String(error);
}

/** The errno name, such as ENOENT, of a failed system call. */
export function systemCode(error: unknown): string | undefined {
  return typeof error === 'object' && error !== null && 'syscall' in error && 'code' in error
    ? String(error.code)
    : undefined;
}

export function isAbsence(error: unknown): boolean {
  return ['ENOENT', 'ENOTDIR'].includes(systemCode(error) ?? '');
}

export const diskFull = (what: string, cause: string, alternative = ''): SlidebagError =>
  new SlidebagError(
    'DISK_FULL',
    `${what} cannot be written (${cause}).`,
    `Make room on its disk or in your quota${alternative}, then try again.`,
  );

/** As Node, the C library and SQLite say it. For a quota or a size limit, SQLite says only "disk I/O error". */
const NO_ROOM =
  /\b(ENOSPC|EDQUOT|EFBIG)\b|No space left on device|[Qq]uota exceeded|File too large|database or disk is full|disk I\/O error/;

/** Undefined unless `error` says that there was no room to write `what`. */
export function asDiskFull(error: unknown, what: string, alternative = ''): SlidebagError | undefined {
  const [cause] = (error instanceof SlidebagError ? null : NO_ROOM.exec(messageOf(error))) ?? [];
  return cause ? diskFull(what, cause, alternative) : undefined;
}

/** Names whatever went wrong while reading a user's file. */
export function asFileError(error: unknown): SlidebagError {
  if (error instanceof SlidebagError) return error;
  if (isAbsence(error)) {
    return new SlidebagError(
      'FILE_MISSING',
      'The file is not there.',
      'Restore or mount it, then import again.',
    );
  }
  if (systemCode(error)) {
    return new SlidebagError(
      'FILE_UNREADABLE',
      `${messageOf(error)}.`,
      'Check the permissions and the disk.',
      { isTransient: true },
    );
  }
  return damaged(`The content is malformed (${messageOf(error)})`);
}

/** Undefined unless `error` is SQLite's refusal of a statement that is nested too deeply. */
export function asTooDeep(error: unknown): SlidebagError | undefined {
  if (!messageOf(error).includes('parser stack overflow')) return undefined;
  return new SlidebagError(
    'LIMIT_EXCEEDED',
    'The filter goes from one level to another too often for SQLite.',
    'Ask for the inner part first, and pass its names.',
  );
}

export function failureOf(thrown: unknown): Failure {
  const error = asTooDeep(thrown) ?? thrown;
  if (!(error instanceof SlidebagError)) return { code: 'INTERNAL', cause: messageOf(error) };
  return { code: error.code, cause: error.cause, remedy: error.remedy, ...error.facts };
}

export function plainError(thrown: unknown): PlainError {
  const { code, cause, remedy } = failureOf(thrown);
  return { code, message: messageFrom(cause, remedy) };
}
