package io.pgwire.bench.codec;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import io.pgwire.impl.row.Parameters;
import io.pgwire.impl.row.RowLayout;
import java.util.List;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/** Writes all that one call of a prepared statement sends: Bind, Execute and Sync. */
@SuppressWarnings("NullAway.Init") // JMH sets the fields
public class BindBenchmark extends CodecBenchmark {
  private static final byte[] STATEMENT = "s1".getBytes(US_ASCII);

  @Param({"1", "8"})
  public int parameterCount;

  private final RowLayout layout = RowBenchmark.mixedLayout();
  private final Buffer encoded = new Buffer(512);
  private final Buffer out = new Buffer(512);
  private Parameters parameters;
  private Object[] arguments;

  @Setup
  public void prepare() {
    List<Sample> samples = RowBenchmark.MIXED.subList(0, parameterCount);
    parameters = Sample.parameters(samples);
    arguments = Sample.values(samples);
  }

  @Benchmark
  public Buffer bindAndExecute() {
    encoded.truncate(0);
    parameters.encode(arguments, encoded);
    layout.writeFormats(encoded);
    out.truncate(0);
    Frontend.bind(out, Frontend.UNNAMED, STATEMENT, encoded.array(), 0, encoded.size());
    Frontend.execute(out, Frontend.UNNAMED, 0);
    Frontend.sync(out);
    return out;
  }
}
