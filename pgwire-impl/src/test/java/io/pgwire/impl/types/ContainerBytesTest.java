package io.pgwire.impl.types;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgException;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.row.RowLayout;
import io.pgwire.impl.testing.DatabaseTest;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** What no real server sends. */
class ContainerBytesTest {
  private static Object read(int oid, boolean binary, byte[] value) {
    Buffer row = new Buffer(64).int16(1).int32(value.length).bytes(value);
    return RowLayout.of(List.of(new Field("v", oid, -1, binary)), new TypeCatalog(), Map.of())
        .reader(Object.class)
        .read(Arrays.copyOf(row.array(), row.size()), 0);
  }

  private static byte[] ints(int... values) {
    Buffer bytes = new Buffer(4 * values.length);
    Arrays.stream(values).forEach(bytes::int32);
    return bytes.array();
  }

  @Test
  void aCountThatTheBytesCannotBackIsRefused() {
    int max = Integer.MAX_VALUE;
    for (byte[] array :
        List.of(
            ints(1, 0, 23, max, 1),
            ints(2, 0, 23, 65_536, 1, 65_536, 1),
            ints(2, 0, 23, -1, 1, -1, 1, -1),
            ints(max, 0, 23),
            ints(7, 0, 23, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1),
            ints(1, 0, 23, 1, 1, max),
            ints(1, 0, 23, 1, 1, -2),
            ints(0, 0, 23, 0))) {
      DatabaseTest.failure("22P03", () -> read(1007, true, array));
    }
    DatabaseTest.failure("22P03", () -> read(2249, true, ints(max)));
    DatabaseTest.failure("22P03", () -> read(4451, true, ints(max)));
    assertThat(read(1007, true, ints(2, 0, 23, max, 1, 0, 1))).isEqualTo(List.of());
  }

  @Test
  void damagedValuesGiveOnlyOurOwnErrors() {
    @SuppressWarnings("ArrayRecordComponent")
    record Sample(int oid, boolean binary, byte[] bytes) {}
    Random random = new Random(1);
    for (Sample sample :
        List.of(
            new Sample(1007, true, ints(2, 0, 23, 1, 1, 2, 1, 4, 7, -1)),
            new Sample(2249, true, ints(2, 23, 4, 7, 2249, 4, 0)),
            new Sample(3904, true, new byte[] {18, 0, 0, 0, 4, 0, 0, 0, 1}),
            new Sample(1009, false, "[1:2][1:1]={{\"a\\\"\"},{NULL}}".getBytes(UTF_8)),
            new Sample(2249, false, "(1,\"a\"\"\",)".getBytes(UTF_8)),
            new Sample(4451, false, "{(,1),[2,3)}".getBytes(UTF_8)))) {
      assertThat(read(sample.oid, sample.binary, sample.bytes)).isNotNull();
      for (int i = 0; i < 1000; i++) {
        byte[] bytes = Arrays.copyOf(sample.bytes, sample.bytes.length - random.nextInt(3));
        bytes[random.nextInt(bytes.length)] =
            i % 2 == 0 ? (byte) random.nextInt() : bytes[random.nextInt(bytes.length)];
        try {
          read(sample.oid, sample.binary, bytes);
        } catch (PgException refused) {
          assertThat(refused).hasMessageContaining("column \"v\"");
        }
      }
    }
  }
}
