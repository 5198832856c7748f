/** Indented lines in which the cells line up. */
export function columns(rows: (string | number)[][]): string[] {
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, String(row[column]).length), 0),
  );
  return rows.map((row) =>
    `    ${row.map((cell, column) => String(cell).padEnd(widths[column]!)).join('  ')}`.trimEnd(),
  );
}
