package io.pgwire.impl.types;

import static io.pgwire.impl.testing.DatabaseTest.failure;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Row;
import java.math.BigInteger;
import java.net.Inet4Address;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;

/** Identifiers, addresses, bit strings and documents. */
class SystemValuesTest extends ValueTestBase {
  @Test
  void regTypesReadAsNamesAndTakeNamesOrOids() {
    assertBothWays("regclass", "pg_class", "pg_class");
    assertBinds("regtype", 23, "int4");
    assertBindFails("regtype", -1, "outside");
  }

  @Test
  void unsignedTypesNeverTurnNegative() {
    assertBothWays("xid", "4294967295", 4_294_967_295L);
    assertBothWays("pg_lsn", "16/B374D848", "16/B374D848");
    assertReadsAs("pg_lsn", "1/2", (1L << 32) + 2);
    assertReadFails("pg_lsn", "80000000/0", Long.class, "BigInteger");
    assertBindFails("pg_lsn", -1L, "outside");
    assertBindFails("pg_lsn", "16-B3", "two hex numbers");
  }

  @Test
  void anXid8NeverTurnsNegative() {

    assumeVersion(13);
    assertBothWays("xid8", "9223372036854775807", Long.MAX_VALUE);
    assertBindFails("xid8", BigInteger.TWO.pow(64), "outside");
  }

  @Test
  void aPrefixIsNeverLost() {
    assertBothWays("inet", "10.1.2.3/8", "10.1.2.3/8");
    assertBothWays("cidr", "10/8", "10.0.0.0/8");
    assertReadFails("inet", "10.1.2.3/8", InetAddress.class, "has a prefix");
    assertReadFails("cidr", "::/0", InetAddress.class, "has a prefix");
  }

  @Test
  void anAddressKeepsItsFamily() throws UnknownHostException {
    byte[] mapped = HexFormat.of().parseHex("00000000000000000000ffff01020304");
    assertBinds("inet", Inet6Address.getByAddress(null, mapped, -1), "::ffff:1.2.3.4");
    for (Row row : bothFormats("inet", "::ffff:1.2.3.4")) {
      assertThat(row.get(0, InetAddress.class).getAddress()).isEqualTo(mapped);
    }
    for (String address : new String[] {"::", "::1", "::2", "::1.2.3.4", "1:0:0:2::3", "1::"}) {
      assertReads("inet", address, address);
    }
    assertReadFails("inet", "::1", Inet4Address.class, "other family");
    assertBindFails("inet", Inet6Address.getByAddress(null, mapped, 3), "scope");
  }

  @Test
  void noHostNameIsResolved() {

    failure("22P02", () -> db.sql("select $1::inet", "localhost").one());
  }

  @Test
  void bitStringsKeepTheirLength() {
    assertBothWays("bit(9)", "100000000", "100000000");
    assertBothWays("varbit", "", "");
    assertBinds("varbit", "X0f", "00001111");
    assertBinds("varbit", "b10", "10");
    assertBinds("bit", true, "1");
    assertReadsAs("bit", "0", false);
    assertReadFails("varbit", "10", Boolean.class, "not one bit");
    assertBindFails("varbit", "012", "index 2");
  }

  @Test
  void jsonIsCheckedByTheServerAndOtherwiseLeftAlone() {
    assertBothWays("json", "{\"a\":1,  \"a\":1e400}", "{\"a\":1,  \"a\":1e400}");
    assertReads("jsonb", "{\"b\":1.10,\"a\":null}", "{\"a\": null, \"b\": 1.10}");
    assertBothWays("jsonb", "null", "null");
    failure("22P02", () -> db.sql("select $1::jsonb", "{").one());
    assertBindFails("jsonb", 1, "a String of JSON");
  }

  @Test
  void anXmlDeclarationDoesNotGarbleTheText() {
    String document = "<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?><a>é你</a>";
    assertBinds("xml", document, document);
    assertReads("xml", document, "<a>é你</a>");
  }
}
