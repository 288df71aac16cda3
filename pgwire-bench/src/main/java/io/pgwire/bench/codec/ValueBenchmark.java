package io.pgwire.bench.codec;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.row.Parameters;
import io.pgwire.impl.row.RowReader;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/**
 * Each codec, as a lone parameter and a lone column. A scalar is an object, so here a number is
 * boxed; {@link RowBenchmark#frameAndReadPrimitives} shows numbers that are not.
 */
@SuppressWarnings("NullAway.Init") // JMH sets the fields
public class ValueBenchmark extends CodecBenchmark {
  @Param public Sample type;

  private final Buffer out = new Buffer(256);
  private Parameters parameters;
  private Object[] arguments;
  private RowReader<?> reader;
  private byte[] row;

  @Setup
  public void prepare() {
    List<Sample> samples = List.of(type);
    parameters = Sample.parameters(samples);
    arguments = Sample.values(samples);
    reader = Sample.layout(samples, "value").reader(type.target());
    row = type.row();
    if (!Objects.deepEquals(decode(), arguments[0])) {
      throw new IllegalStateException(type + " does not come back as it was written");
    }
  }

  @Benchmark
  public Buffer encode() {
    out.truncate(0);
    parameters.encode(arguments, out);
    return out;
  }

  @Benchmark
  public @Nullable Object decode() {
    return reader.read(row, 0);
  }
}
