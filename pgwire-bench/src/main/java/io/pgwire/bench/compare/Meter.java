package io.pgwire.bench.compare;

import com.sun.management.OperatingSystemMXBean;
import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.HdrHistogram.AtomicHistogram;
import org.HdrHistogram.Histogram;

/** The latencies of a period, and the CPU time and allocation of all this JVM's threads in it. */
final class Meter {
  private static final OperatingSystemMXBean SYSTEM =
      ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class);
  private static final ThreadMXBean THREADS =
      ManagementFactory.getPlatformMXBean(ThreadMXBean.class);

  /** Callers spread over several, since one shared counter would itself be a bottleneck. */
  private final Histogram[] micros =
      Stream.generate(Meter::histogram).limit(16).toArray(Histogram[]::new);

  private long nanos;
  private long cpu;
  private long bytes;

  void start() {
    bytes = -THREADS.getTotalThreadAllocatedBytes();
    cpu = -SYSTEM.getProcessCpuTime();
    nanos = -System.nanoTime();
  }

  void record(int caller, long latencyNanos) {
    micros[caller % micros.length].recordValue(latencyNanos / 1000);
  }

  void stop() {
    nanos += System.nanoTime();
    cpu += SYSTEM.getProcessCpuTime();
    bytes += THREADS.getTotalThreadAllocatedBytes();
  }

  /** Returns the figures, given the units of work that each recorded latency stands for. */
  Sample sample(int unitsEach) {
    Histogram all = histogram();
    Arrays.stream(micros).forEach(all::add);
    double units = (double) all.getTotalCount() * unitsEach;
    if (units == 0) {
      throw new IllegalStateException("no call ended in the time measured");
    }
    return Sample.of(Figure.RATE, units * 1e9 / (double) nanos)
        .with(Figure.P50, (double) all.getValueAtPercentile(50))
        .with(Figure.P99, (double) all.getValueAtPercentile(99))
        .with(Figure.CPU, (double) cpu / units)
        .with(Figure.BYTES, (double) bytes / units);
  }

  private static Histogram histogram() {
    return new AtomicHistogram(TimeUnit.MINUTES.toMicros(5), 2);
  }
}
