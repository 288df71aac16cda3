package io.pgwire.bench.compare;

import java.util.List;

/**
 * An operation and the callers that repeat it, each waiting for one answer before it asks again.
 *
 * @param virtual whether the callers are virtual threads or platform threads
 */
record Workload(String name, Work<?> work, int callers, boolean virtual) {
  static final List<Workload> ALL =
      List.of(
          new Workload("point select, 1 platform thread", PointSelect.WORK, 1, false),
          new Workload("point select, 1 virtual thread", PointSelect.WORK, 1, true),
          new Workload("point select, 256 virtual threads", PointSelect.WORK, 256, true));

  static Workload named(String name) {
    return ALL.stream().filter(workload -> workload.name.equals(name)).findFirst().orElseThrow();
  }
}
