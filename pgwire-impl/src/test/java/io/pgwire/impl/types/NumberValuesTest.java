package io.pgwire.impl.types;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.Row;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class NumberValuesTest extends ValueTestBase {
  @Test
  void integersKeepTheirWholeRange() {
    assertBothWays("int2", "-32768", Short.MIN_VALUE);
    assertBothWays("int2", "32767", Short.MAX_VALUE);
    assertBothWays("int4", "-2147483648", Integer.MIN_VALUE);
    assertBothWays("int4", "2147483647", Integer.MAX_VALUE);
    assertBothWays("int8", "-9223372036854775808", Long.MIN_VALUE);
    assertBothWays("int8", "9223372036854775807", Long.MAX_VALUE);
    assertBothWays("oid", "0", 0L);
    assertBothWays("oid", "4294967295", 4_294_967_295L);
  }

  @Test
  void anyNumberGoesWithAnyTypeThatHoldsIt() {
    List<Object> sevens =
        List.of((byte) 7, (short) 7, 7, 7L, 7f, 7d, BigInteger.valueOf(7), BigDecimal.valueOf(7));
    for (String type : List.of("int2", "int4", "int8", "oid", "float4", "float8", "numeric")) {
      for (Object seven : sevens) {
        assertBinds(type, seven, "7");
        assertReadsAs(type, "7", seven);
      }
    }
  }

  @Test
  void bindingRefusesToLoseAnything() {
    assertBindFails("int2", 32_768, "outside -32768 to 32767");
    assertBindFails("int4", 1L << 31, "int8");
    assertBindFails("oid", -1, "outside 0 to");
    assertBindFails("int8", BigInteger.ONE.shiftLeft(63), "out of range");
    assertBindFails("int8", 0x1p63, "out of range");
    assertBindFails("int4", 1.5, "fraction");
    assertBindFails("int4", new BigDecimal("1.5"), "fraction");
    assertBindFails("int4", Double.NaN, "NaN");
    assertBindFails("float4", 1e39, "exactly");
    assertBindFails("float4", 1e-46, "exactly");
    assertBindFails("float8", new BigDecimal("1E+400"), "exactly");
    assertBindFails("float8", new BigDecimal("1E-400"), "exactly");
    assertBindFails("int4", true, "$2::bool");
  }

  @Test
  void readingRefusesToLoseAnything() {
    assertReadFails("int8", "2147483648", int.class, "read it as long");
    assertReadFails("int4", "32768", Short.class, "out of range");
    assertReadFails("int2", "-129", byte.class, "out of range");
    assertReadFails("oid", "2147483648", int.class, "out of range");
    assertReadFails("float8", "1.5", long.class, "fraction");
    assertReadFails("numeric", "0.00001", long.class, "fraction");
    assertReadFails("numeric", "1.5", BigInteger.class, "fraction");
    assertReadFails("numeric", "9223372036854775808", long.class, "out of range");
    assertReadFails("int4", "1", boolean.class, "read it as Integer or String");
  }

  @Test
  void bindingToAFloatGivesTheNearest() {
    assertBinds("float4", 1.0 / 3, "0.33333334");
    assertBinds("float4", 16_777_217, "16777216");
    assertBinds("float8", Long.MAX_VALUE, "9223372036854775808");
    assertBinds("float8", new BigDecimal("0.12345678901234567891"), "0.12345678901234568");
  }

  @Test
  void readingAsAFloatGivesTheNearestUnlessItOverflows() {
    assertReadsAs("int8", "9007199254740993", 9_007_199_254_740_992d);
    assertReadsAs("int4", "16777217", 16_777_216f);
    assertReadsAs("float8", "3.141592653589793", (float) Math.PI);
    assertReadsAs("numeric", "1e-400", 0d);
    assertThat(db.sql("select avg(n) from unnest(array[5, 4, 4]) n").one().getDouble(0))
        .isEqualTo(13.0 / 3);
    assertReadFails("numeric", "1e400", double.class, "out of range");
    assertReadFails("float8", "1e39", float.class, "out of range");
  }

  @Test
  void aCopyRoundsToAFloatAsAnInsertDoes() {
    record Score(double single, long wide) {}
    db.script("create temp table score(single real, wide real)");
    db.copyInto("score").from(List.of(new Score(1.0 / 3, 16_777_217)));
    db.sql("insert into score values ($1, $2)", 1.0 / 3, 16_777_217L).execute();
    assertThat(db.sql("select distinct * from score").as(Score.class).one())
        .isEqualTo(new Score(1f / 3, 16_777_216));
  }

  @Test
  void aFloatEqualsTheDecimalThatItPrintsAs() {
    assertBinds("float4", 0.1, "0.1");
    assertBinds("float4", new BigDecimal("0.1"), "0.1");
    assertBinds("float8", new BigDecimal("19.99"), "19.99");
    assertBinds("numeric", 0.1, "0.1");
    assertBinds("numeric", 0.1f, "0.1");
    assertBinds("numeric", 1e10, "10000000000");
    assertReadsAs("numeric", "19.99", 19.99);
    assertReadsAs("float8", "0.1", 0.1f);
    assertReadsAs("float4", "0.1", new BigDecimal("0.1"));
    assertReadsAs("float4", "0.1", (double) 0.1f);
  }

  @Test
  void floatsKeepEveryBitAndPrintAsTheServerDoes() {
    assumeVersion(12);
    for (String text :
        "0 -0 NaN Infinity -Infinity 1e-4 1e-5 1e5 1e6 1e14 1e15 3e10 1e23 1.4e-45"
            .split(" ", -1)) {
      assertBothWays("float4", text, Float.valueOf(text));
      assertBothWays("float8", text, Double.valueOf(text));
    }
    assertBothWays("float4", "3.4028235e38", Float.MAX_VALUE);
    assertBothWays("float8", "1.7976931348623157e308", Double.MAX_VALUE);
    assertBothWays("float8", "5e-324", Double.MIN_VALUE);
    Random random = new Random(1);
    for (int i = 0; i < 100; i++) {
      float single = Float.intBitsToFloat(random.nextInt());
      double wide = Double.longBitsToDouble(random.nextLong());
      assertBothWays("float4", Float.toString(single), single);
      assertBothWays("float8", Double.toString(wide), wide);
    }
  }

  @Test
  void powersOfTwoPrintAsTheServerDoes() {
    assumeVersion(12);
    String powers = "select v, v::text from (select (2::float8 ^ n)::%s v from %s n) t";
    for (String sql :
        List.of(
            powers.formatted("float8", "generate_series(-1074, 1023)"),
            powers.formatted("float4", "generate_series(-149, 127)"))) {
      assertThat(db.sql(sql).list())
          .isNotEmpty()
          .allSatisfy(row -> assertThat(row.get(0, String.class)).isEqualTo(row.get(1)));
    }
  }

  @Test
  void numericKeepsDigitsAndScale() {
    String cases = "0 0.00 0.99 0.00001 -1022 10000 1E+1 1E+90 0E+9 1.10 9999.9999 100000000.000";
    for (String text : cases.split(" ", -1)) {
      assertNumeric(new BigDecimal(text));
    }
    Random random = new Random(2);
    for (int i = 0; i < 300; i++) {
      BigInteger digits = new BigInteger(random.nextInt(1, i % 2 == 0 ? 70 : 300), random);
      digits = digits.multiply(BigInteger.TEN.pow(random.nextInt(6)));
      assertNumeric(
          new BigDecimal(random.nextBoolean() ? digits : digits.negate(), random.nextInt(-12, 40)));
    }
  }

  @Test
  void numericReadsAsLongUpToItsEdges() {
    for (long value :
        new long[] {0, -1, 10_000, 9_999_999_999_999_999L, Long.MAX_VALUE, Long.MIN_VALUE}) {
      assertReadsAs("numeric", value + ".00", value);
      assertBinds("numeric", value, Long.toString(value));
    }
  }

  @Test
  void numericHoldsItsLimitsAndRefusesMore() {
    assertNumeric(new BigDecimal("1E+131071"));
    assertNumeric(new BigDecimal("1E-16383"));
    assertNumeric(new BigDecimal(BigInteger.TEN.pow(147_455).subtract(BigInteger.ONE), 16_383));
    assertBindFails("numeric", new BigDecimal("1E+131072"), "131072 digits");
    assertBindFails("numeric", new BigDecimal("1E-16384"), "16383 after");
    assertBindFails("numeric", new BigDecimal("1E+2147483647"), "131072 digits");
  }

  @Test
  void numericNanHasALosslessRoute() {
    assertSpecial("NaN");
  }

  @Test
  void numericInfinityHasALosslessRoute() {
    assumeVersion(14);
    assertSpecial("Infinity");
    assertSpecial("-Infinity");
  }

  @Test
  void primitiveGettersConvertExactly() {
    Row row = db.sql("select count(*) n, sum(2::int8) total, 1.5::float4 f, true b").one();
    assertThat(row.getInt("n")).isEqualTo(1);
    assertThat(row.getLong("total")).isEqualTo(2);
    assertThat(row.getDouble("f")).isEqualTo(1.5);
    assertThat(row.getBoolean("b")).isTrue();
    assertThatThrownBy(() -> row.getInt("f")).hasMessageContaining("fraction");
  }

  private void assertSpecial(String text) {
    assertBinds("numeric", Double.valueOf(text), text);
    assertReadsAs("numeric", text, Double.valueOf(text));
    assertReadsAs("numeric", text, Float.valueOf(text));
    assertReadsAs("numeric", text, text);
    for (Class<?> target : List.of(BigDecimal.class, BigInteger.class, long.class, Object.class)) {
      assertReadFails("numeric", text, target, "NaN or infinite; use double or String");
    }
  }

  private void assertNumeric(BigDecimal value) {
    assertBinds("numeric", value, value.toPlainString());
    assertReads("numeric", value.toPlainString(), value.setScale(Math.max(0, value.scale())));
  }
}
