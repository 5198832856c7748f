import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { classesOf } from '../../src/domain/annotations.js';
import { combined } from '../../src/domain/polygons.js';
import { slideOf } from '../../src/layouts/annotations/file-names.js';
import { parseOutlines } from '../../src/layouts/annotations/outline-file.js';
import { overlapOf } from '../../src/slides/annotations/overlap.js';
import { rasterOf } from '../../src/slides/annotations/raster.js';
import { traceOutlines } from '../../src/slides/trace.js';
import { asap, box, feature, polygon } from '../support/annotations.js';

const SQUARE = box(0, 0, 10, 10);
const fromJson = (value) => parseOutlines(JSON.stringify(value), 'geojson').outlines;
const fromXml = (text) => parseOutlines(text, 'asap').outlines;

test.each([
  [
    'a collection',
    { type: 'FeatureCollection', crs: { name: 'EPSG:3857' }, features: [feature('T', polygon(SQUARE))] },
    'T',
  ],
  ['a list', [feature('T', polygon(SQUARE))], 'T'],
  ['one feature', feature('T', polygon(SQUARE)), 'T'],
  ['a bare geometry', polygon(SQUARE), 'Unclassified'],
  ['a MultiPolygon', feature('T', { type: 'MultiPolygon', coordinates: [polygon(SQUARE).coordinates] }), 'T'],
  ['a GeometryCollection', feature('T', { type: 'GeometryCollection', geometries: [polygon(SQUARE)] }), 'T'],
  [
    'a derived class',
    { ...feature('', polygon(SQUARE)), properties: { classification: { names: ['T', '2+'] } } },
    'T: 2+',
  ],
  [
    'a class as text',
    { ...feature('', polygon(SQUARE)), properties: { classification: "{'name': 'T'}" } },
    'T',
  ],
  ['no properties', { ...feature('', polygon(SQUARE)), properties: null }, 'Unclassified'],
  ["TRIDENT's tissue", { ...feature('', polygon(SQUARE)), properties: { tissue_id: 0 } }, 'Tissue'],
])('GeoJSON as %s', (_, value, group) => {
  expect(fromJson(value)).toMatchObject([{ groups: [group], polygons: [polygon(SQUARE).coordinates] }]);
});

test("ASAP's decimal commas, order, types and nested groups", () => {
  const outlines = fromXml(
    asap(
      [
        ['dcis', [['1,5', 0], [9, '2,5e1'], [4, 4]], 'Spline'],
        ['None', [[1, 2], [3, 4]], 'PointSet'],
      ],
      '<Group Name="dcis" PartOfGroup="R &amp; D" /><Group Name="R &amp; D" PartOfGroup="dcis" />',
    ).replace('Order="0" X="1,5"', 'Order="10" X="1,5"'),
  ); // prettier-ignore
  expect(outlines).toMatchObject([
    { groups: ['dcis', 'R & D'], polygons: [[[[9, 25], [4, 4], [1.5, 0]]]] },
    { groups: ['Unclassified'], polygons: [], marks: [[[1, 2]], [[3, 4]]] },
  ]); // prettier-ignore
});

test.each([
  [() => fromXml(asap([['T', [[1, 'x'], ...SQUARE]]])), /Line 4 has a point that is not two numbers/],
  [() => fromXml(asap([['T', [[1, '1,234.5'], ...SQUARE]]])), /not two numbers/],
  [() => fromXml(asap([['T', SQUARE, 'Circle']])), /"Annotation 0" at line 3 has the type "Circle"/],
  [
    () => fromJson([feature('T', polygon(SQUARE)), feature('T', polygon([[0, null]]))]),
    /Feature 2 has a point/,
  ],
  [() => fromJson(feature('T', { type: 'Polygon', coordinates: SQUARE })), /Feature 1 has a point/],
  [() => fromJson(feature('T', { type: 'constructor' })), /no GeoJSON geometry/],
  [() => fromJson([polygon(SQUARE), { ...polygon(SQUARE), plane: { z: 1 } }]), /several planes/],
  [() => fromJson({ tumour: [] }), /other than GeoJSON/],
])('a bad file is refused with its place: %#', (read, message) => expect(read).toThrow(message));

test('a file that is cut short anywhere is refused', () => {
  const texts = { asap: asap([['T', SQUARE], ['T', SQUARE]]).trim(), geojson: JSON.stringify([feature('T', polygon(SQUARE))]) }; // prettier-ignore
  for (const [format, text] of Object.entries(texts))
    for (let end = text.indexOf('<Annotations>') + 1; end < text.length; end++)
      expect(() => parseOutlines(text.slice(0, end), format)).toThrow(
        expect.objectContaining({ code: 'FILE_UNREADABLE' }),
      );
});

