/* What the address keeps of the viewer. */
import { useEffect, useRef, useState } from 'react';
import { change, type Params, useRoute } from '../route';
import { Camera, type Position } from './camera';
import type { Point } from './places';

export const NONE = 'none';
export const USUAL_OPACITY = 50;
const RESTING_MS = 250;

function numbersIn(text: string | null, count: number) {
  const numbers = text ? text.split(',').map(Number) : [];
  return numbers.length === count && numbers.every(Number.isFinite) ? numbers : undefined;
}

function parsePosition(text: string | null): Position | undefined {
  const [x = 0, y = 0, zoom = 0] = numbersIn(text, 3) ?? [];
  return zoom > 0 ? { x, y, zoom } : undefined;
}

export const pointText = ({ x, y }: Point) => `${Math.floor(x)},${Math.floor(y)}`;

const positionText = ({ x, y, zoom }: Position) =>
  [Math.round(x), Math.round(y), Number(zoom.toPrecision(4))].join();

/** Looking around leaves no trail in the browser's history. */
export const keep = (changes: Params) => change(changes, { replace: true });

export function useChoices() {
  const { params } = useRoute();
  const [opacity = USUAL_OPACITY] = numbersIn(params.get('opacity'), 1) ?? [];
  return {
    scores: params.get('scores'),
    against: params.get('against'),
    opacity: Math.max(0, Math.min(100, opacity)),
    scale: params.get('scale') === 'linear' ? ('linear' as const) : ('rank' as const),
    size: params.get('size'),
    grid: params.get('grid'),
    features: params.get('features'),
    hidden: params.getAll('hide'),
    patch: params.get('patch'),
  };
}

export type Choices = ReturnType<typeof useChoices>;

export function parsePoint(text: string | null): Point | undefined {
  const numbers = numbersIn(text, 2);
  return numbers && { x: numbers[0]!, y: numbers[1]! };
}

/** It starts where the address says, follows it, and writes its position there once it has come to rest. */
export function useCamera() {
  const at = useRoute().params.get('at');
  const [camera] = useState(() => new Camera(parsePosition(at)));
  const known = useRef(at);

  useEffect(() => {
    if (at === known.current) return;
    known.current = at;
    camera.goTo(parsePosition(at) ?? 'whole');
  }, [at, camera]);

  useEffect(() => {
    let timer: number | undefined;
    const write = () => {
      const text = camera.isWhole ? null : positionText(camera.position!);
      if (text !== known.current) keep({ at: (known.current = text) });
    };
    const unsubscribe = camera.subscribe(() => {
      clearTimeout(timer);
      timer = setTimeout(write, RESTING_MS);
    });
    return () => {
      unsubscribe();
      clearTimeout(timer);
    };
  }, [camera]);
  return camera;
}
