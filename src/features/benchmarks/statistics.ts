// The figures of one execution of a benchmark.

import type { Place } from '../../events.ts';
import type { Measurement } from './measure.ts';

/** What tells one execution from all others, from run to run. */
export interface BenchmarkIdentity {
  file: string;
  /** Empty outside any suite. */
  suite: string;
  name: string;
  /** Counts the benchmarks of one name in a file and suite, from 1. */
  occurrence: number;
  /** One of `sizes`, or `null` without them. */
  size: number | null;
}

/** One benchmark at one size. Times are nanoseconds for one call; a sample is the mean of one batch of calls. */
export interface BenchmarkExecution extends BenchmarkIdentity, Place {
  iterations: number;
  samples: number;
  /** The time of all the iterations together. */
  total: number;
  mean: number;
  median: number;
  variance: number;
  stddev: number;
  min: number;
  max: number;
  /** The margin of error of the median, in percent of it, at about 95% confidence. */
  margin: number;
  /** The median in the baseline; `null` if it is not there, and absent without a baseline. */
  baseline?: number | null;
  /** The time that `percent` percent of the samples do not exceed. */
  percentile(percent: number): number;
}

export function executionKey({ file, suite, name, occurrence, size }: BenchmarkIdentity): string {
  return JSON.stringify([file, suite, name, occurrence, size]);
}

export function summariseTimes(subject: BenchmarkIdentity & Place, measured: Measurement): BenchmarkExecution {
  const { iterations, total } = measured;
  const sorted = Float64Array.from(measured.times).sort();
  const last = sorted.length - 1;
  const percentile = (percent: number): number => {
    if (!(percent >= 0 && percent <= 100)) throw new RangeError(`a percentile is from 0 to 100, not ${percent}`);
    const rank = (percent / 100) * last;
    const below = sorted[Math.floor(rank)]!;
    return below + (sorted[Math.ceil(rank)]! - below) * (rank % 1);
  };
  const mean = sorted.reduce((sum, time) => sum + time) / sorted.length;
  const variance = sorted.reduce((sum, time) => sum + (time - mean) ** 2, 0) / last;
  const median = percentile(50);
  // Take the 95% interval of the median from the sorted samples. That works for any distribution, since the number of
  // samples below the true median is binomial.
  const outside = Math.max(0, Math.floor((sorted.length - 1.96 * Math.sqrt(sorted.length)) / 2) - 1);
  const margin = (100 * Math.max(median - sorted[outside]!, sorted[last - outside]! - median)) / median;
  const spread = { variance, stddev: Math.sqrt(variance), min: sorted[0]!, max: sorted[last]!, margin };
  return { ...subject, iterations, samples: sorted.length, total, mean, median, ...spread, percentile };
}

/** By how many percent `now` is slower than `before`. */
export function percentSlower(now: number, before: number): number {
  return (100 * (now - before)) / before;
}
