package io.pgwire.impl.types;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.Range;
import io.pgwire.Row;
import io.pgwire.fixtures.PgServer;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.types.Scalars.Scalar;
import java.lang.reflect.Array;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.Tuple;
import net.jqwik.api.lifecycle.AfterContainer;
import net.jqwik.api.lifecycle.BeforeContainer;

/**
 * Each value has an expression from which the server builds it with no codec's help. What is bound
 * must print as that does, and what is read must equal both the value and the server's text.
 */
class ContainerPropertiesTest {
  private static final String SEED = "20260102";
  private static final int TRIES = 100;

  private static PgConnection db;

  record Sample(String type, Object value, String sql) {}

  enum Size {
    SMALL,
    EXTRA_LARGE
  }

  record Item(String name, List<String> tags, Size size, Range<String> span) {}

  record Placed(String place, Item item) {}

  record Anonymous(int number, String text, Item item, String place) {}

  @BeforeContainer
  static void createTypes() {
    db = Pg.connect(PgServer.shared().createDatabase());
    db.script(
        """
        set timezone = 'UTC'; set datestyle = 'ISO, MDY'; set lc_monetary = 'C';
        set extra_float_digits = 3;
        create extension hstore;
        create domain words text[];
        create type size as enum ('small', 'extra large');
        create type span as range (subtype = text, collation = "C");
        create type item as (name text, tags words, size size, span span);
        create type placed as (place point, item item)""");
  }

  @AfterContainer
  static void disconnect() {
    db.close();
  }

  @Property(seed = SEED, tries = 3 * TRIES)
  void arraysOfEveryScalar(@ForAll("scalars") Scalar scalar) {
    String element = quote(scalar.literal()) + "::text::" + scalar.sqlType();
    Object value = Array.newInstance(scalar.value().getClass(), 1, 2);
    ((Object[][]) value)[0][0] = scalar.value();
    Sample array = new Sample(scalar.sqlType() + "[]", value, "array[[" + element + ", null]]");
    assertBinds(array);
    for (Row row : bothFormats(array)) {
      assertThat((Object) row.get(0, value.getClass())).isEqualTo(value);
    }
  }

  @Property(seed = SEED, tries = TRIES)
  void arraysOfAnyShape(@ForAll("arrays") Sample array) {
    assertBothWays(array, Object.class);
  }

  @Property(seed = SEED, tries = 2 * TRIES)
  void rangesAndMultiranges(@ForAll("ranges") Sample range) {
    assertBothWays(range, Object.class);
  }

  @Property(seed = SEED, tries = TRIES)
  void hstores(@ForAll("hstores") Sample hstore) {
    assertBothWays(hstore, Object.class);
  }

  @Property(seed = SEED, tries = TRIES)
  void compositesOfDomainsEnumsAndRanges(@ForAll("items") Sample item) {
    assertBothWays(item, Item.class);
    assertBothWays(
        new Sample("item[]", new Item[] {(Item) item.value}, "array[" + item.sql + "]"),
        Item[].class);
  }

  @Property(seed = SEED, tries = TRIES)
  void compositesThatTravelAsText(@ForAll("items") Sample item, @ForAll short x) {
    Placed placed = new Placed("(" + x + ",0)", (Item) item.value);
    String sql = "row(point(%s, 0), %s)::placed".formatted(x, item.sql);
    assertBothWays(new Sample("placed", placed, sql), Placed.class);
  }

  @Property(seed = SEED, tries = TRIES)
  void anonymousRecords(
      @ForAll short number, @ForAll("texts") String text, @ForAll("items") Sample item) {
    Anonymous value = new Anonymous(number, text, (Item) item.value, "(" + number + ",0)");
    String sql =
        "row(%1$s, %2$s::text, %3$s, point(%1$s, 0))".formatted(number, quote(text), item.sql);
    assertReads(new Sample("record", value, sql), Anonymous.class);
  }

  /** No server here has pgvector, but it stores what the server's own float4send gives. */
  @Property(seed = SEED, tries = TRIES)
  void vectors(@ForAll("vectors") float[] vector) {
    String sql =
        "select int2send(cardinality($1::text::float4[])::int2) || int2send(0::int2)"
            + " || string_agg(float4send(v), '') from unnest($1::text::float4[]) v";
    String literal = Arrays.toString(vector).replace('[', '{').replace(']', '}');
    byte[] expected = db.sql(sql, literal).as(byte[].class).one();
    Buffer encoded = new Buffer(16);
    VectorCodec.INSTANCE.encode(vector, encoded);
    assertThat(Arrays.copyOf(encoded.array(), encoded.size())).isEqualTo(expected);
    assertThat(VectorCodec.INSTANCE.read(expected, 0, expected.length)).isEqualTo(vector);
  }

  @Provide
  Arbitrary<Scalar> scalars() {
    return Scalars.all(PgServer.shared().majorVersion());
  }

  @Provide
  Arbitrary<float[]> vectors() {
    return Arbitraries.integers()
        .map(Float::intBitsToFloat)
        .filter(Float::isFinite)
        .array(float[].class)
        .ofMinSize(1)
        .ofMaxSize(20);
  }

