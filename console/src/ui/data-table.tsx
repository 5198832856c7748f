import { Table } from '@mantine/core';
import type { ReactNode } from 'react';

export interface Column<Row> {
  title: ReactNode;
  cell: (row: Row) => ReactNode;
  /** Numbers stand to the right, and prose wraps. Anything else keeps to one line. */
  kind?: 'number' | 'prose';
  sort?: 'ascending' | 'descending';
}

interface Props<Row> {
  label: string;
  rows: Row[];
  columns: (Column<Row> | false)[];
  isCurrent?: (row: Row) => boolean;
}

export function DataTable<Row>({ label, rows, isCurrent, ...props }: Props<Row>) {
  const columns = props.columns.filter((column) => column !== false);
  return (
    <div className="scrolls">
      <Table aria-label={label} highlightOnHover>
        <Table.Thead>
          <Table.Tr>
            {columns.map(({ title, kind, sort }, index) => (
              <Table.Th key={index} scope="col" className={kind} aria-sort={sort}>
                {title}
              </Table.Th>
            ))}
          </Table.Tr>
        </Table.Thead>
        <Table.Tbody>
          {rows.map((row, position) => (
            <Table.Tr key={position} aria-current={isCurrent?.(row) || undefined}>
              {columns.map(({ cell, kind }, index) => (
                <Table.Td key={index} className={kind}>
                  {cell(row)}
                </Table.Td>
              ))}
            </Table.Tr>
          ))}
        </Table.Tbody>
      </Table>
    </div>
  );
}
