import type { Point } from './places';

/** The middle of the view, and how many pixels of the screen one of the slide takes. */
export interface Position extends Point {
  zoom: number;
}

/** Where to go. A view that was dragged is followed at once, and any other move glides. */
export type Move = { to: Position | 'whole'; isFollowing?: boolean };

/** To well under a pixel on the screen. */
export const isSamePosition = (one: Position, other: Position) =>
  Math.hypot(one.x - other.x, one.y - other.y) * one.zoom < 0.05 &&
  Math.abs(one.zoom / other.zoom - 1) < 1e-4;

/** The position that views side by side share. The first of them leads the moves that are asked for. */
export class Camera {
  /** Unknown until a view has opened. */
  position?: Position;
  /** It shows the whole slide, so a view of another size fits that anew. */
  isWhole: boolean;
  private readonly views = new Set<(move: Move) => void>();
  private readonly listeners = new Set<() => void>();

  constructor(position?: Position) {
    this.position = position;
    this.isWhole = position === undefined;
  }

  readonly subscribe = (listener: () => void) => {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  };

  /** Gives the function by which that view reports where it is, and one to leave. */
  join(view: (move: Move) => void) {
    this.views.add(view);
    const report = (position: Position, isWhole: boolean) => {
      if (this.position && isSamePosition(position, this.position)) return;
      this.position = position;
      this.isWhole = isWhole;
      for (const other of this.views) if (other !== view) other({ to: position, isFollowing: true });
      for (const listener of this.listeners) listener();
    };
    return { report, leave: () => void this.views.delete(view) };
  }

  goTo(to: Move['to']) {
    const [leader] = this.views;
    leader?.({ to });
  }

  zoomBy(factor: number) {
    if (this.position) this.goTo({ ...this.position, zoom: this.position.zoom * factor });
  }
}