  /** Mostly the characters that some text form must quote. */
  @Provide
  Arbitrary<String> texts() {
    return Arbitraries.frequencyOf(
        Tuple.of(1, Arbitraries.of("NULL", "null", "empty", "")),
        Tuple.of(5, Arbitraries.strings().withChars("a'\"\\{}()[],;=> \t\né你").ofMaxLength(6)));
  }

  @Provide
  Arbitrary<Sample> arrays() {
    return Arbitraries.integers()
        .between(1, 2)
        .list()
        .ofMinSize(1)
        .ofMaxSize(6)
        .flatMap(this::array);
  }

  private Arbitrary<Sample> array(List<Integer> sizes) {
    if (sizes.isEmpty()) {
      return texts().injectNull(0.1).map(text -> new Sample("text", text, quote(text) + "::text"));
    }
    return array(sizes.subList(1, sizes.size()))
        .list()
        .ofSize(sizes.getFirst())
        .map(parts -> sequence("text[]", "array[%s]", parts));
  }

  @Provide
  Arbitrary<Sample> ranges() {
    return PgServer.shared().majorVersion() < 14
        ? spans()
        : Arbitraries.oneOf(spans(), multiranges());
  }

  private Arbitrary<Sample> spans() {
    Arbitrary<String> bounds = Arbitraries.of("[)", "[]", "(]", "()");
    return Combinators.combine(texts().injectNull(0.2), texts().injectNull(0.2), bounds)
        .filter((low, high, ignored) -> low == null || high == null || low.compareTo(high) <= 0)
        .as(
            (low, high, kind) ->
                new Sample(
                    "span",
                    low != null && low.equals(high) && !kind.equals("[]")
                        ? Range.empty()
                        : Range.of(low, high, kind),
                    "span(%s, %s, '%s')".formatted(quote(low), quote(high), kind)));
  }

  private Arbitrary<Sample> multiranges() {
    return Arbitraries.longs()
        .set()
        .ofMaxSize(9)
        .map(
            set -> {
              List<Long> ends = set.stream().sorted().toList();
              List<Sample> ranges = new ArrayList<>();
              for (int i = 0; i < ends.size(); i += 2) {
                Long upper = i + 1 < ends.size() ? ends.get(i + 1) : null;
                String sql = "int8range(%s, %s)".formatted(ends.get(i), upper);
                ranges.add(new Sample("int8range", Range.of(ends.get(i), upper), sql));
              }
              return sequence("int8multirange", "int8multirange(%s)", ranges);
            });
  }

  @Provide
  Arbitrary<Sample> hstores() {
    return Arbitraries.maps(texts(), texts().injectNull(0.2))
        .ofMaxSize(4)
        .map(
            map ->
                new Sample(
                    "hstore",
                    map,
                    map.entrySet().stream()
                        .map(
                            pair ->
                                " || hstore(%s::text, %s::text)"
                                    .formatted(quote(pair.getKey()), quote(pair.getValue())))
                        .collect(joining("", "''::hstore", ""))));
  }

  @Provide
  @SuppressWarnings("unchecked") // a span has Strings
  Arbitrary<Sample> items() {
    return Combinators.combine(
            texts().injectNull(0.2),
            texts().list().ofMaxSize(3),
            Arbitraries.of(Size.class),
            spans())
        .as(
            (name, tags, size, span) ->
                new Sample(
                    "item",
                    new Item(name, tags, size, (Range<String>) span.value),
                    "row(%s, array[%s]::text[], '%s', %s)::item"
                        .formatted(
                            quote(name),
                            tags.stream().map(tag -> quote(tag)).collect(joining(", ")),
                            size == Size.SMALL ? "small" : "extra large",
                            span.sql)));
  }

  private static Sample sequence(String type, String constructor, List<Sample> parts) {
    return new Sample(
        type,
        parts.stream().map(Sample::value).toList(),
        constructor.formatted(parts.stream().map(Sample::sql).collect(joining(", "))));
  }

  private static String quote(String text) {
    return text == null ? "null" : "'" + text.replace("'", "''") + "'";
  }

  private static void assertBothWays(Sample sample, Class<?> type) {
    assertBinds(sample);
    assertReads(sample, type);
  }

  private static void assertBinds(Sample sample) {
    String sql = "select $1::%s::text, (%s)::text".formatted(sample.type, sample.sql);
    Row row = db.sql(sql, new Object[] {sample.value}).one();
    assertThat(row.get(0)).isNotNull().isEqualTo(row.get(1));
  }

  private static void assertReads(Sample sample, Class<?> type) {
    for (Row row : bothFormats(sample)) {
      assertThat((Object) row.get(0, type)).isEqualTo(sample.value);
      assertThat(row.get(0, String.class)).isEqualTo(row.get(1));
    }
  }

  private static List<Row> bothFormats(Sample sample) {
    String sql = "select v, format('%s', v) from (select " + sample.sql + " as v) t";
    return List.of(db.sql(sql).one(), db.script(sql).getFirst().one());
  }
}