test.each([
  ['tumor_001.xml', 'tumor_001'],
  ['tumor_001_Mask.TIF', 'tumor_001'],
  ['a.1.svs.geojson', 'a.1'],
  ['a.ome.tif - resolution #1.geojson.gz', 'a'],
  ['a_annotations.json', 'a'],
  ['background_tissue/tumor_001_tissue.tif', 'tumor_001'],
  ['case 1 - level 2.geojson', 'case 1 - level 2'],
])('%s is of the slide %s', (name, slide) => expect(slideOf(`/data/${name}`)).toBe(slide));

test('"normal" is cut out only of CAMELYON17\'s metastases', () => {
  const cutOf = (groups, rules = {}) =>
    classesOf(groups, rules, true).find(({ name }) => name === 'Tumor').cut;
  expect(cutOf(['metastases', 'normal'])).toContain('normal');
  expect(cutOf(['Tumor', 'normal'])).not.toContain('normal');
  expect(cutOf(['_0', '_2'], { mergeGroups: ['Tumor=_0,_2'] })).not.toContain('_2');
});

test('the outlines of any mask cover its pixels, and no others', () => {
  const side = 9;
  const coords = Float64Array.from({ length: 2 * side ** 2 }, (_, at) =>
    at % 2 ? Math.floor((at >> 1) / side) : (at >> 1) % side,
  );
  fc.assert(
    fc.property(fc.uint8Array({ minLength: side ** 2, maxLength: side ** 2, max: 1 }), (mask) => {
      const polygons = combined(traceOutlines(mask, side, side));
      const { coverage } = overlapOf({ coords, sides: new Float64Array(side ** 2).fill(1) }, polygons);
      expect([...coverage]).toEqual([...mask]);
      const { pixels, width } = rasterOf(polygons, 1);
      expect(
        [...mask.keys()].map(
          (at) => (at % side < width && pixels[Math.floor(at / side) * width + (at % side)]) || 0,
        ),
      ).toEqual([...mask]);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("QuPath's NaN measurements do not spoil a file, nor its texts", () => {
  const text = JSON.stringify(feature('a, NaN', polygon(SQUARE))).replace(
    /}}$/,
    ',"measurements":[{"value": NaN}]}}',
  );
  expect(parseOutlines(text, 'geojson').outlines).toMatchObject([{ groups: ['a, NaN'] }]);
});

test('a sheet of overlapping cells covers what its outline does', () => {
  const cells = Array.from({ length: 2500 }, (_, at) => [20 * (at % 50), 20 * Math.floor(at / 50)]);
  const polygons = combined(
    cells.map(([x, y]) => [box(x, y, x + 25, y + 25)]),
    [[box(500, 500, 550, 600)]],
  );
  const squares = {
    coords: Float64Array.of(450, 450, 500, 500, 955, 0),
    sides: Float64Array.of(100, 100, 100),
  };
  expect([...overlapOf(squares, polygons).coverage]).toEqual([0.75, 0.5, 0.5]);
});

test("a rule for a mask's labels leaves CAMELYON's groups in their class", () => {
  const tumour = (rule) =>
    classesOf(['_0'], { mergeGroups: [rule] }, true).find(({ name }) => name === 'Tumor');
  expect(tumour('Tumor=2,#ff0000')).toMatchObject({ isDrawn: true, groups: expect.arrayContaining(['_0']) });
  expect(tumour('Tumor=_1').isDrawn).toBe(false);
});

test('outlines that run along and across each other cover the same when they are mirrored', () => {
  const corner = fc.tuple(fc.nat(8), fc.nat(8)).map((point) => point.map((step) => 256 * step));
  const rings = fc.array(fc.array(corner, { minLength: 8, maxLength: 8 }), { minLength: 3, maxLength: 3 });
  const areaOf = (all) =>
    overlapOf(
      { coords: Float64Array.of(0, 0), sides: Float64Array.of(2048) },
      combined(all.map((ring) => [ring])),
    ).coverage[0];
  const agrees = (all) =>
    Math.abs(areaOf(all) - areaOf(all.map((ring) => ring.map(([x, y]) => [y, x])))) < 1e-4;
  fc.assert(fc.property(fc.noBias(rings), agrees), { seed: 1, numRuns: 1000 });
});

test('a ring that lies on one line covers nothing, and cuts nothing', () => {
  const flat = [[0, 5], [20, 5], [10, 5]]; // prettier-ignore
  expect(combined([[flat]])).toEqual([]);
  expect(combined([[SQUARE, flat]], [[flat]])).toEqual(combined([[SQUARE]]));
});
