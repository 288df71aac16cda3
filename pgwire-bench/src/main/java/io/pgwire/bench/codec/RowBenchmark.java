package io.pgwire.bench.codec;

import static java.util.Objects.requireNonNull;

import io.pgwire.Row;
import io.pgwire.impl.protocol.BackendMessage.DataRow;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Framer;
import io.pgwire.impl.row.Parameters;
import io.pgwire.impl.row.RowLayout;
import io.pgwire.impl.row.RowReader;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.infra.Blackhole;

/** Cuts a stream of DataRows into messages and reads them. Scores are for one row. */
@OperationsPerInvocation(RowBenchmark.ROWS)
public class RowBenchmark extends CodecBenchmark {
  static final int ROWS = 1000;

  static final List<Sample> MIXED =
      List.of(
          Sample.INT8,
          Sample.INT4,
          Sample.TEXT,
          Sample.BOOL,
          Sample.FLOAT8,
          Sample.NUMERIC,
          Sample.UUID,
          Sample.TIMESTAMPTZ);

  record Order(
      long id,
      int quantity,
      String email,
      boolean paid,
      double weight,
      BigDecimal price,
      UUID token,
      Instant createdAt) {}

  /** The record itself, 32 bytes, is all that reading one should allocate. */
  record Primitives(long id, int quantity, double weight) {}

  private final Framer framer = new Framer(Integer.MAX_VALUE);
  private final RowLayout layout = mixedLayout();
  private final RowReader<Order> orders = layout.reader(Order.class);
  private final RowReader<Primitives> primitives = layout.reader(Primitives.class);
  private final RowReader<Row> rows = layout.reader(Row.class);
  private final Buffer stream = new Buffer(1024);
  private int position;

  static RowLayout mixedLayout() {
    return Sample.layout(
        MIXED, "id", "quantity", "email", "paid", "weight", "price", "token", "created_at");
  }

  @Setup
  public void prepare() {
    byte[] body = Sample.row(MIXED);
    for (int i = 0; i < ROWS; i++) {
      int mark = stream.beginMessage('D');
      stream.bytes(body).endMessage(mark);
    }
    if (!Arrays.equals(Parameters.valuesOf(orders.read(body, 0)), Sample.values(MIXED))) {
      throw new IllegalStateException("the row does not come back as it was written");
    }
  }

  @Benchmark
  public void frame(Blackhole sink) {
    for (int i = 0; i < ROWS; i++) {
      sink.consume(next().length());
    }
  }

  @Benchmark
  public void frameAndReadRecord(Blackhole sink) {
    for (int i = 0; i < ROWS; i++) {
      DataRow row = next();
      sink.consume(orders.read(row.array(), row.offset()));
    }
  }

  @Benchmark
  public void frameAndReadPrimitives(Blackhole sink) {
    for (int i = 0; i < ROWS; i++) {
      DataRow row = next();
      sink.consume(primitives.read(row.array(), row.offset()));
    }
  }

  @Benchmark
  public void frameAndReadRowByName(Blackhole sink) {
    for (int i = 0; i < ROWS; i++) {
      DataRow message = next();
      Row row = requireNonNull(rows.read(message.array(), message.offset()));
      sink.consume(row.getLong("id"));
      sink.consume(row.getInt("quantity"));
      sink.consume(row.get("email", String.class));
      sink.consume(row.getBoolean("paid"));
      sink.consume(row.getDouble("weight"));
      sink.consume(row.get("price", BigDecimal.class));
      sink.consume(row.get("token", UUID.class));
      sink.consume(row.get("created_at", Instant.class));
    }
  }

  /** Feeds the framer as a socket would, so some rows arrive in two parts. */
  private DataRow next() {
    while (true) {
      if (framer.next() instanceof DataRow row) {
        return row;
      }
      ByteBuffer space = framer.space();
      int count = Math.min(space.remaining(), stream.size() - position);
      space.put(stream.array(), position, count);
      framer.filled(count);
      position = (position + count) % stream.size();
    }
  }
}
