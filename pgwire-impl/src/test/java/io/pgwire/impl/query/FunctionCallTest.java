package io.pgwire.impl.query;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgConnection;
import io.pgwire.Transaction;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.DatabaseTest;
import java.util.Random;
import org.junit.jupiter.api.Test;

class FunctionCallTest extends DatabaseTest {
  private static final int READ_WRITE = 0x60000;

  @Test
  void aLargeObjectIsWrittenAndReadBack() {
    byte[] data = new byte[300_000];
    new Random(1).nextBytes(data);
    Long oid = db.call("lo_create(oid)", Long.class, 0);
    try (Transaction tx = db.begin()) {
      Integer descriptor = tx.call("lo_open", Integer.class, oid, READ_WRITE);
      assertThat(tx.call("lowrite(int4, bytea)", Integer.class, descriptor, data))
          .isEqualTo(300_000);
      tx.call("lo_lseek64", Long.class, descriptor, 0, 0);
      assertThat(tx.call("loread", byte[].class, descriptor, 400_000)).isEqualTo(data);
      tx.commit();
    }
    assertThat(db.call("lo_get(oid)", byte[].class, oid)).isEqualTo(data);
    assertThat(db.call("lo_unlink", Integer.class, oid)).isEqualTo(1);
  }

  @Test
  void aKnownFunctionTakesOneMessage() {
    Proxy proxy = proxy();
    PgConnection watched = connect(proxy, "");
    String oid = db.sql("select 'int4pl'::regproc::oid::text").as(String.class).one();
    assertThat(watched.call(oid, Integer.class, 1, 2)).isEqualTo(3);
    proxy.record();
    assertThat(watched.call(oid, Integer.class, 1, null)).isNull();
    assertThat(messageTypes(proxy.sent(0))).isEqualTo("F");
  }

  @Test
  void theFirstCallOfATransactionIsInsideIt() {
    db.call("lo_create", Long.class, 0);
    Long oid;
    try (Transaction tx = db.begin()) {
      oid = tx.call("lo_create", Long.class, 0);
    }
    failure("42704", () -> db.call("lo_unlink", Integer.class, oid));
  }

  @Test
  void aFunctionThatWasCreatedAnewIsFoundAgain() {
    for (int i = 0; i < 2; i++) {
      other.script(
          "drop function if exists f(); create function f() returns int language sql as 'select %d'"
              .formatted(i));
      assertThat(db.call("f()", Integer.class)).isEqualTo(i);
    }
  }

  @Test
  void mistakesAreNamed() {
    failure("42883", () -> db.call("nope(int4)", Integer.class, 1));
    failure("42883", () -> db.call("4000000000", Integer.class));
    failure("42725", () -> db.call("abs", Integer.class, 1));
    failure("0A000", () -> db.call("generate_series(int4, int4)", Integer.class, 1, 2));
    failure("07001", () -> db.call("int4pl", Integer.class, 1));
    failure("22012", () -> db.call("int4div", Integer.class, 1, 0));
    assertUsable(db);
  }

  @Test
  void anUnqualifiedNameFollowsASearchPathThatChangedUnseen() {
    String second = schema + "_second";
    db.script(
        """
        create schema %1$s;
        create function "a.f"() returns int language sql as 'select 1';
        create function %1$s."a.f"() returns int language sql as 'select 2'"""
            .formatted(second));
    assertThat(db.call("\"a.f\"", Integer.class)).isEqualTo(1);
    db.sql("select set_config('search_path', $1, false)", second).execute();
    assertThat(db.call("\"a.f\"", Integer.class)).isEqualTo(2);
  }

  @Test
  void aQualifiedNameIsLookedUpOnce() {
    db.script("create function f() returns int language sql as 'select 1'");
    Proxy proxy = proxy();
    PgConnection watched = connect(proxy, "");
    watched.call(schema + ".f", Integer.class);
    proxy.record();
    assertThat(watched.call(schema + ".f", Integer.class)).isEqualTo(1);
    assertThat(messageTypes(proxy.sent(0))).isEqualTo("F");
  }
}
