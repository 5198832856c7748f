import { Alert, Code, Stack } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { lazy, Suspense } from 'react';
import { graphql, type Level } from '../api/graphql';
import { request } from '../api/http';
import { useDataset } from '../dataset';
import { words } from '../format';
import { areInLine, ownerOf, type Lineage } from '../lineage';
import { useRoute } from '../route';
import { Link } from '../ui/links';
import { ViewHeading } from '../ui/panel';
import { Empty, Loaded, Loading } from '../ui/states';
import { CASE, type Case, type Patient } from './case';
import { GalleryPanel } from './gallery';
import { HeatmapPanel } from './heatmap';
import { HierarchyPanel } from './hierarchy';
import { AttributesPanel, BagsPanel, PredictionsPanel, ReportsPanel } from './records';
import { SimilarPanel } from './similar';
import { PatchMapPanel, scanLine, SlidesPanel } from './slides';

const SlideViewer = lazy(() => import('../viewer/slide-viewer'));

const SPECIMEN = graphql(`
  query SpecimenLineage($dataset: String!, $name: String!) {
    specimen(dataset: $dataset, name: $name) {
      patient {
        name
      }
    }
  }
`);

const SLIDE = graphql(`
  query SlideLineage($dataset: String!, $name: String!) {
    slide(dataset: $dataset, name: $name) {
      patient {
        name
      }
      specimen {
        name
      }
    }
  }
`);

async function lineageOf(dataset: string, level: Level, name: string): Promise<Lineage | null> {
  if (level === 'PATIENT') return { patient: { name } };
  if (level === 'SPECIMEN') {
    const { specimen } = await request(SPECIMEN, { dataset, name });
    return specimen && { ...specimen, specimen: { name } };
  }
  const { slide } = await request(SLIDE, { dataset, name });
  return slide && { ...slide, slide: { name } };
}

async function fetchSubject(dataset: string, level: Level, name: string) {
  const lineage = await lineageOf(dataset, level, name);
  if (!lineage) return null;
  const { patient, ...rest } = await request(CASE, { dataset, patient: lineage.patient.name });
  return patient && { lineage, patient, ...rest };
}

function Subject({ lineage, patient, texts, slidePatches }: Case & { patient: Patient; lineage: Lineage }) {
  const inLine = <Owned extends Lineage>({ nodes }: { nodes: Owned[] }) =>
    nodes.filter((each) => areInLine(each, lineage));
  const specimens = patient.specimens.nodes.filter((specimen) => areInLine({ patient, specimen }, lineage));
  const slides = patient.slides.nodes.filter((slide) =>
    areInLine({ patient, specimen: slide.specimen, slide }, lineage),
  );
  const subjects = [
    { level: 'PATIENT' as const, ...patient },
    ...specimens.map((specimen) => ({ level: 'SPECIMEN' as const, ...specimen })),
    ...slides.map((slide) => ({ level: 'SLIDE' as const, ...slide })),
  ];
  const [bags, scores, patches] = [inLine(patient.bags), inLine(patient.scores), inLine(slidePatches)];
  const lists = [patient.specimens, patient.slides, patient.bags, patient.scores, texts, slidePatches];
  const slide = lineage.slide && slides[0];
  // The viewer has those of the slide itself.
  const pictured = scores.filter((each) => !slide || !each.slide);
  return (
    <>
      {lists.some(({ nodes, totalCount }) => nodes.length < totalCount) && (
        <Alert color="yellow" p="xs" mb="sm">
          This patient has over 1,000 records of one kind. Only the first 1,000 of each are shown.
        </Alert>
      )}
      {slide && (
        <Stack gap="sm" mb="sm">
          <Suspense fallback={<Loading />}>
            <SlideViewer
              name={slide.name}
              caption={slide.file ? scanLine(slide.file) : undefined}
              unplaced={(id) => <HeatmapPanel scores={scores.filter((each) => each.id === id)} />}
              fallback={(reason) => <PatchMapPanel {...{ slide, bags, reason }} />}
            />
          </Suspense>
        </Stack>
      )}
      <div className="with-side">
        <Stack gap="sm">
          <HierarchyPanel patient={patient} current={ownerOf(lineage)} />
          <AttributesPanel subjects={subjects} />
          <ReportsPanel texts={inLine(texts)} />
        </Stack>
        <Stack gap="sm">
          <div className="columns">
            {!slide && <SlidesPanel slides={slides} bags={bags} />}
            {pictured.length > 0 && <HeatmapPanel scores={pictured} />}
            {patches.length > 0 && <GalleryPanel sets={patches} />}
          </div>
          <PredictionsPanel subjects={subjects} />
          <BagsPanel bags={bags} />
          <SimilarPanel bags={bags} current={ownerOf(lineage)} />
        </Stack>
      </div>
    </>
  );
}

export function SubjectView({ level }: { level: Level }) {
  const dataset = useDataset().name;
  const name = useRoute().params.get('name') ?? '';
  const subject = useQuery({
    queryKey: ['subject', dataset, level, name],
    queryFn: () => fetchSubject(dataset, level, name),
  });
  return (
    <>
      <ViewHeading title={name} note={words(level)} />
      <Loaded query={subject}>
        {(found) =>
          found ? (
            <Subject {...found} />
          ) : (
            <Empty title={`There is no such ${words(level)}`}>
              Nothing in <Code>{dataset}</Code> has that name.{' '}
              <Link to="cohort" params={{ level: words(level) }}>
                List the {words(level)}s.
              </Link>
            </Empty>
          )
        }
      </Loaded>
    </>
  );
}
