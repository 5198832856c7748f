import { useDataset } from '../dataset';
import { counted, whole } from '../format';
import { DataTable } from '../ui/data-table';
import { Link } from '../ui/links';
import { Panel } from '../ui/panel';

export function AnnotationsPanel() {
  const { files, classes } = useDataset().annotations;
  if (files === 0) return null;
  return (
    <Panel title="Annotations" note={`from ${counted(files, 'file')}`}>
      <DataTable
        label="Annotations"
        rows={classes}
        columns={[
          {
            title: 'Class',
            cell: ({ name }) => (
              <Link to="cohort" params={{ outlined: name }}>
                {name}
              </Link>
            ),
          },
          { title: 'Slides', kind: 'number', cell: ({ slides }) => whole(slides) },
          { title: 'Takes in', cell: ({ merged }) => merged.join(', ') || '–' },
          { title: 'Leaves out', kind: 'prose', cell: ({ cut }) => cut.join(', ') || '–' },
        ]}
      />
    </Panel>
  );
}
