/* Writes the one kind of pickle that slidebag exports: a NumPy object array whose cells are lists. */

type Cell = (string | number)[];

const ascii = (text: string): Buffer => Buffer.from(text, 'latin1');

function value(item: string | number): Buffer {
  const text = typeof item === 'string' ? Buffer.from(item) : undefined;
  const head = ascii(text ? 'X\0\0\0\0' : 'J\0\0\0\0');
  head.writeInt32LE(text?.length ?? (item as number), 1);
  return text ? Buffer.concat([head, text]) : head;
}

const list = (items: Buffer[]): Buffer => Buffer.concat([ascii(']('), ...items, ascii('e')]);

const tuple = (...items: Buffer[]): Buffer => Buffer.concat([ascii('('), ...items, ascii('t')]);

const call = (module: string, name: string, args: Buffer, state: Buffer): Buffer =>
  Buffer.concat([ascii(`c${module}\n${name}\n`), args, ascii('R'), state, ascii('b')]);

const [NONE, TRUE, FALSE] = [ascii('N'), ascii('\x88'), ascii('\x89')];

/** Numbers are 32-bit integers. It calls `numpy.ndarray`, which unlike NumPy's own helper has one name in versions 1 and 2. */
export function pickleObjectArray(rows: Cell[][]): Buffer {
  const dtype = call(
    'numpy',
    'dtype',
    tuple(value('O8'), FALSE, TRUE),
    tuple(value(3), value('|'), NONE, NONE, NONE, value(-1), value(-1), value(63)),
  );
  const shape = tuple(value(rows.length), value(rows[0]?.length ?? 0));
  const cells = list(rows.flat().map((cell) => list(cell.map(value))));
  const array = call('numpy', 'ndarray', tuple(tuple(value(0))), tuple(value(1), shape, dtype, FALSE, cells));
  return Buffer.concat([ascii('\x80\x03'), array, ascii('.')]);
}
