import { Text } from '@mantine/core';
import type { Level } from '../api/graphql';
import { words } from '../format';
import { SubjectLink } from '../ui/links';
import { Panel } from '../ui/panel';
import type { Patient } from './case';

export function HierarchyPanel({
  patient,
  current,
}: {
  patient: Patient;
  current: { level: Level; name: string };
}) {
  const entry = (level: Level, { name, placeholder }: { name: string; placeholder?: boolean }) => (
    <>
      <SubjectLink level={level} name={name} isCurrent={level === current.level && name === current.name} />{' '}
      <Text span c="dimmed">
        {placeholder && 'unnamed '}
        {words(level)}
      </Text>
    </>
  );
  return (
    <Panel title="Hierarchy">
      <ul className="tree">
        <li>
          {entry('PATIENT', patient)}
          <ul>
            {patient.specimens.nodes.map((specimen) => (
              <li key={specimen.name}>
                {entry('SPECIMEN', specimen)}
                <ul>
                  {patient.slides.nodes
                    .filter((slide) => slide.specimen.name === specimen.name)
                    .map((slide) => (
                      <li key={slide.name}>{entry('SLIDE', slide)}</li>
                    ))}
                </ul>
              </li>
            ))}
          </ul>
        </li>
      </ul>
    </Panel>
  );
}
