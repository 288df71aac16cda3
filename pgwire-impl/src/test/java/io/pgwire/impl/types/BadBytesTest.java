package io.pgwire.impl.types;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.pgwire.PgException;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.row.Parameters;
import io.pgwire.impl.row.RowLayout;
import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** What a real server will not send, and what must not be sent to one. */
class BadBytesTest {
  private static final Map<Integer, Integer> SIZES =
      Map.of(16, 1, 21, 2, 23, 4, 20, 8, 701, 8, 2950, 16, 1082, 4, 1266, 12, 1184, 8, 1700, 8);

  private static final int[] OIDS = {
    16, 17, 18, 20, 21, 23, 25, 26, 700, 701, 1082, 1083, 1114, 1184, 1266, 1700, 2278, 2950, 114,
    142, 650, 790, 869, 1186, 1562, 2205, 3220, 3802, 5069
  };

  private static final List<String> TEXTS =
      List.of(
          "-12.50",
          "-$1,234.50",
          "::ffff:1.2.3.4/120",
          "16/B374D848",
          "@ 1 year -2 days 3.5 secs ago",
          "+1-2 -3 +4:05:06.7",
          "P1Y2M-3DT4H5M6.7S",
          "\\x00ff",
          "a\\\\\\001",
          "12:00:00.5+05:30",
          "02/03/2024 04:05:06 UTC BC",
          "2024-02-03 04:05:06.789-08",
          "Sat Feb 03 04:05:06 2024 +0545",
          "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11");

  @Test
  void aValueOfTheWrongLengthIsRefused() {
    SIZES.forEach(
        (oid, size) -> {
          assertThat(read(oid, true, Object.class, new byte[size])).isNotNull();
          assertMalformed(oid, new byte[size - 1]);
          assertMalformed(oid, new byte[size + 1]);
        });
  }

  @Test
  void impossibleContentsAreRefused() {
    HexFormat hex = HexFormat.of();
    assertMalformed(16, hex.parseHex("02"));
    assertMalformed(25, hex.parseHex("61ff"));
    assertMalformed(1083, hex.parseHex("ffffffffffffffff"));
    assertMalformed(1700, hex.parseHex("00010000000000002710")); // the digit 10000
    assertMalformed(1700, hex.parseHex("0000000012340000")); // no such sign
    assertMalformed(1700, hex.parseHex("0001ffff0000000104d2")); // 0.1234 with a scale of 1
  }

  @Test
  void noBytesGiveAnyOtherException() {
    Random random = new Random(4);
    for (int i = 0; i < 40_000; i++) {
      boolean binary = random.nextBoolean();
      byte[] text = TEXTS.get(random.nextInt(TEXTS.size())).getBytes(UTF_8);
      byte[] value =
          binary
              ? new byte[random.nextInt(17)]
              : Arrays.copyOf(text, Math.max(0, text.length - random.nextInt(3)));
      for (int changes = random.nextInt(binary ? 9 : 3);
          changes > 0 && value.length > 0;
          changes--) {
        value[random.nextInt(value.length)] =
            (byte) (binary ? random.nextInt() : random.nextInt(' ', '@'));
      }
      int oid = OIDS[random.nextInt(OIDS.length)];
      Class<?> target = random.nextBoolean() ? Object.class : String.class;
      Throwable thrown = catchThrowable(() -> read(oid, binary, target, value));
      if (thrown != null) {
        assertThat(thrown).isInstanceOf(PgException.class);
      }
    }
  }

  @Test
  void argumentsOverTheLimitAreRefusedBeforeTheBufferGrows() {
    for (Object mebibyte : List.of(new byte[1 << 20], "x".repeat(1 << 20), "你".repeat(350_000))) {
      Parameters parameters = Parameters.of(Collections.nCopies(1025, 17), new TypeCatalog());
      Buffer out = new Buffer(16);
      assertThatThrownBy(
              () -> parameters.encode(Collections.nCopies(1025, mebibyte).toArray(), out))
          .isInstanceOf(PgException.class)
          .hasMessageContaining("1 GiB");
      assertThat(out.array()).hasSize(16);
    }
  }

  @Test
  void aRefusedArgumentLeavesTheBufferAsItWas() {
    Buffer out = new Buffer(16).int32(7);
    Parameters parameters = Parameters.of(List.of(23, 23), new TypeCatalog());
    assertThatThrownBy(() -> parameters.encode(new Object[] {1, true}, out))
        .isInstanceOf(PgException.class);
    assertThat(out.size()).isEqualTo(4);
  }

  private static void assertMalformed(int oid, byte[] value) {
    assertThatThrownBy(() -> read(oid, true, Object.class, value))
        .isInstanceOf(PgException.class)
        .hasMessageContainingAll("column \"v\"", "the server sent");
  }

  private static Object read(int oid, boolean binary, Class<?> target, byte[] value) {
    Buffer row = new Buffer(6 + value.length).int16(1).int32(value.length).bytes(value);
    return RowLayout.of(List.of(new Field("v", oid, -1, binary)), new TypeCatalog(), Map.of())
        .reader(target)
        .read(row.array(), 0);
  }
}
