package io.pgwire.impl.types;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.Range;
import io.pgwire.Row;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class ArrayValuesTest extends ContainerTestBase {
  @Test
  void listsNestToAnyDimension() {
    assertBothWays("int4[]", "{}", List.of());
    assertBothWays("int4[]", "{1,NULL,3}", Arrays.asList(1, null, 3));
    assertBothWays("int4[]", "{{1,2},{3,4}}", List.of(List.of(1, 2), List.of(3, 4)));
    Object six = List.of(List.of(List.of(List.of(List.of(List.of(1), List.of(2))))));
    assertBothWays("int4[]", "{{{{{{1},{2}}}}}}", six);
    assertBindFails("int4[]", List.of(six), "at most 6 dimensions");
    assertBinds("int4[]", Set.of(1), "{1}");
  }

  @Test
  void javaArraysGoBothWays() {
    record Case(String type, String literal, Object value) {}
    for (Case c :
        List.of(
            new Case("int4[]", "{1,-2}", new int[] {1, -2}),
            new Case("int4[]", "{}", new int[0][]),
            new Case("int4[]", "{{1},{2}}", new long[][] {{1}, {2}}),
            new Case("int2[]", "{1,-2}", new short[] {1, -2}),
            new Case("int2[]", "{{1,-2}}", new byte[][] {{1, -2}}),
            new Case("float4[]", "{0.5,NaN}", new float[] {0.5f, Float.NaN}),
            new Case("float8[]", "{0.1}", new double[] {0.1}),
            new Case("bool[]", "{t,f}", new boolean[] {true, false}),
            new Case("text[]", "{a,b}", new char[] {'a', 'b'}),
            new Case("text[]", "{\"NULL\",NULL,\"\"}", new String[] {"NULL", null, ""}),
            new Case("bytea[]", "{ab,c}", new byte[][] {{'a', 'b'}, {'c'}}))) {
      assertBinds(c.type, c.value, c.literal);
      assertReadsAs("'" + c.literal + "'::" + c.type, c.value);
    }
  }

  @Test
  void theComponentsGenericTypeChoosesTheElements() {
    record Longs(List<Long> v) {}
    record Grid(List<? extends List<BigDecimal>> v) {}
    @SuppressWarnings("ArrayRecordComponent")
    record Mixed(List<Long>[] v) {}
    assertReadsAs("array[1, 2]", new Longs(List.of(1L, 2L)));
    assertReadsAs("array[[1]]", new Grid(List.of(List.of(BigDecimal.ONE))));
    assertThat(db.sql("select array[[1]] v").as(Mixed.class).one().v()[0]).containsExactly(1L);
    assertReadFails("array['a']", Longs.class, "List<Long> for Longs.v", "List<String>");
    assertReadFails("array[[1]]", Longs.class, "2 dimensions");
    assertReadFails("array[1]", Grid.class, "1 dimension;");
  }

  @Test
  void anyLowerBoundReadsAsTheElements() {
    assertReads("'[0:1]={1,2}'::int4[]", List.of(1, 2));
    assertReadsAs("'[1:1][-2:-1]={{1,2}}'::int4[]", new int[][] {{1, 2}});
    assertReadsAs("'[1:1][-2:-1]={{1,2}}'::int4[]", "[1:1][-2:-1]={{1,2}}");
    assertReadsAs(
        "(select indkey::int2[] from pg_index where indexrelid = 'pg_class_relname_nsp_index'::regclass)",
        db.sql(
                "select array_agg(attnum order by attnum) from pg_attribute where attrelid = 'pg_class'::regclass and attname in ('relname', 'relnamespace')")
            .as(short[].class)
            .one());
  }

  @Test
  void nothingIsLostInSilence() {
    assertReadFails("array[1, null]", int[].class, "is NULL");
    assertReadFails("array[5000000000]", int[].class, "out of range");
    assertReadFails("'{1,NaN}'::numeric[]", BigDecimal[].class, "NaN");
    assertReadsAs("'{1,NaN}'::numeric[]", new double[] {1, Double.NaN});
    assertBindFails("int4[]", List.of(1, 5_000_000_000L), "index 1", "outside");
    assertBindFails("int4[]", new int[][] {{1}, {2, 3}}, "rectangular");
    assertBindFails("int4[]", new int[][] {{1}, null}, "rectangular");
    assertBindFails("int4[]", List.of(1, List.of(2)), "rectangular");
    assertBindFails("int4[]", new int[][] {{}}, "empty");
    assertBindFails("text[]", List.of("a\0"), "NUL");
    assertBindFails("int4[]", 1, "a List or an array");
  }

  @Test
  void aHugeOrEndlessListIsRefusedBeforeItIsEncoded() {
    List<Object> endless = new ArrayList<>();
    endless.add(endless);
    assertBindFails("int4[]", endless, "at most 6 dimensions");
    assertBindFails("int4[]", Collections.nCopies(1 << 20, new int[1 << 12]), "elements");
  }

  @Test
  void aStringBindsAsTheArrayOrAsAnElement() {
    assertBinds("int4[]", "[0:0]={1}", "[0:0]={1}");
    assertBinds("int4[]", Arrays.asList(1, "2", null), "{1,2,NULL}");
    assertBinds("timestamptz[]", List.of(Instant.EPOCH, "infinity"), "{epoch,infinity}");
    assertThatThrownBy(() -> db.sql("select $1::int4[]", List.of("1,2")).one())
        .isInstanceOf(PgServerException.class);
  }

  @Test
  void elementsWithNoCodecTravelAsText() {
    assertBothWays("point[]", "{\"(1,2)\",NULL}", Arrays.asList("(1,2)", null));
    assertBothWays("box[]", "{(1,1),(0,0);(3,3),(2,2)}", List.of("(1,1),(0,0)", "(3,3),(2,2)"));
    assertBothWays("aclitem[]", "{=r/postgres}", List.of("=r/postgres"));
  }

  @Test
  void everyCatalogCanBeRead() {
    String tables =
        "select oid::regclass::text from pg_class where relnamespace = 11 and relkind = 'r'";
    for (String table : db.sql(tables).as(String.class).list()) {
      for (String columns : List.of("*", "t")) {
        for (Row row : db.sql("select " + columns + " from " + table + " t limit 20").list()) {
          for (int i = 0; i < row.columns().size(); i++) {
            assertThat(row.get(i) == null).isEqualTo(row.get(i, String.class) == null);
          }
        }
      }
    }
  }

  @Test
  void rangesKeepTheirBounds() {
    record Longs(Range<Long> v) {}
    assertBothWays("int4range", "[1,5)", Range.of(1, 5));
    assertBothWays("int4range", "empty", Range.empty());
    assertBothWays("int8range", "(,)", Range.of(null, null, "[]"));
    assertBothWays("numrange", "(1,10]", Range.of(BigDecimal.ONE, BigDecimal.TEN, "(]"));
    assertBothWays("tstzrange", "[epoch,infinity]", Range.of(Instant.EPOCH, Instant.MAX, "[]"));
    assertBothWays("daterange[]", "{\"[epoch,)\"}", List.of(Range.of(LocalDate.EPOCH, null)));
    assertBinds("daterange", Range.of("epoch", LocalDate.MAX), "[epoch,infinity)");
    assertReadsAs("'[1,3]'::int4range", Range.of(1, 4));
    assertReadsAs("int4range(1, 3)", new Longs(Range.of(1L, 3L)));
    assertBindFails("int4range", Range.of(0.5, 1.0), "in a bound");
    assertThatThrownBy(() -> Range.of(1, 2, "][")).isInstanceOf(PgException.class);
  }

  @Test
  void aMultirangeIsAListOfRanges() {
    assumeTrue(server.majorVersion() >= 14);
    List<Range<Integer>> ranges = List.of(Range.of(null, 2), Range.of(3, 4));
    assertBothWays("int4multirange", "{}", List.of());
    assertBothWays("int4multirange", "{(,2),[3,4)}", ranges);
    assertBothWays("int4multirange[]", "{\"{}\",\"{(,2),[3,4)}\"}", List.of(List.of(), ranges));
    assertBinds("int4multirange", List.of("[1,2)", Range.empty()), "{[1,2)}");
    assertBindFails("int4multirange", Arrays.asList((Object) null), "null");
  }
}
