import { Paper, SegmentedControl } from '@mantine/core';
import type { Level, SubjectFilter } from '../api/graphql';
import { attributeNames, useDataset, type Dataset } from '../dataset';
import { capital, counted, LEVELS, words } from '../format';
import { change, useRoute } from '../route';
import { Pager, useCursors } from '../ui/pager';
import { ViewHeading } from '../ui/panel';
import { Empty, Loaded } from '../ui/states';
import { CopyButtons } from './copy';
import { ExportMenu } from './export';
import { filteredAttributes, filterOf, levelOf } from './filter';
import { FilterPanel } from './filter-panel';
import { MemberTable } from './member-table';
import { useMembers, useTotal } from './members';
import { SaveButton } from './save';

const [PAGE_SIZE, USUAL_FACETS, USUAL_COLUMNS] = [50, 3, 8];

/** A patient has no one value of an attribute of slides. */
const hasOneValue = ({ attributeKeys }: Dataset, level: Level, name: string) =>
  attributeKeys.nodes.some((key) => key.name === name && LEVELS.indexOf(key.level) <= LEVELS.indexOf(level));

function PatientCount({ level, where }: { level: Level; where: SubjectFilter }) {
  const { data } = useTotal('PATIENT', { dataset: where.dataset, [words(level)]: where });
  return data && ` of ${counted(data.members.totalCount, 'patient')}`;
}

export function CohortView() {
  const dataset = useDataset();
  const { params } = useRoute();
  const [level, filter] = [levelOf(params), filterOf(dataset, params)];
  const where = { dataset: dataset.name, ...filter };
  const orderBy = { attribute: params.get('sort'), descending: params.has('descending') };
  const { page, pager } = useCursors([level, where, orderBy], PAGE_SIZE);
  const members = useMembers(level, { where, orderBy, ...page });
  // The table comes first. Counts take longer in a large study, and would hold it up. Turning a page leaves them be.
  const hasTable =
    members.isError ||
    JSON.stringify([members.data?.level, members.data?.where]) === JSON.stringify([level, where]);
  const totalQuery = useTotal(level, where, hasTable);
  const total = totalQuery.data?.members.totalCount;

  const names = attributeNames(dataset);
  const facets = [
    ...new Set([...names.slice(0, USUAL_FACETS), ...params.getAll('show'), ...filteredAttributes(params)]),
  ];
  const columnsAt = (at: Level) =>
    [...new Set([...facets, ...names.slice(0, USUAL_COLUMNS)])].filter((name) =>
      hasOneValue(dataset, at, name),
    );
  const selection = { level, filter };

  return (
    <>
      <ViewHeading
        title="Cohort"
        note={
          <span role="status" aria-label="Matches">
            {total === undefined ? !totalQuery.isError && 'Counting…' : counted(total, words(level))}
            {!!total && level !== 'PATIENT' && <PatientCount level={level} where={where} />}
            {members.isSuccess && totalQuery.error?.message}
          </span>
        }
        controls={
          <>
            <SegmentedControl
              aria-label="A row is a"
              value={words(level)}
              data={LEVELS.map((each) => ({ value: words(each), label: `${capital(words(each))}s` }))}
              onChange={(value) => change({ level: value, sort: null, descending: null })}
            />
            <SaveButton {...selection} />
            <ExportMenu {...selection} />
            <CopyButtons {...selection} />
          </>
        }
      />
      <div className="with-side">
        <FilterPanel facets={facets} mayCount={hasTable} />
        <Paper className="members" withBorder px="xs" py={4}>
          <Loaded query={members}>
            {(data) => (
              <>
                {data.members.length === 0 ? (
                  <Empty title={`No ${words(data.level)} matches`}>Loosen the filter, or clear it.</Empty>
                ) : (
                  <MemberTable level={data.level} members={data.members} attributes={columnsAt(data.level)} />
                )}
                <Pager {...pager(data.pageInfo)} total={total} isBusy={members.isPlaceholderData} />
              </>
            )}
          </Loaded>
        </Paper>
      </div>
    </>
  );
}
