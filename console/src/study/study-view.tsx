import { Paper, Stack, Text } from '@mantine/core';
import { useGraphql } from '../api/cache';
import { graphql } from '../api/graphql';
import { useDataset } from '../dataset';
import { counted, whole } from '../format';
import { ViewHeading } from '../ui/panel';
import { Loaded } from '../ui/states';
import { AnnotationsPanel } from './annotations';
import { AttributePanel, BagSizePanel } from './distributions';
import { HealthPanel } from './health';
import { SetsPanel } from './sets';

const TOTALS = graphql(`
  query Totals($dataset: String!) {
    patients(where: { dataset: $dataset }) {
      totalCount
    }
    unnamed: patients(where: { dataset: $dataset, placeholder: true }) {
      totalCount
    }
    specimens(where: { dataset: $dataset }) {
      totalCount
    }
    slides(where: { dataset: $dataset }) {
      totalCount
    }
    bags(where: { dataset: $dataset }) {
      totalCount
    }
    texts(where: { dataset: $dataset }) {
      totalCount
    }
    sources(where: { dataset: $dataset }) {
      totalCount
    }
  }
`);

function Total({ label, count, note }: { label: string; count: number; note?: string | false }) {
  return (
    <div>
      <dt>{label}</dt>
      <dd>
        {whole(count)}{' '}
        {note && (
          <Text span c="dimmed" fw={400}>
            {note}
          </Text>
        )}
      </dd>
    </div>
  );
}

export function StudyView() {
  const dataset = useDataset();
  const totals = useGraphql(TOTALS, { dataset: dataset.name });
  return (
    <>
      <ViewHeading
        title={dataset.name}
        note={totals.data && `from ${counted(totals.data.sources.totalCount, 'source')}`}
      />
      <Loaded query={totals}>
        {({ patients, unnamed, specimens, slides, bags, texts }) => (
          <Stack gap="sm">
            <Paper component="dl" className="totals" withBorder>
              <Total
                label="Patients"
                count={patients.totalCount}
                note={unnamed.totalCount > 0 && `(${whole(unnamed.totalCount)} unnamed)`}
              />
              <Total label="Specimens" count={specimens.totalCount} />
              <Total label="Slides" count={slides.totalCount} />
              <Total label="Bags" count={bags.totalCount} />
              <Total label="Reports" count={texts.totalCount} />
              <Total label="Splits" count={dataset.splits.nodes.length} />
            </Paper>
            <SetsPanel slideCount={slides.totalCount} />
            <AnnotationsPanel />
            <div className="columns">
              <AttributePanel
                totals={{
                  PATIENT: patients.totalCount,
                  SPECIMEN: specimens.totalCount,
                  SLIDE: slides.totalCount,
                }}
              />
              <BagSizePanel />
            </div>
            <HealthPanel />
          </Stack>
        )}
      </Loaded>
    </>
  );
}
