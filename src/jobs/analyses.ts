import { WorkerPool } from '../base/worker-pool.js';
import type { CatalogLocation } from '../catalog/catalog.js';
import type { EvaluateRequest, Evaluation } from '../workflows/evaluate/evaluation.js';
import type { Froc, FrocRequest } from '../workflows/evaluate/froc/types.js';
import type { Robustness, RobustnessRequest } from '../workflows/similar/robustness.js';
import type { AnalysisTasks } from './analysis-worker.js';

/** Statistics that take seconds. They have threads of their own, so that no trainer's sample list waits for them. */
export class Analyses {
  private readonly pool = new WorkerPool<AnalysisTasks>('jobs/analysis-worker.js', {
    maxThreads: 2,
    idleSeconds: 300,
  });

  constructor(private readonly location: CatalogLocation) {}

  evaluate(request: EvaluateRequest): Promise<Evaluation[]> {
    return this.pool.run('evaluate', { location: this.location, request });
  }

  froc(request: FrocRequest): Promise<Froc> {
    return this.pool.run('froc', { location: this.location, request });
  }

  robustness(request: RobustnessRequest): Promise<Robustness> {
    return this.pool.run('robustness', { location: this.location, request });
  }

  close(): Promise<void> {
    return this.pool.close();
  }
}
