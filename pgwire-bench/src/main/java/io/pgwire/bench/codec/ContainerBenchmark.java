package io.pgwire.bench.codec;

import io.pgwire.Range;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.row.Parameters;
import io.pgwire.impl.row.RowLayout;
import io.pgwire.impl.row.RowReader;
import io.pgwire.impl.types.TypeCatalog;
import io.pgwire.impl.types.TypeDefinition;
import io.pgwire.impl.types.TypeDefinition.Kind;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/** The codecs of arrays, ranges and user-defined types, as a lone parameter and a lone column. */
@SuppressWarnings("NullAway.Init") // JMH sets the fields
public class ContainerBenchmark extends CodecBenchmark {
  enum Mood {
    GLAD
  }

  record Address(String street, int zipCode) {}

  /** A typical value for each codec. Arrays have 100 elements, and the vector 768. */
  @SuppressWarnings("ImmutableEnumChecker") // nothing changes the values
  public enum Container {
    INT_ARRAY(1007, int[].class, IntStream.range(0, 100).toArray()),
    INT_MATRIX(1007, int[][].class, new int[10][10]),
    INT_LIST(1007, List.class, IntStream.range(1000, 1100).boxed().toList()),
    TEXT_LIST(1009, List.class, Collections.nCopies(100, "ada@example.com")),
    POINT_LIST(1017, List.class, Collections.nCopies(100, "(1.5,2)")),
    RANGE(3904, Range.class, Range.of(1000, 2000)),
    MULTIRANGE(4451, List.class, List.of(Range.of(1, 2), Range.of(1000, 2000))),
    ENUM(20_001, Mood.class, Mood.GLAD),
    DOMAIN(20_002, Integer.class, 1000),
    COMPOSITE(20_003, Address.class, new Address("Main Street", 12_345)),
    /** It cannot be bound, so its encode is that of the composite, whose bytes it reads. */
    ANONYMOUS_RECORD(20_003, Address.class, new Address("Main Street", 12_345)),
    HSTORE(20_004, Map.class, Map.of("colour", "red", "size", "large")),
    VECTOR(20_005, float[].class, new float[768]);

    private final int oid;
    private final Class<?> target;
    private final Object value;

    Container(int oid, Class<?> target, Object value) {
      this.oid = oid;
      this.target = target;
      this.value = value;
    }
  }

  private static final int RECORD = 2249;
  private static final List<TypeDefinition> DEFINITIONS =
      List.of(
          define(20_001, Kind.ENUM, List.of(), "sad", "glad"),
          define(20_002, Kind.DOMAIN, List.of(23)),
          define(20_003, Kind.COMPOSITE, List.of(25, 23), "street", "zip_code"),
          define(20_004, Kind.HSTORE, List.of()),
          define(20_005, Kind.VECTOR, List.of()));

  @Param public Container type;

  private final Buffer out = new Buffer(4096);
  private Parameters parameters;
  private Object[] arguments;
  private RowReader<?> reader;
  private byte[] row;

  private static TypeDefinition define(int oid, Kind kind, List<Integer> parts, String... labels) {
    return new TypeDefinition(oid, kind.name(), kind, ',', parts, List.of(labels));
  }

  @Setup
  public void prepare() {
    TypeCatalog types = new TypeCatalog();
    types.learn(List.of(), DEFINITIONS);
    parameters = Parameters.of(List.of(type.oid), types);
    arguments = new Object[] {type.value};
    int column = type == Container.ANONYMOUS_RECORD ? RECORD : type.oid;
    reader =
        RowLayout.choose(List.of(new Field("v", column, -1, false)), types).reader(type.target);
    // After its one format, a Bind looks like the body of a DataRow.
    row = Arrays.copyOfRange(encode().array(), 4, out.size());
    if (!Objects.deepEquals(decode(), type.value)) {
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
