package io.pgwire.impl.types;

import static io.pgwire.impl.testing.DatabaseTest.failure;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.impl.codec.DateStyle;
import io.pgwire.impl.codec.MoneyCodec;
import java.math.BigDecimal;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MoneyValuesTest extends ValueTestBase {
  @BeforeEach
  void useDollars() {
    db.script("set lc_monetary = 'C'");
  }

  @Test
  void aNumberIsAnAmountAndNotACountOfCents() {
    assertBothWays("money", "-1234.50", new BigDecimal("-1234.50"));
    assertBinds("money", 5L, "5.00");
    assertBinds("money", new BigDecimal("0.10000"), "0.10");
    assertReadsAs("money", "5", 5L);
    assertReadFails("money", "5.01", Long.class, "fraction");
  }

  @Test
  void nothingIsRoundedOrWrapped() {
    failure("22P02", () -> db.sql("select $1::money", new BigDecimal("1.005")).one());
    assertBindFails("money", new BigDecimal("1e17"), "out of range");
    assertBindFails("money", Double.NaN, "NaN");
  }

  /** A test server has no other locale to offer. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          -1.234,50 €      | -1234.50
          1 234 567,89 kr. | 1234567.89
          ($0.07)          | -0.07
          ￥-1,234         | -1234
          12 kr            | 12
          1.234.567 kr     | 1234567
          BD 1,234.567     | 1234.567
          BD 0.500-        | -0.500
          """)
  void otherLocalesAreRead(String text, BigDecimal amount) {
    assertThat(read(text)).isEqualTo(amount);
  }

  @Test
  void threeDigitsThatMayBeThousandsOrAFractionAreNotGuessed() {
    assertThatThrownBy(() -> read("BD 1.234")).hasMessageContaining("cast the column to numeric");
  }

  private static Object read(String text) {
    byte[] bytes = text.getBytes(UTF_8);
    return requireNonNull(MoneyCodec.INSTANCE.textDecoder(BigDecimal.class, DateStyle.UNKNOWN))
        .read(bytes, 0, bytes.length);
  }
}
