import { Text, UnstyledButton } from '@mantine/core';
import { useGraphql } from '../api/cache';
import { graphql, type Level } from '../api/graphql';
import { useDataset } from '../dataset';
import { capital, whole, words } from '../format';
import { areInLine, inheritedAttributes, ownerOf } from '../lineage';
import { change, useRoute } from '../route';
import { AttributeValue } from '../ui/attribute-value';
import { DataTable, type Column } from '../ui/data-table';
import { SubjectLink } from '../ui/links';
import { Failure } from '../ui/states';
import type { Member } from './members';

/** Characters for private use, which a report is unlikely to have. If it does, only the marking is off. */
const [OPEN, CLOSE] = ['\ue000', '\ue001'];

const SNIPPETS = graphql(`
  query Snippets($dataset: String!, $text: String!, $patients: [String!], $open: String!, $close: String!) {
    searchTexts(query: $text, where: { dataset: $dataset, patient: { names: $patients } }, first: 1000) {
      nodes {
        snippet(open: $open, close: $close)
        patient {
          name
        }
        specimen {
          name
        }
        slide {
          name
        }
      }
    }
  }
`);

const marked = (snippet: string) =>
  snippet
    .split(new RegExp(`${OPEN}(.*?)${CLOSE}`, 's'))
    .map((part, index) => (index % 2 ? <mark key={index}>{part}</mark> : part));

export function MemberTable({
  level,
  members,
  attributes,
}: {
  level: Level;
  members: Member[];
  attributes: string[];
}) {
  const { params } = useRoute();
  const text = params.get('text')?.trim() ?? '';
  const patients = [...new Set(members.map(({ patient }) => patient.name))];
  const snippets = useGraphql(
    SNIPPETS,
    { dataset: useDataset().name, text, patients, open: OPEN, close: CLOSE },
    { enabled: text !== '' },
  );
  const rows = members.map((member) => ({ ...member, values: inheritedAttributes(member) }));
  type Row = (typeof rows)[number];

  function sortable(title: string, attribute: string | null): Pick<Column<Row>, 'title' | 'sort'> {
    const sort =
      params.get('sort') !== attribute ? undefined : params.has('descending') ? 'descending' : 'ascending';
    const onClick = () => change({ sort: attribute, descending: sort === 'ascending' ? '1' : null });
    return { sort, title: <UnstyledButton onClick={onClick}>{title}</UnstyledButton> };
  }

  return (
    <>
      <Failure error={snippets.error} retry={snippets.refetch} />
      <DataTable<Row>
        label="Members"
        rows={rows}
        columns={[
          { ...sortable(capital(words(level)), null), cell: (row) => <SubjectLink {...ownerOf(row)} /> },
          level !== 'PATIENT' && {
            title: 'Patient',
            cell: ({ patient }) =>
              patient.placeholder ? (
                <Text span c="dimmed">
                  unnamed
                </Text>
              ) : (
                <SubjectLink level="PATIENT" name={patient.name} />
              ),
          },
          text !== '' && {
            title: 'Report',
            kind: 'prose',
            cell: (row) =>
              marked(snippets.data?.searchTexts.nodes.find((match) => areInLine(match, row))?.snippet ?? ''),
          },
          ...attributes.map((name): Column<Row> => ({
            ...sortable(name, name),
            cell: ({ values }) => <AttributeValue value={values.get(name)} />,
          })),
          level !== 'SLIDE' && {
            title: 'Slides',
            kind: 'number',
            cell: ({ slides }) => slides && whole(slides.totalCount),
          },
          {
            title: level === 'SLIDE' ? 'Own bags' : 'Bags',
            kind: 'number',
            cell: ({ bags }) => whole(bags.totalCount),
          },
        ]}
      />
    </>
  );
}
